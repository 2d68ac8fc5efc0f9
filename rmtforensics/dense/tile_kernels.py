"""The compiled heart of the search for parts: the sums of `measure.tiles` and `measure.rotated_tiles`.

Those modules size every array, and hold the same arithmetic in NumPy. Nothing here checks bounds.
"""

from typing import Any

import numpy as np
from numba import cfunc, types

from rmtforensics.dense.fourier_kernel import ITEM, transform
from rmtforensics.dense.lanes import FLOATS, OUTER, Pointer, inner, load, sqrt, store
from rmtforensics.dense.layout import BANDS, BINS, BLOCK, LANES, PITCH, SLOTS, STEP, STRIP, TAPS, TURNED

_ROWS = -(-BINS // BLOCK) * BLOCK  # of each half of the frame's matrix
_HALF = TURNED // 2 + 1
_LINE = STEP * PITCH  # one line of pixels: pixel x lies at (x mod STEP, x div STEP), so a lane is a column of tiles
_CELL = 4 * PITCH  # one row of frames, likewise


@inner
def _multiply(
    matrix: Pointer, at: int, rows: int, length: int, work: Pointer, a: int, da: int, b: int, db: int
) -> None:
    """The matrix that starts `at`, times the vector that runs from `a` in steps of `da`, into that from `b`."""
    for row in range(0, rows, BLOCK):
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = load(work, a) * 0
        for n in range(length):
            value, entry = load(work, a + n * da), at + row * length + n
            s0 += value * matrix[entry]
            s1 += value * matrix[entry + length]
            s2 += value * matrix[entry + 2 * length]
            s3 += value * matrix[entry + 3 * length]
            s4 += value * matrix[entry + 4 * length]
            s5 += value * matrix[entry + 5 * length]
            s6 += value * matrix[entry + 6 * length]
        for offset, total in enumerate((s0, s1, s2, s3, s4, s5, s6)):
            store(work, b + (row + offset) * db, total)


def compile_cells() -> Any:
    @cfunc(types.void(*[FLOATS] * 6, *[types.intp] * 4, types.float32), **OUTER)
    def cells(
        greys: Pointer,
        strip_matrix: Pointer,
        frame_matrix: Pointer,
        sums: Pointer,  # (rows, slots, real and imaginary part and variance, frames)
        power: Pointer,  # (strips, fine and coarse, frames)
        work: Pointer,
        down: int,  # steps between the picture's rows and columns, in items
        across: int,
        rows: int,
        columns: int,
        floor: float,
    ) -> None:
        bands = STRIP * _LINE
        values = bands + 2 * BANDS * _LINE
        for row in range(rows):
            for half in range(2):
                top = (row * STEP + half * STRIP) * down
                for x in range(columns * STEP):
                    for y in range(STRIP):
                        work[y * _LINE + x % STEP * PITCH + x // STEP] = greys[top + y * down + x * across]
                for x in range(STEP):
                    for at in range(x * PITCH, x * PITCH + columns, LANES):
                        _multiply(
                            strip_matrix, 0, BANDS, STRIP, work, at, _LINE, bands + half * BANDS * _LINE + at, _LINE
                        )
            for frame in range(4):
                for lane in range(0, columns, LANES):
                    at = frame * PITCH + lane
                    for half in range(2):
                        fine = coarse = load(work, bands) * 0
                        for band in range(half * BANDS, (half + 1) * BANDS):
                            into = values + band * 3 * _ROWS * LANES
                            _spectrum(frame_matrix, work, bands + band * _LINE + lane, frame * STEP // 4, into)
                            more_fine, more_coarse = _level(work, into, floor)
                            fine += more_fine
                            coarse += more_coarse
                        store(power, (2 * row + half) * 2 * _CELL + at, fine / BANDS)
                        store(power, ((2 * row + half) * 2 + 1) * _CELL + at, coarse / BANDS)
                    for slot in range(SLOTS):
                        _slot(work, values, slot, sums, (row * SLOTS + slot) * 3 * _CELL + at)

    return cells


@inner
def _spectrum(matrix: Pointer, work: Pointer, line: int, start: int, into: int) -> None:
    """A frame's real parts rest on its even part alone, and the imaginary ones on its odd part."""
    folded = into + 3 * _ROWS * LANES
    for tap in range(TAPS):
        left, right = start + tap, start + 2 * TAPS - 2 - tap
        one = load(work, line + left % STEP * PITCH + left // STEP)
        other = load(work, line + right % STEP * PITCH + right // STEP)
        store(work, folded + tap * LANES, one + other)
        store(work, folded + (TAPS + tap) * LANES, one - other)
    for odd in range(2):
        source = folded + odd * TAPS * LANES
        _multiply(matrix, odd * _ROWS * TAPS, _ROWS, TAPS, work, source, LANES, into + odd * LANES, 3 * LANES)


@inner
def _level(work: Pointer, spectrum: int, floor: float) -> tuple[Any, Any]:
    """As `spectra.level`, with each bin's squared weight after it. Returns the fine and the coarse power."""
    fine = coarse = load(work, spectrum) * 0
    for index in range(BINS):
        at = spectrum + 3 * index * LANES
        real, imaginary = load(work, at), load(work, at + LANES)
        square = real * real + imaginary * imaginary
        share = 1 / (square + floor)
        gain = sqrt(square) * share
        store(work, at, real * gain)
        store(work, at + LANES, imaginary * gain)
        store(work, at + 2 * LANES, (square * share) * (square * share))
        if 15 <= index < 18:
            fine += square * (1 / 3)
        if 4 <= index < 8:
            coarse += square * (1 / 4)
    return fine, coarse


@inner
def _slot(work: Pointer, values: int, slot: int, sums: Pointer, at: int) -> None:
    real = imaginary = variance = load(work, values) * 0
    for band in range(2 * BANDS):
        for pair in range(2):
            low = values + (band * _ROWS + slot // 2 + 1 - pair) * 3 * LANES
            high = values + (band * _ROWS + (slot + 1) // 2 + 1 + pair) * 3 * LANES
            a, b, c, d = load(work, low), load(work, low + LANES), load(work, high), load(work, high + LANES)
            real += a * c - b * d
            imaginary += a * d + b * c
            variance += load(work, low + 2 * LANES) * load(work, high + 2 * LANES)
    store(sums, at, real)
    store(sums, at + _CELL, imaginary)
    store(sums, at + 2 * _CELL, variance)


def compile_lines() -> Any:
    @cfunc(types.void(*[FLOATS] * 5, *[types.intp] * 5, types.float32), **OUTER)
    def lines(
        sums: Pointer,
        turns: Pointer,  # (rates, frames, real and imaginary part)
        slots: Pointer,
        out: Pointer,  # (rows of tiles, rates, columns of cells)
        work: Pointer,
        rows: int,
        columns: int,
        span: int,  # a tile's side, in cells
        frames: int,
        rates: int,
        overlap: float,
    ) -> None:
        for row in range(rows):
            for lane in range(0, columns, LANES):
                chance = load(sums, 0) * 0
                for rate in range(rates):
                    if rate == 0 or slots[rate] != slots[rate - 1]:
                        chance *= 0
                        for frame in range(frames):
                            at = (row * span // 2 * SLOTS + int(slots[rate])) * 3 * _CELL
                            at += frame % 4 * PITCH + frame // 4 + lane
                            for part in range(3):
                                total = load(sums, at + part * _CELL)
                                for below in range(1, span):
                                    total += load(sums, at + (below * SLOTS * 3 + part) * _CELL)
                                store(work, (3 * frame + part) * LANES, total)
                            chance += total
                    real = imaginary = chance * 0
                    for frame in range(frames):
                        a, b = load(work, 3 * frame * LANES), load(work, (3 * frame + 1) * LANES)
                        c, d = turns[2 * (rate * frames + frame)], turns[2 * (rate * frames + frame) + 1]
                        real += a * c - b * d
                        imaginary += a * d + b * c
                    strength = (real * real + imaginary * imaginary) / (chance * overlap + 1e-2)
                    store(out, (row * rates + rate) * STEP + lane, strength)

    return lines


def compile_lags() -> Any:
    @cfunc(types.void(*[FLOATS] * 4, *[types.intp] * 2, types.float32), **OUTER)
    def lags(
        work: Pointer,  # `LANES` tiles, and room for two more arrays of their size
        turns: Pointer,  # as for `fourier`
        offsets: Pointer,  # each lag, in pixels of a flattened tile
        out: Pointer,  # (the two signs of the frequency down, across, down)
        count: int,
        reach: int,
        floor: float,
    ) -> None:
        size = (TURNED + 2) * (TURNED + 2) * LANES
        _laplacian(work, 0, size, 1)
        _laplacian(work, size, 0, 2)
        _levelled(work, size, 2 * size, reach, floor)
        for at in range(2 * _HALF * _HALF):
            store(out, at * LANES, 0.0)
        for lag in range(count):
            _add_power(work, size, int(offsets[lag]) * LANES, turns, out, count)

    return lags


@inner
def _at(y: int, x: int) -> int:
    return (y * TURNED + x) * LANES


@inner
def _laplacian(work: Pointer, source: int, into: int, rim: int) -> None:
    for y in range(TURNED):
        for x in range(TURNED):
            at = source + _at(y, x)
            if min(x, y) < rim or max(x, y) >= TURNED - rim:
                store(work, into + _at(y, x), 0.0)
            else:
                sides = load(work, at - LANES) + load(work, at + LANES)
                sides += load(work, at - _at(1, 0)) + load(work, at + _at(1, 0))
                store(work, into + _at(y, x), load(work, at) * 4 - sides)


@inner
def _levelled(work: Pointer, squares: int, line: int, reach: int, floor: float) -> None:
    for at in range(0, _at(TURNED, 0), LANES):
        store(work, squares + at, load(work, at) * load(work, at))
    for y in range(TURNED):
        for x in range(TURNED):
            total = load(work, 0) * 0
            for near in range(max(y - reach, 0), min(y + reach + 1, TURNED)):
                total += load(work, squares + _at(near, x))
            store(work, line + x * LANES, total)
        for x in range(TURNED):
            total = load(work, 0) * 0
            for near in range(max(x - reach, 0), min(x + reach + 1, TURNED)):
                total += load(work, line + near * LANES)
            mean = total * np.float32(1 / (2 * reach + 1) ** 2)
            store(work, _at(y, x), load(work, _at(y, x)) / sqrt(mean + floor))


@inner
def _add_power(work: Pointer, rows: int, lag: int, turns: Pointer, out: Pointer, count: int) -> None:
    """Transform each row of the products, and then each column of the result."""
    pitch = (TURNED + 1) * ITEM
    line, spare = rows + _HALF * pitch, rows + (_HALF + 1) * pitch
    places = (TURNED - 4) ** 2
    mean = variance = load(work, 0) * 0
    for at in range(_at(2, 0), _at(TURNED - 2, 0), LANES):
        product = load(work, at) * load(work, at + lag)
        mean += product
        variance += product * product
    mean *= 1 / places
    scale = 1 / ((variance - mean * mean * places) * count + 1e-3)
    for y in range(0, TURNED, 2):  # two real rows make one complex one
        for x in range(TURNED):
            for part in range(2):
                at, inside = _at(y + part, x), min(x, y) >= 2 and max(x, y) < TURNED - 2
                product = load(work, at) * load(work, at + lag) - mean
                store(work, line + x * ITEM + part * LANES, product if inside else mean * 0)
        both = transform(work, line, spare, turns, TURNED)
        for across in range(_HALF):
            one, other, at = both + across * ITEM, both + -across % TURNED * ITEM, rows + across * pitch + y * ITEM
            a, b, c, d = load(work, one), load(work, one + LANES), load(work, other), load(work, other + LANES)
            for part, twice in enumerate((a + c, b - d, b + d, c - a)):
                store(work, at + part * LANES, twice)
    for across in range(_HALF):
        column = transform(work, rows + across * pitch, spare, turns, TURNED)
        for half, sign in enumerate((1, -1)):
            for down in range(_HALF):
                at, one = ((half * _HALF + across) * _HALF + down) * LANES, column + sign * down % TURNED * ITEM
                real, imaginary = load(work, one), load(work, one + LANES)
                store(out, at, load(out, at) + (real * real + imaginary * imaginary) * (scale * 0.25))
