"""A codec that works in blocks, as JPEG, WebP and video do. It puts peaks at the rates k/8."""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features

NAME = TABLE = "blocks"
PEAKS = np.arange(1, 9) / 8
SHOWN = 2.0  # the significance of a peak


def propose(area: Area) -> list[Candidate]:
    """The peak at 7/8, or two neighbouring ones. One alone has other causes."""
    if area.place:
        return []
    shown = area.measured.lines.significance(PEAKS[2:7]) >= SHOWN
    return [Candidate(peaks=tuple(PEAKS), hides=True)] if shown[-1] or (shown[1:] & shown[:-1]).any() else []


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    return area_features(area.measured)


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    return truth.has(NAME)


def explain(candidate: Candidate) -> Reason:
    return Reason(
        "compressed",
        "The pixels carry JPEG-like blocks. Compression can erase a slight enlargement, or a small part's.",
    )
