"""The compiled `measure.fourier.transformed`: Stockham's FFT, with a row in each lane. Nothing here checks bounds."""

from typing import Any

from numba import cfunc, types

from rmtforensics.dense.lanes import FLOATS, INDICES, OUTER, Pointer, inner, load, load_across, store, store_pairs
from rmtforensics.dense.layout import LANES

ITEM = 2 * LANES  # a complex number in each lane: the real parts, and then the imaginary ones


def compile_fourier() -> Any:
    @cfunc(types.void(FLOATS, INDICES, *[FLOATS] * 4, *[types.intp] * 7), **OUTER)
    def fourier(
        source: Pointer,
        starts: Pointer,  # of the rows, whose number is a multiple of `LANES`
        window: Pointer,
        turns: Pointer,  # the cosine and sine of each multiple of −2π / `size`
        out: Pointer,
        work: Pointer,  # for twice `size` items
        rows: int,
        length: int,  # of a row, which holds `LANES` floats or more
        parts: int,  # 1 for real rows, and 2 for complex ones
        size: int,  # with no prime factor above 5
        kept: int,  # so many frequencies, from `frequency` in steps of `step`
        frequency: int,
        step: int,
    ) -> None:
        for row in range(0, rows, LANES):
            there = size * ITEM
            for first in range(0, length * parts, LANES):
                at = min(first, length * parts - LANES)
                load_across(source, starts, row, at, work, there + at * LANES)
            for n in range(length):
                at = there + n * parts * LANES
                store(work, n * ITEM, load(work, at) * window[n])
                store(work, n * ITEM + LANES, load(work, at + (parts - 1) * LANES) * (window[n] * (parts - 1)))
            for at in range(length * ITEM, size * ITEM, LANES):
                store(work, at, 0.0)
            here, at = transform(work, 0, there, turns, size), frequency
            for k in range(kept):
                real, imaginary = _get(work, here + at * ITEM)
                store_pairs(out, 2 * (k * rows + row), real, imaginary)
                at += step - size * (at + step >= size)

    return fourier


@inner
def transform(work: Pointer, here: int, there: int, turns: Pointer, size: int) -> int:
    """Of the `size` items from `here`, with as much room `there`. Returns the one of the two that holds the result."""
    done = 1
    while done < size:
        done *= _stage(work, here, there, turns, size, done)
        here, there = there, here
    return here


@inner
def _stage(work: Pointer, source: int, into: int, turns: Pointer, size: int, done: int) -> int:
    """Split `done` interleaved transforms by their next factor, and return that."""
    left = size // done
    radix = 4 if left % 4 == 0 else 2 if left % 2 == 0 else 3 if left % 3 == 0 else 5
    apart, step = size // radix * ITEM, done * ITEM
    for p in range(left // radix):
        for q in range(0, step, ITEM):
            at, to, turn = source + p * step + q, into + radix * p * step + q, 2 * p * done
            (ar, ai), (br, bi) = _get(work, at), _get(work, at + apart)
            if radix == 2:
                first_real, first_imaginary = ar + br, ai + bi
                _put(work, to + step, ar - br, ai - bi, turns, turn)
            elif radix == 3:
                cr, ci = _get(work, at + 2 * apart)
                first_real, first_imaginary = ar + br + cr, ai + bi + ci
                even = ar - (br + cr) * 0.5, ai - (bi + ci) * 0.5
                _put_two(work, to, step, 1, 2, even, ((br - cr) * 0.8660254038, (bi - ci) * 0.8660254038), turns, turn)
            elif radix == 4:
                (cr, ci), (dr, di) = _get(work, at + 2 * apart), _get(work, at + 3 * apart)
                first_real, first_imaginary = (ar + cr) + (br + dr), (ai + ci) + (bi + di)
                _put(work, to + 2 * step, (ar + cr) - (br + dr), (ai + ci) - (bi + di), turns, 2 * turn)
                _put_two(work, to, step, 1, 3, (ar - cr, ai - ci), (br - dr, bi - di), turns, turn)
            else:
                (cr, ci), (dr, di) = _get(work, at + 2 * apart), _get(work, at + 3 * apart)
                er, ei = _get(work, at + 4 * apart)
                first_real, first_imaginary = ar + (br + er) + (cr + dr), ai + (bi + ei) + (ci + di)
                for k in range(1, 3):
                    near, far = 2 * k * size // 5, 4 * k * size // 5
                    even = (
                        ar + (br + er) * turns[near] + (cr + dr) * turns[far],
                        ai + (bi + ei) * turns[near] + (ci + di) * turns[far],
                    )
                    odd = (
                        (er - br) * turns[near + 1] + (dr - cr) * turns[far + 1],
                        (ei - bi) * turns[near + 1] + (di - ci) * turns[far + 1],
                    )
                    _put_two(work, to, step, k, 5 - k, even, odd, turns, turn)
            store(work, to, first_real)
            store(work, to + LANES, first_imaginary)
    return radix


@inner
def _get(work: Pointer, at: int) -> tuple[Any, Any]:
    return load(work, at), load(work, at + LANES)


@inner
def _put(work: Pointer, at: int, real: Any, imaginary: Any, turns: Pointer, turn: int) -> None:
    cosine, sine = turns[turn], turns[turn + 1]
    store(work, at, real * cosine - imaginary * sine)
    store(work, at + LANES, real * sine + imaginary * cosine)


@inner
def _put_two(
    work: Pointer, at: int, step: int, k: int, other: int, even: Any, odd: Any, turns: Pointer, turn: int
) -> None:
    """The outputs `k` and `other`, which are even − i·odd and even + i·odd."""
    _put(work, at + k * step, even[0] + odd[1], even[1] - odd[0], turns, k * turn)
    _put(work, at + other * step, even[0] - odd[1], even[1] + odd[0], turns, other * turn)
