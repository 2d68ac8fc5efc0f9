"""A reduction. It leaves a peak of its own, folded back, and squeezes an earlier JPEG's peaks into a comb."""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.features.harmonics import comb_features, probe_features
from rmtforensics.measure.lines import apart, off_grid
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features, logged

NAME = TABLE = "reduction"
FACTORS = np.geomspace(0.25, 0.99, 1500)
SHOWN = 3.0  # the significance of a peak


def propose(area: Area) -> list[Candidate]:
    """The factor whose comb holds the strongest peak, and most of the others."""
    lines = area.measured.lines
    if area.place or not len(lines.free_peaks) or lines.significance(lines.free_peaks[:1])[0] < SHOWN:
        return []
    combs = np.arange(1, 9) / (8 * FACTORS[:, None])
    strengths = np.maximum(lines.strength[lines.index(combs)], lines.strength[lines.index(-combs)])
    strengths *= off_grid(combs) > lines.width
    holds = apart(combs, lines.free_peaks[:1]).min(axis=1) < lines.cell + 0.001
    best = (np.log(np.maximum(strengths / 8, 1)).sum(axis=1) * holds).argmax()
    return [Candidate(peaks=(float(lines.free_peaks[0]), *combs[best, strengths[best] > 8]))]


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    lines, rate = area.measured.lines, np.array(candidates[0].peaks[:1])
    at = lines.index(rate)
    return {
        "rate": rate,
        "peaks": len(candidates[0].peaks),
        "strength": logged(lines.strength[at]),
        "weaker_axis": logged(lines.axis_strength[:, at].min(axis=0)),
        "coherence": lines.coherence[at],
        "tone": np.maximum(*(content.tone(rate) for content in area.measured.contents)),
        **probe_features(lines, rate),
        **comb_features(lines, rate),
        **area_features(area.measured),
    }


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    return truth.has(NAME)


def explain(candidate: Candidate) -> Reason:
    return Reason(
        "reduced", "It repeats as a picture that was made smaller does. That explains it better than an enlargement."
    )
