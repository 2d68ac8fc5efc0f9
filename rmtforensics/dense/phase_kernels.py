"""The compiled sums of `measure.phases`, with a sample in each lane. Nothing here checks bounds.

A layer has the shape (side, side, samples), and there are `LANES` samples or more.
"""

from typing import Any

from numba import cfunc, types

from rmtforensics.dense.lanes import FLOATS, INDICES, OUTER, Pointer, load, sqrt, store, total
from rmtforensics.dense.layout import LANES


def compile_levelled() -> Any:
    @cfunc(types.void(*[FLOATS] * 5, *[types.intp] * 3, types.float32), **OUTER)
    def levelled(
        white: Pointer,
        shares: Pointer,  # one over the number of neighbours, by place along a side
        calm: Pointer,
        layer: Pointer,
        line: Pointer,  # a row's sums down the columns
        side: int,
        samples: int,
        reach: int,
        floor: float,
    ) -> None:
        width = side * samples
        for y in range(side):
            for first in range(0, width, LANES):
                at = min(first, width - LANES)
                power = load(white, at) * 0
                for near in range(max(y - reach, 0), min(y + reach + 1, side)):
                    value = load(white, near * width + at)
                    power += value * value
                store(line, at, power * shares[y])
            for x in range(side):
                for first in range(0, samples, LANES):
                    lane = min(first, samples - LANES)
                    power = load(line, lane) * 0
                    for near in range(max(x - reach, 0), min(x + reach + 1, side)):
                        power += load(line, near * samples + lane)
                    at, gain = y * width + x * samples + lane, 1 / sqrt(power * shares[x] + floor)
                    store(calm, at, gain)
                    store(layer, at, load(white, at) * gain)

    return levelled


def compile_products() -> Any:
    @cfunc(types.void(FLOATS, INDICES, FLOATS, FLOATS, *[types.intp] * 4), **OUTER)
    def products(
        layers: Pointer,
        starts: Pointer,  # of each product's two factors
        fresh: Pointer,  # `LANES` zeros, and as many ones
        maps: Pointer,  # (products, core, core)
        count: int,
        core: int,
        side: int,
        samples: int,
    ) -> None:
        last = samples - LANES
        counted = load(fresh, LANES - -samples % LANES)  # the last lanes may overlap those before
        for y in range(core):
            for x in range(core):
                at = (y * side + x) * samples
                for product in range(count):
                    one, other = at + starts[2 * product], at + starts[2 * product + 1]
                    sums = load(layers, one + last) * counted * load(layers, other + last)
                    for lane in range(0, last, LANES):
                        sums += load(layers, one + lane) * load(layers, other + lane)
                    maps[(product * core + y) * core + x] = total(sums)

    return products
