"""Colour interpolation. Cameras measure each colour at some pixels only, and codecs store it at half size."""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features, logged

NAME = TABLE = "demosaicing"
PEAKS = (1 / 2, 1 / 4)
SHOWN = 4.0  # the significance of the peak at 1/2


def propose(area: Area) -> list[Candidate]:
    """A later reduction moves the peak, which then matters only in a secondary channel."""
    shown = area.host.secondary or area.measured.lines.significance(np.array(PEAKS[:1]))[0] >= SHOWN
    return [Candidate(peaks=PEAKS)] if shown and not area.place else []


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    lines = area.measured.lines
    strongest = np.append(lines.free_peaks, 0.0)[:1]
    return {
        "secondary": float(area.host.secondary),
        "other_rate": strongest,
        "other_strength": logged(lines.strength[lines.index(strongest)]),
        "other_coherence": lines.coherence[lines.index(strongest)],
        **area_features(area.measured),
    }


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    return truth.has(NAME)


def explain(candidate: Candidate) -> Reason:
    return Reason(
        "demosaicing",
        "It repeats as cameras and codecs make it repeat when they interpolate colour. "
        "Red and blue show that most, and green least.",
    )
