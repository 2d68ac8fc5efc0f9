"""The mirror and the lattice in overlapping tiles: where in a picture to look for a resampled part."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmtforensics.measure.bands import laplacian
from rmtforensics.measure.lattice import lag_power, levelled, quarter_turn_mean, unfolded
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import LONG, OVERLAP, STRIP, Spectra, Weights, level, short_spectra
from rmtforensics.plane import Pixels
from rmtforensics.results import Box

STEP = 32  # so that any 96-pixel square holds a whole tile
TILE = 64
CHUNK = (512, 512)  # the rows and columns that are measured at once, which keeps the work in the cache
FLOOR = 2.0
RATES = {TILE: np.arange(12, 124) / 128, 2 * TILE: np.arange(24, 251) / 256}
TURNED_TILE = 96
TURNED_TILES = 750  # in a large picture they lie further apart, to keep near this number
TURNED_AT_ONCE = 8
TURNED_FLOOR = 320.0  # several times what rounding noise leaves in a double Laplacian
PLAIN_TURN_FAVOUR = 1.3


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

    def __init__(self, picture: Picture, tick: Callable[[float], None] | None = None) -> None:
        self.strengths = [np.zeros((2, *t.shape(picture), len(RATES[t.side])), dtype=np.float16) for t in TILINGS]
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
        for axis, view in enumerate(part.axes):
            products, variances, power = _cells(view)
            for tiling, strengths in zip(TILINGS, self.strengths, strict=True):
                if min(view.pixels.shape) >= tiling.side:
                    put(strengths[axis], _strengths(products, variances, tiling), tiling.step, axis)
            for into, values in zip((self.fine, self.coarse), power, strict=True):
                put(into[axis], (values[1:, ::2] + values[:-1, ::2]) / 2, CELLS.step, axis)


def _cells(picture: Picture) -> tuple[Spectra, Weights, Weights]:
    """Products and their variances with shape (slots, rows of `STEP`, frames), and each strip's power."""
    spectra = short_spectra(picture.greys(picture.pixels).reshape(-1, STRIP, picture.width), LONG)
    frames, bins = len(spectra), spectra.shape[-1]
    spectra = np.ascontiguousarray(spectra.reshape(frames, picture.height // STEP, -1, bins).transpose(3, 2, 1, 0))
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
def _slot_turns(side: int) -> list[tuple[int, slice, Spectra]]:
    rates = RATES[side]
    slots = LONG.slot(rates)
    turns = np.exp(-2j * np.pi * np.outer(rates, LONG.centres((side - LONG.window) // LONG.hop + 1)))
    turns -= LONG.self_paired(slots)[:, None] * turns.mean(axis=1, keepdims=True)
    spans = {int(slot): slice(*np.searchsorted(slots, [slot, slot + 1])) for slot in np.unique(slots)}
    return [(slot, span, turns[span].astype(np.complex64)) for slot, span in spans.items()]


def _strengths(products: Spectra, variances: Weights, tiling: Tiling) -> Weights:
    """Along the rows, with shape (rows, columns, rates)."""
    tiles = np.ascontiguousarray(_by_tile(products, tiling).transpose(0, 3, 1, 2))
    chance = np.ascontiguousarray(_by_tile(variances, tiling).transpose(0, 3, 1, 2)).sum(axis=1) + np.float32(1e-2)
    rates = RATES[tiling.side]
    sums = np.empty((len(rates), chance[0].size), dtype=np.complex64)
    for slot, span, turns in _slot_turns(tiling.side):
        np.matmul(turns, tiles[slot].reshape(tiles.shape[1], -1), out=sums[span])
    power = np.ascontiguousarray((np.abs(sums) ** 2 / chance.reshape(len(chance), -1)[LONG.slot(rates)]).T)
    # One straight edge is mirrored at every rate.
    median = np.sort(power, axis=1)[:, len(rates) // 2, None]  # several times as fast as np.median
    power /= np.maximum(median / np.float32(np.log(2)), 1)
    return power.reshape(*chance.shape[1:], -1)


def _repeating(pixels: Pixels) -> NDArray[np.bool_]:
    """The tiles in which, or in a quarter of which, both columns and rows repeat."""
    (tiles, quarters), (turned_tiles, turned_quarters) = _repeating_columns(pixels), _repeating_columns(pixels.T)
    return (tiles & turned_tiles.T) | sliding_window_view(quarters & turned_quarters.T, (2, 2)).any(axis=(2, 3))


def _repeating_columns(pixels: Pixels) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The tiles, and their quarters, in which some columns equal the next one and nearly all others are far from it."""

    def squares(counts: Pixels, side: int, least: int, steps: int) -> NDArray[np.bool_]:
        equal = sliding_window_view(counts, side - 1, axis=1)[:, ::STEP]
        repeated, differing = (equal == side).sum(axis=2), (equal < 0.6 * side).sum(axis=2)
        return (repeated >= least) & (differing >= steps) & (repeated + differing >= 0.95 * side)

    halves = (pixels[:, 1:] == pixels[:, :-1]).reshape(-1, STEP, pixels.shape[1] - 1).sum(axis=1, dtype=np.uint8)
    return squares(halves[1:] + halves[:-1], TILE, 2, 3), squares(halves, STEP, 3, 5)


class TurnedTiles:
    """Each tile's strongest pair of peaks off the axes and off the blocks' grid: its `strength` and its `waves`."""

    def __init__(self, picture: Picture) -> None:
        step = int(np.clip(np.sqrt(picture.pixels.size / TURNED_TILES), TURNED_TILE // 2, TURNED_TILE * 4 // 3))
        self.tiling = Tiling(TURNED_TILE, step)
        shape = self.tiling.shape(picture)
        self.strength = np.zeros(shape, dtype=np.float32)
        self.waves = np.zeros((*shape, 2))
        for place, tiles in self._batches(picture):
            joint = quarter_turn_mean(unfolded(_whitened(lag_power(tiles, TURNED_TILE))))
            joint = (joint[:, : TURNED_TILE // 2 + 1, : TURNED_TILE // 2 + 1] * _favour()).reshape(len(tiles), -1)
            self.strength[place] = joint.max(axis=1)
            self.waves[place] = np.stack(np.divmod(joint.argmax(axis=1), TURNED_TILE // 2 + 1)[::-1], 1) / TURNED_TILE

    def _batches(self, picture: Picture) -> Iterator[tuple[tuple[int, slice], Weights]]:
        side, step = TURNED_TILE, self.tiling.step
        for row, column in product(range(len(self.strength)), range(0, self.strength.shape[1], TURNED_AT_ONCE)):
            left = column * step
            band = picture.pixels[row * step : row * step + side, left : left + (TURNED_AT_ONCE - 1) * step + side]
            detail = levelled(laplacian(laplacian(picture.greys(band))), TURNED_FLOOR)
            tiles = sliding_window_view(detail, side, axis=1)[:, ::step].transpose(1, 0, 2)
            yield (row, slice(column, column + len(tiles))), np.ascontiguousarray(tiles)


def _whitened(power: Weights) -> Pixels:
    """Divide by the mean of the surrounding frequencies."""
    down, across = (_averaging(count, wrap) for count, wrap in zip(power.shape[1:], (True, False), strict=True))
    return power / (down @ np.minimum(power, 10) @ across.T + np.float32(0.05))


@cache
def _averaging(count: int, wrap: bool) -> Weights:
    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    near = (np.minimum(apart, count - apart) if wrap else apart) <= 5
    return (near / near.sum(axis=1, keepdims=True)).astype(np.float32)


@cache
def _favour() -> Weights:
    """Weights for a quarter of the frequencies, which holds every pair once.

    A part that was only turned has its peaks on one curve, where chance has far fewer tries.
    """
    rates = np.arange(TURNED_TILE // 2 + 1) / TURNED_TILE
    x, y = rates, rates[:, None]
    blocks = off_grid(rates) < 0.5 / TURNED_TILE
    plain = (
        np.min([np.abs(np.hypot(x - i, y - j) - 1) for i, j in ((1, 0), (0, 1), (1, 1))], axis=0) < 0.6 / TURNED_TILE
    )
    weights = np.where(plain, PLAIN_TURN_FAVOUR, np.outer(rates > 0, rates > 0))
    # Uneven detail raises peaks near the origin.
    return (
        weights * ~np.outer(blocks, blocks) * np.interp(np.hypot(x, y), (0.03, 0.04, 0.11, 0.13), (0, 0.6, 0.6, 1))
    ).astype(np.float32)
