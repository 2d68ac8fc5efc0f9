"""The mirror in overlapping tiles: where in a picture to look for an upright part."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmtforensics.dense.calls import kernel_for, zeros
from rmtforensics.dense.layout import BANDS, BINS, BLOCK, PITCH, SLOTS, STEP, STRIP, TAPS
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import (
    LONG,
    OVERLAP,
    Spectra,
    Weights,
    frame_transform,
    level,
    short_spectra,
    strip_transform,
)
from rmtforensics.plane import LARGE_PICTURE, Pixels
from rmtforensics.results import Box

TILE = 2 * STEP  # so that any 96-pixel square holds a whole tile
CHUNK = (STEP * STEP - TILE,) * 2  # the rows and columns that are measured at once
FLOOR = 0.25
RATES = {TILE: np.arange(12, 124) / 128, 2 * TILE: np.arange(24, 251) / 256}

Tick = Callable[[float], None]  # is told the share of the work that is done
Sums = tuple[list[Weights], Weights]  # each tiling's power over chance, and each strip's fine and coarse power


@dataclass(frozen=True)
class Tiling:
    """Square tiles of `side` pixels, every `step`."""

    side: int
    step: int

    def box(self, row: int, column: int) -> Box:
        return Box(column * self.step, row * self.step, self.side, self.side)

    def shape(self, picture: Picture) -> tuple[int, ...]:
        return tuple(max((length - self.side) // self.step + 1, 0) for length in picture.pixels.shape)


TILINGS = tuple(Tiling(side, side // 2) for side in RATES)
CELLS = Tiling(STEP, STEP // 2)


class UprightTiles:
    """`strengths` has an array of shape (axes, rows, columns, rates) for each of `TILINGS`.

    `fine` and `coarse` are the power of the finest and of coarse detail in the `CELLS`, along each axis.
    `repeating` marks the small tiles in which whole rows and columns repeat, which can leave too faint a mirror.
    """

    def __init__(self, picture: Picture, tick: Tick | None = None) -> None:
        kind = np.float32 if picture.pixels.size <= LARGE_PICTURE else np.float16
        self.strengths = [np.zeros((2, *t.shape(picture), len(RATES[t.side])), dtype=kind) for t in TILINGS]
        self._sums = _Compiled.of(picture) or _plain_sums
        shape = TILINGS[0].shape(picture)
        self.fine, self.coarse = np.zeros(
            (2, 2, *(2 * count + 1 if all(shape) else 0 for count in shape)), dtype=np.float32
        )
        self.repeating = np.zeros(shape, dtype=bool)
        corners = list(product(*(range(0, count * STEP, side) for count, side in zip(shape, CHUNK, strict=True))))
        for done, (top, left) in enumerate(corners, 1):
            stops = [
                min(start + side + TILE, length // STEP * STEP)
                for start, side, length in zip((top, left), CHUNK, picture.pixels.shape, strict=True)
            ]
            self._measure(picture.part(np.s_[top : stops[0], left : stops[1]]), top, left)
            if tick:
                tick(done / len(corners))

    def _measure(self, part: Picture, top: int, left: int) -> None:
        def put(into: Pixels, values: Pixels, step: int, turned: int = 0) -> None:
            values = values.swapaxes(0, 1) if turned else values
            into[top // step :, left // step :][: len(values), : values.shape[1]] = values

        put(self.repeating, _repeating(part.pixels), STEP)
        greys = part.greys(part.pixels)
        for axis, view in enumerate((greys, greys.T)):
            lines, power = self._sums(view)
            for tiling, strengths, values in zip(TILINGS, self.strengths, lines, strict=False):
                put(strengths[axis], _over_median(values), tiling.step, axis)
            for into, values in zip((self.fine, self.coarse), power, strict=True):
                put(into[axis], (values[1:, ::2] + values[:-1, ::2]) / 2, CELLS.step, axis)


def _over_median(power: Weights) -> Weights:
    """One straight edge is mirrored at every rate."""
    power = np.ascontiguousarray(power)
    median = np.sort(power)[..., power.shape[-1] // 2, None]  # several times as fast as np.median
    power /= np.maximum(median / np.float32(np.log(2)), 1)
    return power


class _Compiled:
    """`_plain_sums`, by the compiled kernels."""

    def __init__(self, cells: Callable[..., None], lines: Callable[..., None]) -> None:
        self.cells, self.lines = cells, lines
        self.sums, self.work = zeros(STEP, SLOTS, 3, 4, PITCH), zeros(STRIP + 3 * BANDS + 3, STEP, PITCH)
        self.matrix = np.zeros((2, -(-BINS // BLOCK) * BLOCK, TAPS), dtype=np.float32)
        self.matrix[:, :BINS] = frame_transform(LONG.window)[:TAPS].reshape(TAPS, BINS, 2).T
        self.matrix[..., -1] /= 2  # the middle pixel is its own partner

    @classmethod
    def of(cls, picture: Picture) -> "_Compiled | None":
        cells, lines = (kernel_for(picture.pixels.size, name) for name in ("cells", "lines"))
        return cls(cells, lines) if cells and lines else None

    def __call__(self, greys: Weights) -> Sums:
        rows, columns = (side // STEP for side in greys.shape)
        power, steps = zeros(2 * rows, 2, 4, PITCH), [step // greys.itemsize for step in greys.strides]
        self.cells(
            greys, strip_transform(BANDS), self.matrix, self.sums, power, self.work, *steps, rows, columns, FLOOR
        )
        lines = []
        for tiling in _tilings(greys):
            turns, span = _turns(tiling.side), tiling.side // STEP
            slots, out = LONG.slot(RATES[tiling.side]).astype(np.float32), zeros(2 * rows // span - 1, len(turns), STEP)
            self.lines(self.sums, turns, slots, out, self.work, len(out), columns, span, *turns.shape[::-1], OVERLAP)
            lines.append(out[..., : columns - span + 1 : span // 2].swapaxes(1, 2))
        return lines, power.transpose(1, 0, 3, 2).reshape(2, 2 * rows, -1)[..., : 4 * columns - 3]


def _tilings(greys: Weights) -> list[Tiling]:
    return [tiling for tiling in TILINGS if min(greys.shape) >= tiling.side]


def _plain_sums(greys: Weights) -> Sums:
    """Along the rows. The shapes are (rows, columns, rates) for each tiling that fits, and (2, strips, frames)."""
    products, variances, power = _cells(greys)
    return [_strengths(products, variances, tiling) for tiling in _tilings(greys)], power


def _cells(greys: Weights) -> tuple[Spectra, Weights, Weights]:
    """Products and their variances with shape (slots, rows of `STEP`, frames), and each strip's power."""
    spectra = short_spectra(greys.reshape(-1, STRIP, greys.shape[1]), LONG)
    frames, bins = len(spectra), spectra.shape[-1]
    spectra = np.ascontiguousarray(spectra.reshape(frames, len(greys) // STEP, -1, bins).transpose(3, 2, 1, 0))
    magnitude = np.abs(spectra)
    values, weights = level(spectra, magnitude, FLOOR)
    weights *= weights
    power = np.stack([(magnitude[band] ** 2).mean(axis=0) for band in (np.s_[15:18], np.s_[4:8])])
    power = power.reshape(2, 2, LONG.bands, -1, frames).mean(axis=2).transpose(0, 2, 1, 3).reshape(2, -1, frames)
    return _slots(values), np.float32(OVERLAP) * _slots(weights), power


def _slots(values: Pixels) -> Pixels:
    """`slot_products` for every slot, from values with the bins first and the bands second."""
    products = np.empty((2 * len(values) - 5, *values.shape[2:]), dtype=values.dtype)
    for slot in range(len(products)):
        low, high = slot // 2 + 1, (slot + 1) // 2 + 1
        products[slot] = (values[low] * values[high] + values[low - 1] * values[high + 1]).sum(axis=0)
    return products


def _by_tile(values: Pixels, tiling: Tiling) -> Pixels:
    """From (any, rows of `STEP`, frames) to (any, rows, columns, the tile's frames)."""
    rows, stride = tiling.side // STEP, tiling.step // STEP
    summed = sum(values[:, row : values.shape[1] - rows + row + 1 : stride] for row in range(rows))
    frames = (tiling.side - LONG.window) // LONG.hop + 1
    return sliding_window_view(summed, frames, axis=2)[:, :, :: tiling.step // LONG.hop]


@cache
def _turns(side: int) -> Spectra:
    """For each rate, what brings a tile's frames into step."""
    rates = RATES[side]
    turns = np.exp(-2j * np.pi * np.outer(rates, LONG.centres((side - LONG.window) // LONG.hop + 1)))
    turns -= LONG.self_paired(LONG.slot(rates))[:, None] * turns.mean(axis=1, keepdims=True)
    return turns.astype(np.complex64)


def _strengths(products: Spectra, variances: Weights, tiling: Tiling) -> Weights:
    tiles = _by_tile(products, tiling)
    chance = _by_tile(variances, tiling).sum(axis=-1) + np.float32(1e-2)
    slots = LONG.slot(RATES[tiling.side])
    lines = [
        np.abs(tiles[slot].reshape(-1, tiles.shape[-1]) @ _turns(tiling.side)[slots == slot].T) ** 2
        / chance[slot].reshape(-1, 1)
        for slot in range(slots[0], slots[-1] + 1)
    ]
    return np.concatenate(lines, axis=1).reshape(*chance.shape[1:], -1)


def _repeating(pixels: Pixels) -> NDArray[np.bool_]:
    """The tiles in which, or in a quarter of which, both columns and rows repeat."""
    tiles, quarters = _repeating_columns(pixels)
    if not (tiles.any() or quarters.any()):
        return tiles
    rotated_tiles, turned_quarters = _repeating_columns(pixels.T)
    return (tiles & rotated_tiles.T) | sliding_window_view(quarters & turned_quarters.T, (2, 2)).any(axis=(2, 3))


def _repeating_columns(pixels: Pixels) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The tiles, and their quarters, in which some columns equal the next one and nearly all others are far from it."""

    def squares(counts: Pixels, side: int, least: int, steps: int) -> NDArray[np.bool_]:
        def total(marked: Pixels) -> Pixels:
            sums = marked.reshape(len(marked), -1, STEP).sum(axis=2, dtype=np.uint8)
            return (sums[:, 1:] + sums[:, :-1] if side > STEP else sums) - marked[:, side - 1 :: STEP]

        repeated, differing = total(counts == side), total(counts < int(np.ceil(0.6 * side)))
        return (repeated >= least) & (differing >= steps) & (repeated + differing >= 0.95 * side)

    equal = (pixels[:, 1:] == pixels[:, :-1]).view(np.uint8).reshape(-1, STEP, pixels.shape[1] - 1)
    halves = np.pad(equal.sum(axis=1, dtype=np.uint8), ((0, 0), (0, 1)))
    return squares(halves[1:] + halves[:-1], TILE, 2, 3), squares(halves, STEP, 3, 5)
