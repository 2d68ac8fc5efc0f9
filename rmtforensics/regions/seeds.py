"""Seeds: the tiles from which to look for a part, best first."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.blocks import BLOCK
from rmtforensics.measure.cells import Cells
from rmtforensics.measure.filters import box_mean, joined_to
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.picture import spread
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.spectra import Weights, joint_strength
from rmtforensics.measure.tiles import CELLS, RATES, TILINGS, Tiling, UprightTiles
from rmtforensics.plane import Mask, Pixels
from rmtforensics.regions.boxes import bounds, inner_box
from rmtforensics.results import Box

LEAST_STRENGTH = 13.0
LEAST_ROTATED_STRENGTH = 4.5
REPEATING_STRENGTH = 25.0
SMOOTH = (0.35, 3.0)  # a cell is smooth with less fine power than this, and more coarse power than this many times it
SMOOTH_SHARE = 0.35  # smooth cells seed only where they are the exception
UNEQUAL_COST = 10.0  # strength that two rates must gain over one, for the freedom of choosing each
ONE_AXIS_SHARE = 0.45
USUAL = 0.7  # each rate is measured against this quantile of all tiles, so that lines of the whole picture seed little
BLOCKY = 1.3  # with 7/8 this usual, the picture has blocks, whose upper lines are far stronger in places
BLOCKS = 0.06  # from this mean share, a picture has blocks whose loss would show
LOST = 0.3  # a place has lost them with this share of what others have
LOST_STRENGTH = 140.0  # which brings a clear loss level with a clear line
LOST_SIDE = 3  # blocks that are pooled each way
MEMBER = (8.0, 0.3)  # a tile agrees with a seed from this strength, and from this share of the seed's


@dataclass(frozen=True)
class Seed:
    """`reach` holds the tiles that agree with `tile`. `usual` is the tiles' common strength at this rate.

    `grid` is None if it is marked only by repeated pixels, by smoothness, by flat `cells`, or by `blockless`: the
    squares of `tile` that lack the picture's JPEG blocks. A `soft` one is from the large tiles.
    """

    strength: float
    tile: Box
    reach: Box
    grid: SourceGrid | None
    usual: float = 1.0
    blockless: Mask | None = field(default=None, compare=False)
    soft: bool = False
    cells: Cells | None = None


class _Ranking:
    """The scores of one tiling, which are used up as they are taken."""

    def __init__(self, tiling: Tiling, score: Weights) -> None:
        self.tiling, self.score = tiling, score

    def best(self) -> float:
        return float(self.score.max(initial=0))

    def place(self) -> tuple[int, int]:
        row, column = np.unravel_index(self.score.argmax(), self.score.shape)
        return int(row), int(column)

    def take(self, agreeing: Mask) -> tuple[Box, Mask]:
        """The best tile, and the agreeing ones that are joined to it."""
        place = self.place()
        agreeing[place] = True
        members = joined_to(agreeing, place)
        self.score[members] = 0
        return self.tiling.box(*place), members

    def covered(self, tiles: Box) -> Box:
        side, step = self.tiling.side, self.tiling.step
        return Box(tiles.x * step, tiles.y * step, (tiles.width - 1) * step + side, (tiles.height - 1) * step + side)

    def around(self, box: Box, margin: float) -> tuple[slice, slice]:
        """The tiles whose middle lies within `margin` times their side of `box`."""
        side, step = self.tiling.side, self.tiling.step
        rows, columns = (
            slice(*(max(int(np.ceil((end - side / 2) / step)), 0) for end in (a - margin * side, b + margin * side)))
            for a, b in ((box.y, box.y + box.height), (box.x, box.x + box.width))
        )
        return rows, columns


class _Lines(_Ranking):
    def __init__(self, tiling: Tiling, strength: Pixels) -> None:
        super().__init__(tiling, np.zeros(strength.shape[1:3], dtype=np.float32))
        self.strength, self.rates = strength, RATES[tiling.side]
        self.usual = np.ones((2, 1, 1, len(self.rates)), dtype=np.float32)
        if self.score.size >= 12:
            sample = strength.reshape(2, -1, len(self.rates))[:, spread(self.score.size, 600)].astype(np.float32)
            usual = np.sort(sample, axis=1)[:, int(USUAL * sample.shape[1])] / -np.log(1 - USUAL)
            self.usual[:, 0, 0] = np.maximum(usual, 1)
        self.blocky = self.usual[..., np.abs(self.rates - 7 / 8).argmin()].min() > BLOCKY
        if self.blocky:
            self.usual[..., (off_grid(self.rates) < 0.012) & (self.rates > 0.55)] *= 2
        self.usual[..., self.rates > 0.945] *= 1.4
        self.choice = np.zeros((2, *self.score.shape), dtype=np.intp)
        for row in range(0, len(self.score), 8):
            rows = slice(row, row + 8)
            self.score[rows], self.choice[:, rows] = _best(strength[:, rows] / self.usual)

    def seed(self) -> Seed:
        place, strength = self.place(), self.best()
        choice, usual = self.choice[:, place[0], place[1]], self.usual
        x, y = (self.strength[axis, :, :, at] / usual[axis, 0, 0, at] for axis, at in enumerate(choice))
        tile, members = self.take(x + y >= max(MEMBER[0], MEMBER[1] * strength))
        grid = SourceGrid((float(self.rates[choice[0]]), float(self.rates[choice[1]])), lead=int(y[place] > x[place]))
        return Seed(strength, tile, self.covered(bounds(members)), grid, float(usual[(0, 1), 0, 0, choice].mean()))

    def commonest(self) -> Seed | None:
        """The best tile of the line, off the blocks' grid, that most tiles share."""
        usual = self.usual.min(axis=0)[0, 0] * (off_grid(self.rates) > 0.02) * (self.rates < 0.94)
        if usual.max() < 2.5:
            return None
        at = int(usual.argmax())
        joint = self.strength[..., at].sum(axis=0, dtype=np.float32)
        row, column = map(int, np.unravel_index(joint.argmax(), joint.shape))
        grid = SourceGrid((float(self.rates[at]),) * 2)
        tile = self.tiling.box(row, column)
        return Seed(
            float(joint.max() / usual[at]),
            tile,
            self.covered(bounds(joint >= MEMBER[1] * joint.max())),
            grid,
            float(usual[at]),
        )

    def discourage(self, rate: float) -> None:
        self.score[(np.abs(self.rates[self.choice] - rate) < 0.006).all(axis=0)] *= 0.6


class _Marked(_Ranking):
    """Places that are marked without a rate."""

    def seed(self) -> Seed:
        strength = self.best()
        _, members = self.take(self.score > 0)
        self.score *= 0.65  # a drawing has many such places, which must not use up the search
        return Seed(strength, self.covered(inner_box(members)), self.covered(bounds(members)), None)


class _Unblocked(_Ranking):
    """Places without the blocks that the rest of the picture has, where it is as rough."""

    def __init__(self, steps: Weights, roughness: Weights) -> None:
        super().__init__(Tiling(BLOCK, BLOCK), np.zeros_like(steps))
        if steps.mean() < BLOCKS:
            return
        steps, roughness = box_mean(steps, LOST_SIDE), box_mean(roughness, LOST_SIDE)
        kinds = (4 * roughness).clip(0, 40).astype(int)
        counts = np.bincount(kinds.ravel()) + 1
        usual = (np.bincount(kinds.ravel(), steps.ravel()) / counts)[kinds].astype(np.float32)
        lost = box_mean(usual / 2 - steps, LOST_SIDE) > (0.5 - LOST) * np.maximum(box_mean(usual, LOST_SIDE), BLOCKS)
        self.score = lost * box_mean(np.maximum(usual - steps, 0) * lost, 7) * np.float32(LOST_STRENGTH)

    def seed(self) -> Seed:
        strength = self.best()
        _, members = self.take(self.score > 0.25 * strength)
        self.score *= 0.8
        squares = bounds(members)
        return Seed(strength, self.covered(squares), self.covered(squares), None, blockless=members[squares.slices])


class _Peaks(_Ranking):
    def __init__(self, tiles: RotatedTiles) -> None:
        super().__init__(tiles.tiling, tiles.strength.copy())
        self.waves = tiles.waves

    def seed(self) -> Seed:
        strength, wave = self.best(), self.waves[self.place()]
        agreeing = np.abs(self.waves - wave).max(axis=2) < 1.5 / self.tiling.side
        tile, members = self.take(agreeing)
        self.score[agreeing] *= 0.8
        grid = SourceGrid.of((float(wave[0]) + 1e-4, float(wave[1]) + 1e-4))  # never quite upright
        return Seed(strength, tile, self.covered(bounds(members)), grid, 1 + 10 * float(agreeing.mean()))


class Seeds:
    """Of one kind: upright, or rotated. Compression leaves too much smooth for that to mark a place."""

    def __init__(
        self, tiles: UprightTiles | RotatedTiles, blocks: tuple[Weights, Weights] | None = None, *, lossy: bool = False
    ) -> None:
        self.lines: list[_Lines] = []
        self.rankings: list[_Lines | _Marked | _Unblocked | _Peaks]
        if isinstance(tiles, RotatedTiles):
            self.least, self.rankings = LEAST_ROTATED_STRENGTH, [_Peaks(tiles)]
        else:
            self.lines = [_Lines(*pair) for pair in zip(TILINGS, tiles.strengths, strict=True)]
            repeating = _Marked(TILINGS[0], tiles.repeating * (self.lines[0].score + REPEATING_STRENGTH))
            self.least, self.rankings = LEAST_STRENGTH, [*self.lines, repeating]
            self.rankings += [] if lossy or self.lines[0].blocky else [_Marked(CELLS, _smooth(tiles))]
            self.rankings += [_Unblocked(*blocks)] if blocks else []

    def take(self) -> Seed | None:
        ranking = max(self.rankings, key=_Ranking.best)
        return ranking.seed() if ranking.best() >= self.least else None

    def drop(self, box: Box) -> None:
        """Drop the tiles that overlap a box."""
        for ranking in self.rankings:
            ranking.score[ranking.around(box, 0.3)] = 0

    def discourage(self, seed: Seed, box: Box) -> None:
        """Let other places, and other rates, come before more of a seed that gave little in `box`."""
        if seed.grid is None:
            return
        for lines in self.lines:
            lines.score[lines.around(box, 0)] *= 0.6
            lines.discourage(seed.grid.rate)


def _smooth(tiles: UprightTiles) -> Weights:
    """Scores for the cells that show something with no more fine detail than rounding leaves, as lossless parts do."""
    fine, coarse = tiles.fine.max(axis=0), tiles.coarse.mean(axis=0)
    shown = coarse > SMOOTH[0] * SMOOTH[1]
    smooth = fine < SMOOTH[0]
    if np.count_nonzero(smooth & shown) > SMOOTH_SHARE * np.count_nonzero(shown):
        return np.zeros_like(fine)
    return (smooth & shown) * (LEAST_STRENGTH + 2 * np.log1p(coarse))


def _best(both: Pixels) -> tuple[Weights, NDArray[np.intp]]:
    """Each tile's best rates: the same along both axes, one for each, or along one axis alone."""
    joint = joint_strength(*both)
    together_at, each_at = joint.argmax(axis=-1), both.argmax(axis=-1)
    together = np.take_along_axis(joint, together_at[..., None], axis=-1)[..., 0]
    each = np.take_along_axis(both, each_at[..., None], axis=-1)[..., 0]
    apart = np.maximum(joint_strength(*each) - UNEQUAL_COST, ONE_AXIS_SHARE * each.max(axis=0))
    return np.maximum(together, apart), np.where(together >= apart, together_at, each_at)
