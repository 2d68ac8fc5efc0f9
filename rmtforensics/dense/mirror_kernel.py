"""The compiled `measure.pairs`, with a band of a strip in each lane. Nothing here checks bounds."""

from typing import Any

from numba import cfunc, types

from rmtforensics.dense.lanes import (
    FLOATS,
    INDICES,
    OUTER,
    Pointer,
    load,
    load_across,
    sqrt,
    store,
    store_across,
    total,
)
from rmtforensics.dense.layout import LANES


def compile_pairs() -> Any:
    @cfunc(types.void(FLOATS, INDICES, FLOATS, INDICES, *[FLOATS] * 4, *[types.intp] * 6), **OUTER)
    def pairs(
        spectra: Pointer,  # (frames, rows, bins, real and imaginary part)
        starts: Pointer,  # of a frame's rows, of which there are `LANES` or more
        floors: Pointer,
        terms: Pointer,  # for each: its two values, in (floors, bins); −1 if the second is conjugated; its sum
        fresh: Pointer,  # `LANES` zeros, and as many ones
        levelled: Pointer,  # as `spectra`, at the last floor
        sums: Pointer,  # (frames, sums, real and imaginary part and weight and squared weight)
        work: Pointer,
        frames: int,
        rows: int,
        bins: int,
        levels: int,
        count: int,  # of the terms
        width: int,  # the number of sums
    ) -> None:
        values = 2 * bins * LANES
        running = values + levels * bins * 3 * LANES
        for frame in range(frames):
            for at in range(running, running + 4 * width * LANES, LANES):
                store(work, at, 0.0)
            for next_row in range(0, rows, LANES):
                row = min(next_row, rows - LANES)
                counted = load(fresh, LANES - (next_row - row))  # the last lanes may overlap those before
                for first in range(0, 2 * bins, LANES):
                    at = min(first, 2 * bins - LANES)
                    load_across(spectra, starts, row, 2 * frame * rows * bins + at, work, at * LANES)
                for index in range(bins):
                    real, imaginary = load(work, 2 * index * LANES), load(work, (2 * index + 1) * LANES)
                    square = real * real + imaginary * imaginary
                    gain = size = sqrt(square)
                    for level in range(levels):
                        at, gain = values + (level * bins + index) * 3 * LANES, size / (square + floors[level])
                        store(work, at, real * (gain * counted))
                        store(work, at + LANES, imaginary * (gain * counted))
                        store(work, at + 2 * LANES, size * (gain * counted))
                    store(work, 2 * index * LANES, real * gain)
                    store(work, (2 * index + 1) * LANES, imaginary * gain)
                for first in range(0, 2 * bins, LANES):
                    at = min(first, 2 * bins - LANES)
                    store_across(levelled, starts, row, 2 * frame * rows * bins + at, work, at * LANES)
                for term in range(0, 4 * count, 4):
                    low, high = values + terms[term] * 3 * LANES, values + terms[term + 1] * 3 * LANES
                    a, b, c = load(work, low), load(work, low + LANES), load(work, high)
                    d = load(work, high + LANES) * terms[term + 2]
                    weight = load(work, low + 2 * LANES) * load(work, high + 2 * LANES)
                    at = running + terms[term + 3] * 4 * LANES
                    store(work, at, load(work, at) + a * c - b * d)
                    store(work, at + LANES, load(work, at + LANES) + a * d + b * c)
                    store(work, at + 2 * LANES, load(work, at + 2 * LANES) + weight)
                    store(work, at + 3 * LANES, load(work, at + 3 * LANES) + weight * weight)
            for at in range(4 * width):
                sums[4 * width * frame + at] = total(load(work, running + at * LANES))

    return pairs
