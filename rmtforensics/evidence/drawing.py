"""A drawing on a grid: text, a chart, a wiring diagram or a pattern, which repeats by design."""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features, logged

NAME = TABLE = "drawing"
SHOWN = 3.0  # the significance of a peak


def propose(area: Area) -> list[Candidate]:
    lines = area.measured.lines
    peaks = () if area.place else lines.peaks[lines.significance(lines.peaks) >= SHOWN]
    return [Candidate(peaks=tuple(peaks))] if len(peaks) else []


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    lines, contents, rate = area.measured.lines, area.measured.contents, np.array(candidates[0].peaks[:1])
    return {
        "peaks": logged(len(candidates[0].peaks)),
        "strength": logged(lines.strength[lines.index(rate)]),
        "coherence": lines.coherence[lines.index(rate)],
        "tonal": np.maximum(*(content.tonal(rate / 2) for content in contents)),
        "tone": np.maximum(*(content.tone(rate) for content in contents)),
        "strongest_tone": max(content.tone(np.linspace(0.03, 0.5, 240)).max() for content in contents),
        **area_features(area.measured),
    }


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    return truth.has(NAME)


def explain(candidate: Candidate) -> Reason:
    return Reason("regular-pattern", "It repeats, but so does what it shows: text, a drawing or a regular pattern.")
