"""A wavelet codec, such as JPEG 2000. Where it drops the finest detail, it interpolates by 2, 4 or 8."""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.measure.wavelets import FILTERS, LEVELS, measure_wavelet
from rmtforensics.regions import boxes
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features

NAME = TABLE = "wavelet"
PEAKS = (1 / 8, 1 / 4, 3 / 8, 1 / 2)
SIDE = 256  # of the square that is measured


def propose(area: Area) -> list[Candidate]:
    return [] if area.place else [Candidate(peaks=PEAKS, hides=True)]


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    measured = area.measured
    square = boxes.centred(measured.window, SIDE, SIDE, measured.box)
    greys = measured.picture.greys(measured.picture.pixels[square.slices])
    found = area_features(measured)
    for name in FILTERS:
        ordered = np.sort(measure_wavelet(greys, name), axis=1)
        for level, side, at in np.ndindex(LEVELS, 2, 3):
            kind = ("size", "usual_gain", "mean_gain")[at]
            value = ordered[level, side, at]
            found[f"{name}_level_{level + 1}_{kind}_{side}"] = np.arcsinh(30 * value) if at else value
    return found


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    return truth.has(NAME)


def explain(candidate: Candidate) -> Reason:
    return Reason(
        "wavelet-compressed",
        "It repeats as wavelet compression, such as JPEG 2000, makes a picture repeat. "
        "Such a codec interpolates by itself, and can erase an enlargement.",
    )
