"""What can be said of a picture beyond its findings: the factors that are ruled out, and the odds on the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rmtforensics.analysis.choice import Choice, Scores, is_part, suspicions
from rmtforensics.analysis.contests import Contest, Contests
from rmtforensics.evidence import rotated, rotated_back, upright
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.features.absence import (
    FACTORS,
    Scored,
    picture_features,
    score_features,
    smoothness_features,
    trace_features,
)
from rmtforensics.plane import Floats
from rmtforensics.weigh.rows import NO_SCORE, Features, Rows
from rmtforensics.weigh.tables import Tables


@dataclass(frozen=True)
class Absence:
    """`log10_lr` is for interpolation of the whole by any factor.

    A picture is `traceless` if a part would have shown, in its grid or its smoothness, or was not searched for.
    """

    log10_lr: float
    ruled_out_from: float | None
    traceless: bool


def weigh_absence(contests: Contests, scores: Scores, choices: Sequence[Choice], tables: Tables) -> Absence:
    rows = bound_rows(picture_features(contests.host.measured), contests.held[0], scores[0])
    bounds, limits, traceless = tables.scorer("bound")(rows), tables.limits, True
    if contests.tiles:
        parts = ((one.candidate, one.score) for one in choices if is_part(contests.held[one.area]))
        trace = trace_rows(rows, bounds, parts, smoothness_features(contests.tiles))
        traceless = bool(tables.scorer("trace")(trace)[0] < limits.trace)
    # What is suspected is not ruled out.
    grids = (one.candidate.grid for one in suspicions(choices) if one.weighed == "interpolation_picture")
    suspected = FACTORS * min((grid.rate for grid in grids if grid), default=1) <= 1
    bound = ruled_out_from(np.where(suspected, np.inf, bounds), limits.factors)
    return Absence(tables.calibration("bound")(bounds[0]), bound, traceless)


def bound_rows(picture: Features, whole: Contest, scores: Iterable[Floats]) -> Rows:
    """A row for each of `FACTORS`, from the `picture_features` and the scores of the whole's grids."""
    grids = [
        (proposal.explanation, one.grid.rate, score)
        for proposal, own in zip(whole.proposals, scores, strict=True)
        for one, score in zip(proposal.candidates, own.tolist(), strict=True)
        if one.grid
    ]

    def scored(*names: str) -> Scored:
        return Scored(*np.array([pair for name, *pair in grids if name in names]).reshape(-1, 2).T)

    return Rows.of(
        picture | score_features(scored(upright.NAME), scored(rotated.NAME, rotated_back.NAME), whole.pixels)
    )


def trace_rows(bound: Rows, bounds: Floats, parts: Iterable[tuple[Candidate, float]], smoothness: Features) -> Rows:
    """One row, from the `bound_rows` and their scores, and the parts' candidates with theirs."""
    best = {"interpolation": NO_SCORE, "rotation": NO_SCORE}
    for candidate, score in parts:
        if candidate.claim in best:
            best[candidate.claim] = max(best[candidate.claim], score)
    return Rows.of(trace_features(bound, bounds, best) | smoothness)


def ruled_out_from(scores: Floats, under: Floats) -> float | None:
    """The least of `FACTORS` that is ruled out together with all above it."""
    cleared = np.logical_and.accumulate((scores < under)[::-1])[::-1]
    return float(FACTORS[cleared.argmax()]) if cleared.any() else None
