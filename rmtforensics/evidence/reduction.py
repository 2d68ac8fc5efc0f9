"""A reduction, whatever its factor. It leaves a peak of its own, and squeezes an earlier JPEG's into a comb."""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.features.harmonics import comb_features, probe_features
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features, logged

NAME = TABLE = "reduction"
SHOWN = 3.0  # the significance of a peak


def propose(area: Area) -> list[Candidate]:
    """For the strongest peak that compression does not account for."""
    lines = area.measured.lines
    shown = not area.place and len(lines.free_peaks) and lines.significance(lines.free_peaks[:1])[0] >= SHOWN
    return [Candidate(peaks=(float(lines.free_peaks[0]),))] if shown else []


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    lines, rate = area.measured.lines, np.array(candidates[0].peaks[:1])
    at = lines.index(rate)
    return {
        "rate": rate,
        "strength": logged(lines.strength[at]),
        "weaker_axis": logged(lines.axis_strength[:, at].min(axis=0)),
        "coherence": lines.coherence[at],
        "tone": np.maximum(*(content.tone(rate) for content in area.measured.contents)),
        **probe_features(lines, rate),
        **comb_features(lines, rate),
        "best_comb": logged(area.combs.support.sum(axis=0)[area.combs.factors < 1].max()),
        **area_features(area.measured),
    }


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    return truth.has(NAME)


def explain(candidate: Candidate) -> Reason:
    return Reason(
        "reduced", "It repeats as a picture that was made smaller does. That explains it better than an enlargement."
    )
