"""A reduction by some factor, which an earlier JPEG's blocks or the resizer's own peak give away."""

from collections.abc import Iterator, Sequence

import numpy as np

from rmtforensics.evidence import reduction
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.features.combs import own_line_features, support_features, teeth_features
from rmtforensics.measure.combs import HARMONICS, PERIODS, Combs
from rmtforensics.measure.mirror import COVERAGE
from rmtforensics.regions.areas import Area
from rmtforensics.results import Factor, Reason
from rmtforensics.weigh.rows import Features

NAME = TABLE = "reduced_by"
FACTORS = (0.28, 0.99)
LEAST_SUPPORT = 5.0
SHOWN, SHOWN_LINE = 8.0, 12.0  # the power of a peak in the roughness, and the strength of one in the mirror
PEAKS = 4  # of each, that are read
AXES_APART = np.linspace(-0.004, 0.004, 33)  # since each size was rounded on its own
RIGHT = 0.005


def propose(area: Area) -> list[Candidate]:
    """The best combs of all layers and of the brightness alone, and then the readings of the resizer's own peak."""
    if not area.is_picture:
        return []
    combs, factors = area.combs, list[float]()
    total = combs.support.sum(axis=0)
    for support in (total, total, combs.support[0]):
        open_to = (combs.factors > FACTORS[0]) & (combs.factors < FACTORS[1])
        for factor in factors:
            open_to &= np.abs(combs.factors / factor - 1) > 2 * RIGHT
        if support[open_to].max() >= LEAST_SUPPORT:
            factors.append(float(combs.factors[open_to][support[open_to].argmax()]))
    for rate in _own_rates(area):
        factors += [1 / rate] * all(abs(rate * other - 1) > RIGHT for other in factors)
    return [_tuned(combs, factor) for factor in factors if factor < FACTORS[1]]


def _own_rates(area: Area) -> Iterator[float]:
    """An earlier enlargement has stronger peaks, so several are read. The mirror folds a rate once, roughness twice."""
    combs, lines = area.combs, area.measured.lines
    peaks = lines.free_peaks[:PEAKS]
    yield from (2 - peaks[lines.strength[lines.index(peaks)] >= SHOWN_LINE]).tolist()
    power, reach = np.square(np.abs(combs.waves[:2])).mean(axis=1).max(axis=0), round(3 * combs.cell * combs.points)
    for number in range(PEAKS):
        if power[at := int(power.argmax())] < SHOWN:
            return
        yield from (1 + at / combs.points, 2 - at / combs.points, 2 + at / combs.points)[: 2 if number else 3]
        power[max(at - reach, 0) : at + reach + 1] = 0


def _tuned(combs: Combs, factor: float) -> Candidate:
    """Each axis has its own factor, as far as it shows one."""
    trials = factor * (1 + AXES_APART)
    power = np.square(np.abs(combs.teeth(trials[None])))
    best = (power.sum(axis=(0, 3)) - 4 * np.square(AXES_APART / AXES_APART[-1])).argmax(axis=1)
    power = power[:, (0, 1), best]
    known = (np.maximum(power - 2, 0) * np.square(HARMONICS / PERIODS[:, None, None])).sum(axis=(0, 2))
    errors = np.clip(COVERAGE * 0.6 * combs.cell * factor / np.sqrt(known + 1e-9), 0.001, RIGHT)
    shown = (power[0].mean(axis=0) > SHOWN) | (HARMONICS == 8)
    return Candidate(
        peaks=tuple((HARMONICS[shown] / (8 * factor)).tolist()),
        factor=Factor(*trials[best].tolist(), *(factor * errors).tolist()),
    )


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    factors = np.array([(one.factor.x, one.factor.y) for one in candidates if one.factor]).T
    return {
        **support_features(area.combs, factors.mean(axis=0), 0.002),
        **teeth_features(area.combs, area.measured.lines, factors),
        **own_line_features(area.measured, np.abs(2 - 1 / factors.mean(axis=0))),
        **area_features(area.measured),
    }


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    if truth.reductions is None or candidate.factor is None:
        return None
    own = np.array([candidate.factor.x, candidate.factor.y])
    return any(np.abs(own / true - 1).max() <= RIGHT for true in truth.reductions)


def explain(candidate: Candidate) -> Reason:
    return reduction.explain(candidate)
