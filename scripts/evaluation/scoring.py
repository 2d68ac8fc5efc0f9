"""Run the product on one case, and keep what the tables need."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rmtforensics import Factor, RmtError, detect, estimate

from .cases import Case, Sample

TOLERANCE = 0.005


@dataclass(frozen=True)
class Outcome:
    """`error` is the larger relative error of the two axes, or None unless both were given."""

    case: str
    group: str
    verdict: str
    reasons: tuple[str, ...] = ()
    significance: float = 0.0
    regions: int = 0
    truth: tuple[float, float] | None = None
    error: float | None = None
    covered: bool | None = None
    true_kernel: str | None = None
    kernel: str | None = None
    overlap: float | None = None
    interval_holds: bool | None = None
    paper_flags: bool = False

    @property
    def factor_right(self) -> bool:
        return self.error is not None and self.error <= TOLERANCE


def _sample(case: Case, cache: Path | None) -> Sample:
    if cache is None:
        return case.make()
    stored = cache / f"{case.name}.pickle"
    if not stored.exists():
        stored.write_bytes(pickle.dumps(case.make()))
    return pickle.loads(stored.read_bytes())


def _compare(factor: Factor | None, truth: tuple[float, float] | None) -> tuple[float | None, bool | None]:
    if not (truth and factor and factor.x and factor.y):
        return None, None
    misses = np.abs(np.subtract((factor.x, factor.y), truth))
    return float((misses / truth).max()), bool((misses <= (factor.x_uncertainty, factor.y_uncertainty)).all())


def score(case: Case, cache: Path | None = None) -> Outcome:
    try:
        sample = _sample(case, cache)
        if case.group == "interval" and sample.factor:
            interval = estimate(sample.image).interval
            holds = interval.low <= sample.factor[0] < (interval.high or np.inf)
            return Outcome(case.name, case.group, "", truth=sample.factor, interval_holds=holds)
        result = detect(sample.image)
    except RmtError as error:
        return Outcome(case.name, case.group, "error", (error.code,))

    overlap = None
    if sample.mask is not None:
        marked = np.zeros_like(sample.mask)
        for region in result.regions:
            marked[region.box.slices] |= region.mask
        overlap = float((marked & sample.mask).sum() / (marked | sample.mask).sum())
    relative_error, covered = _compare(result.factor, sample.factor)
    return Outcome(
        case.name,
        case.group,
        result.verdict,
        tuple(reason.code for reason in result.reasons),
        result.significance or 0.0,
        len(result.regions),
        sample.factor,
        relative_error,
        covered,
        sample.kernel,
        result.kernel,
        overlap,
        paper_flags=bool(result.block.below_threshold and not result.block.flat),
    )
