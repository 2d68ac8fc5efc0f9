"""The mirror in overlapping tiles: where in a picture to look for an enlarged part."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmtforensics.evidence.jpeg import BLOCK, GRID_WIDTH
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import FAINT_FLOOR, LONG, STRIP, level, products_and_variances, short_spectra
from rmtforensics.plane import Pixels
from rmtforensics.results import Box

TILE = 64
STEP = 32  # so that any 96-pixel square holds a whole tile
RATES = np.arange(16, 124) / 128  # factors from 8 down to 1.04
CHUNK = 1024  # the side of the squares that are measured at once, which keeps the work in the cache
WEAKER_AXIS = 0.2
UNEQUAL_COST = 10.0  # strength that two rates must gain over one, for the freedom of choosing each
REPEATING_STRENGTH = 25.0
CROWDED = (50, 0.05)  # a line in more tiles than this, and than this share of them, is the whole picture's
MEMBER = (10.0, 0.3)  # a tile belongs with a seed from this strength, and from this share of the seed's


@dataclass(frozen=True)
class Seed:
    """The tile with the strongest mirror in its neighbourhood, and the boxes around the tiles that agree with it."""

    strength: float
    tile: Box
    core: Box  # nearly all of its tiles agree
    reach: Box  # all that agree lie in it


class Tiles:
    """`strength` has shape (axes, rows, columns, rates), and `score` is each tile's best over both axes.

    `repeating` marks tiles with whole rows and columns repeated: a slight nearest-neighbour enlargement has too faint
    a mirror for a tile.
    """

    def __init__(self, picture: Picture, *, compressed: bool, tick: Callable[[float], None] | None = None) -> None:
        shape = [max((side - TILE) // STEP + 1, 0) for side in picture.pixels.shape]
        self.strength = np.zeros((2, *shape, len(RATES)), dtype=np.float16)
        self.repeating = np.zeros(shape, dtype=bool)
        self.score = np.zeros(shape, dtype=np.float32)
        self.choice = np.zeros((2, *shape), dtype=np.intp)
        many = CHUNK // STEP
        corners = list(product(range(0, shape[0], many), range(0, shape[1], many)))
        for done, (row, column) in enumerate(corners, 1):
            here = np.s_[row : row + many, column : column + many]
            bottom, right = (min(start + many, count) + 1 for start, count in zip((row, column), shape, strict=True))
            part = picture.part(np.s_[row * STEP : bottom * STEP, column * STEP : right * STEP])
            self.strength[0, *here] = _strengths(part)
            self.strength[1, *here] = _strengths(part.transposed).transpose(1, 0, 2)
            self.repeating[here] = _repeating(part.pixels)
            if tick:
                tick(done / len(corners))
        open_rates = self._open_rates() if compressed else np.ones(len(RATES), dtype=bool)
        for row in range(0, shape[0], many):
            rows = slice(row, row + many)
            self.score[rows], self.choice[:, rows] = _best(self.strength[:, rows].astype(np.float32), open_rates)

    def _open_rates(self) -> NDArray[np.bool_]:
        """All but the rates k/8 at which compression's lines would drown an enlarged part's."""
        closed = list(range(5, BLOCK))
        for k in range(1, 5):
            strong = self.strength[:, :, :, np.abs(RATES - k / BLOCK).argmin()].min(axis=0) > MEMBER[0]
            closed += [k] * bool(strong.sum() > max(CROWDED[0], CROWDED[1] * strong.size))
        return np.abs(RATES[:, None] - np.array(closed) / BLOCK).min(axis=1) > GRID_WIDTH[1]

    def take_seed(self, least: float) -> Seed | None:
        """The best tile left, if it reaches `least`. It and the tiles that agree with it are used up."""
        ranking = np.where(self.repeating, self.score + REPEATING_STRENGTH, self.score)
        if not ranking.size or ranking.max() < least:
            return None
        row, column = map(int, np.unravel_index(ranking.argmax(), ranking.shape))
        strength = float(ranking[row, column])
        agreeing = self.repeating
        if not agreeing[row, column]:
            x, y = (self.strength[axis, :, :, self.choice[axis, row, column]] for axis in (0, 1))
            agreeing = x + y >= max(MEMBER[0], MEMBER[1] * strength)
        members = _connected(agreeing, row, column)
        self.score[members], self.repeating[members] = 0, False
        rows, columns = np.nonzero(members)
        reach = _box(int(rows.min()), int(rows.max()), int(columns.min()), int(columns.max()))
        return Seed(strength, _box(row, row, column, column), _box(*_grow(members, row, column)), reach)

    def use_up(self, box: Box, mask: NDArray[np.bool_]) -> None:
        """Drop the tiles that overlap `mask`, which covers `box`."""
        ys, xs = np.nonzero(mask[:: STEP // 2, :: STEP // 2])
        for up, back in np.ndindex(2, 2):
            rows = np.clip((box.y + ys * (STEP // 2)) // STEP - up, 0, len(self.score) - 1)
            columns = np.clip((box.x + xs * (STEP // 2)) // STEP - back, 0, self.score.shape[1] - 1)
            self.score[rows, columns], self.repeating[rows, columns] = 0, False


def _repeating(pixels: Pixels) -> NDArray[np.bool_]:
    """The tiles in which, or in a quarter of which, both columns and rows repeat."""
    (tiles, quarters), (turned_tiles, turned_quarters) = _repeating_columns(pixels), _repeating_columns(pixels.T)
    return (tiles & turned_tiles.T) | sliding_window_view(quarters & turned_quarters.T, (2, 2)).any(axis=(2, 3))


def _repeating_columns(pixels: Pixels) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The tiles, and their quarters, in which some columns equal the next one and nearly all others are far from it."""

    def squares(counts: Pixels, side: int, least: int) -> NDArray[np.bool_]:
        equal = sliding_window_view(counts, side - 1, axis=1)[:, ::STEP]
        repeated, differing = (equal == side).sum(axis=2), (equal < 0.75 * side).sum(axis=2)
        return (repeated >= least) & (differing >= side // 6) & (repeated + differing >= 0.95 * side)

    halves = (pixels[:, 1:] == pixels[:, :-1]).reshape(-1, STEP, pixels.shape[1] - 1).sum(axis=1, dtype=np.uint8)
    return squares(halves[1:] + halves[:-1], TILE, 2), squares(halves, STEP, 3)


def _strengths(picture: Picture) -> NDArray[np.float32]:
    """Along the rows, with shape (rows, columns, rates)."""
    spectra = short_spectra(picture.greys(picture.pixels).reshape(-1, STRIP, picture.width), LONG)
    frames = (TILE - LONG.window) // LONG.hop + 1

    def by_tile(values: NDArray[np.generic]) -> NDArray[np.float32]:
        halves = values.reshape(len(values), -1, STEP // STRIP, values.shape[2]).sum(axis=2)
        return sliding_window_view(halves[:, 1:] + halves[:, :-1], frames, axis=2)[:, :, :: STEP // LONG.hop]

    products, variances = map(by_tile, products_and_variances(*level(spectra, FAINT_FLOOR)))
    slots = LONG.slot(RATES)
    turns = np.exp(-2j * np.pi * np.outer(LONG.centres(frames), RATES)).astype(np.complex64)
    power = np.empty((*products.shape[1:3], len(RATES)), dtype=np.float32)
    for slot in np.unique(slots):
        sums = products[slot].reshape(-1, frames) @ turns[:, slots == slot]
        chance = variances[slot].sum(axis=2, keepdims=True) + np.float32(1e-3)
        power[:, :, slots == slot] = (sums.real**2 + sums.imag**2).reshape(*power.shape[:2], -1) / chance
    # One straight edge is mirrored at every rate.
    median = np.sort(power, axis=2)[:, :, len(RATES) // 2, None]  # several times as fast as np.median
    power /= np.maximum(median / np.float32(np.log(2)), 1)
    return power


def _best(both: NDArray[np.float32], open_rates: NDArray[np.bool_]) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    """Each tile's best summit: at one rate along both axes, or at one rate for each."""

    def summits(values: NDArray[np.float32]) -> NDArray[np.float32]:
        inner = values[..., 1:-1]
        highest = (inner >= values[..., :-2]) & (inner >= values[..., 2:]) & open_rates[1:-1]
        return np.pad(inner * highest, [(0, 0)] * (values.ndim - 1) + [(1, 1)])

    def balanced(pair: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.minimum(pair.sum(axis=0), pair.min(axis=0) / WEAKER_AXIS)

    joint, each = summits(balanced(both)), summits(both)
    together, apart = joint.max(axis=-1), balanced(each.max(axis=-1)) - UNEQUAL_COST
    return np.maximum(together, apart), np.where(together >= apart, joint.argmax(axis=-1), each.argmax(axis=-1))


def _connected(marked: NDArray[np.bool_], row: int, column: int) -> NDArray[np.bool_]:
    """The marked tiles that are joined to one, with that one."""
    found = np.zeros_like(marked)
    waiting = [(row, column)]
    found[row, column] = True
    while waiting:
        y, x = waiting.pop()
        for near in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
            if 0 <= near[0] < len(marked) and 0 <= near[1] < marked.shape[1] and marked[near] and not found[near]:
                found[near] = True
                waiting.append(near)
    return found


def _grow(members: NDArray[np.bool_], row: int, column: int) -> tuple[int, int, int, int]:
    """First and last row and column of a rectangle around one tile, widened while most new tiles are members."""
    edges = [row, row, column, column]
    padded = np.pad(members, 1)
    grew = True
    while grew:
        grew = False
        for side, step in enumerate((-1, 1, -1, 1)):
            rows, columns = slice(edges[0] + 1, edges[1] + 2), slice(edges[2] + 1, edges[3] + 2)
            beyond = edges[side] + 1 + step
            if (padded[beyond, columns] if side < 2 else padded[rows, beyond]).mean() > 0.7:
                edges[side] += step
                grew = True
    return edges[0], edges[1], edges[2], edges[3]


def _box(first_row: int, last_row: int, first_column: int, last_column: int) -> Box:
    width, height = (last_column - first_column) * STEP + TILE, (last_row - first_row) * STEP + TILE
    return Box(first_column * STEP, first_row * STEP, width, height)
