"""The features of a whole picture that can rule an enlargement out: fine detail, and grids that were not found."""

from dataclasses import dataclass

import numpy as np

from rmtforensics.features.area import area_features
from rmtforensics.measure.filters import quantiles
from rmtforensics.measure.lines import HIGHEST_RATE, off_grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.tiles import CELLS, TILE, Tiling, UprightTiles
from rmtforensics.plane import Floats, Pixels
from rmtforensics.results import Box
from rmtforensics.weigh.rows import MISSING, NO_SCORE, Features, Rows, logged

FACTORS = np.array([1.05, 1.1, 1.2, 1.25, 1.5, 2.0, 3.0, 4.0])  # from which an enlargement can be ruled out
MOST_PIXELS = 600_000  # the fitting data have too few larger pictures for more to count
VISIBLE = (0.5, 5.0, 50.0)  # levels of coarse detail, in grey levels squared


@dataclass(frozen=True)
class Scored:
    """The rates of the grids that were tried, and their scores."""

    rates: Floats
    scores: Floats

    def best(self, highest: float = 2.0, lowest: float = 0.0) -> float:
        return float(self.scores[(self.rates <= highest) & (self.rates > lowest)].max(initial=NO_SCORE))


def picture_features(measured: Measurements) -> Features:
    """One value for each of `FACTORS`. Each pair is for the axis with less detail, and the one with more."""
    lines, nyquist = measured.lines, 0.5 / FACTORS
    rates = np.arange(lines.points) / lines.points
    open_rates = (off_grid(rates) > lines.cell) & (rates > 0.1) & (lines.strength > 12)
    within = open_rates & (rates <= 1.01 / FACTORS[:, None])

    def both(name: str, values: list[Floats] | list[float]) -> Features:
        return {f"{name}_least": np.min(values, axis=0), f"{name}_most": np.max(values, axis=0)}

    features: Features = {
        "factor": np.log(FACTORS),
        "depth": np.log(measured.picture.depth),
        "line_strength": logged((lines.strength * within).max(axis=1)),
        "line_coherence": (lines.coherence * within).max(axis=1),
        "any_line_strength": logged((lines.strength * open_rates).max()),
        **area_features(measured),
        **both("full_rank", [rank.full for rank in measured.ranks]),
        **both("short_rank", [rank.short for rank in measured.ranks]),
        **both("repeats_leak", [np.log(rhythm.leak + 0.003) if rhythm else 0.0 for rhythm in measured.repeats]),
    }
    contents = measured.contents
    for place, name in enumerate(("busy", "middling")):
        features |= both(f"{name}_level", [content.level(nyquist, place) for content in contents])
        for low, high in ((0.3, 0.6), (0.6, 0.9), (0.9, 1.2), (1.2, 1.8)):
            drops = [content.level(low * nyquist, place) - content.level(high * nyquist, place) for content in contents]
            features |= both(f"{name}_drop_{low}_{high}", drops)
    for low, high in ((2, 5), (5, 8), (8, 11), (11, 14), (14, 16)):
        features |= both(
            f"drop_{low}_{high}", [content.levels[0, low] - content.levels[0, high] for content in contents]
        )
    for at in (6, 11, 15):
        features |= both(f"above_noise_{at}", [content.levels[0, at] - content.levels[2, at] for content in contents])
    for rank in (1, 3, 4):
        features |= both(f"fineness_{rank}", [content.fineness[rank] for content in contents])
    return features


def score_features(upright: Scored, rotated: Scored, pixels: int) -> Features:
    """The best scores of the whole picture's grids, for each of `FACTORS`, and how many pixels had their say."""
    highest = np.minimum(1.01 / FACTORS, HIGHEST_RATE)
    return {
        "upright_score": np.array([upright.best(rate) for rate in highest]),
        "slighter_score": np.array([upright.best(lowest=rate) for rate in highest]),
        "rotated_score": np.array([rotated.best(rate) for rate in highest]),
        "pixels": np.log(min(pixels, MOST_PIXELS)),
        "only_rotated_score": rotated.best(lowest=HIGHEST_RATE),
    }


def trace_features(picture: Rows, bound_scores: Floats, parts: dict[str, float]) -> Features:
    """What bears on whether any resampling could be left, given the best score of each kind of claim on `parts`."""
    return {
        **{name: value for name, value in zip(picture.names, picture.values[0], strict=True) if name != "pixels"},
        **{f"{claim}_part_score": max(score, NO_SCORE) for claim, score in parts.items()},
        # A network's line stays at a low rate when its output is reduced. The reduction's own line seldom lies there.
        **{f"low_{name}": picture[name][FACTORS == 2][0] for name in ("line_strength", "line_coherence")},
        "whole_score": bound_scores[0],
    }


def smoothness_features(tiles: UprightTiles) -> Features:
    """The smoothest tiles that still show something: an enlarged part lacks fine detail, even if it does not repeat."""
    fine, coarse = (np.log(_in_tiles(power) + 0.01) for power in (tiles.fine, tiles.coarse))
    measures = {"fine": fine.max(axis=0), "fineness": (fine - coarse).mean(axis=0), "one_way": fine.min(axis=0)}
    features: Features = {"repeating_tiles": float(tiles.repeating.any())}
    for level in VISIBLE:
        shown = coarse.mean(axis=0) > np.log(level)
        for name, values in measures.items():
            least, usual = quantiles(values[shown], (0, 0.5)) if shown.any() else (MISSING, MISSING)
            features |= {f"least_{name}_{level:g}": least, f"least_{name}_{level:g}_below_usual": usual - least}
        features[f"shown_{level:g}"] = shown.mean() if shown.size else MISSING
    return features


def smoothest_tile(tiles: UprightTiles) -> tuple[Box, float] | None:
    """The tile that shows something with the least fine detail, and that detail's power."""
    fine = np.where(_in_tiles(tiles.coarse).mean(axis=0) > VISIBLE[0], _in_tiles(tiles.fine).max(axis=0), np.inf)
    if not np.isfinite(fine).any():
        return None
    return Tiling(TILE, CELLS.step).box(*map(int, np.unravel_index(fine.argmin(), fine.shape))), float(fine.min())


def _in_tiles(cells: Pixels) -> Pixels:
    return (cells[:, 2:, 2:] + cells[:, 2:, :-2] + cells[:, :-2, 2:] + cells[:, :-2, :-2]) / 4
