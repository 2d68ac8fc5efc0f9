"""Run the product on one case, and keep what the tables need."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from rmtforensics import Box, Detection, Factor, RmtError, detect, estimate
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes

from .cases import Case
from .samples import Sample, as_plane

TOLERANCE = 0.005
ANGLE_TOLERANCE = 0.5


@dataclass(frozen=True)
class Outcome:
    """`error` is the larger relative error of the two axes, or None unless both were given.

    `overlap` is the IoU of the regions with a patch, or of the best box with a panel.
    """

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
    log10_lr: float = 0.0
    ruled_out_from: float | None = None
    extent: str | None = None
    turned: bool = False  # whether a turn without enlargement was reported
    angle_right: bool = False
    kind: str = ""  # the scene's folder
    upscaler: str | None = None
    lossy: bool = False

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
    stated = factor.x_uncertainty is not None
    return float((misses / truth).max()), bool(
        (misses <= (factor.x_uncertainty, factor.y_uncertainty)).all()
    ) if stated else None


def score(case: Case, cache: Path | None = None) -> Outcome:
    cv2.setNumThreads(1)
    try:
        # A whole file is read afresh, since its plane cannot be stored.
        sample = _sample(case, None if case.is_a_file else cache)
        image = as_plane(sample.image) if isinstance(sample.image, np.ndarray) else sample.image
        if case.group == "interval" and sample.factor:
            interval = estimate(image, whole_only=True).interval
            holds = interval.low <= sample.factor[0] < (interval.high or np.inf)
            return Outcome(case.name, case.group, "", truth=sample.factor, interval_holds=holds)
        return outcome(case.name, case.group, sample, detect(image), case.scene.parent.name)
    except RmtError as error:
        return Outcome(case.name, case.group, "error", (error.code,))


def outcome(name: str, group: str, sample: Sample, result: Detection, kind: str = "") -> Outcome:
    whole = Box(0, 0, result.width, result.height)
    parts = [region for region in (*result.regions, *result.resampled_regions) if region.box != whole]
    factor, angle, overlap = result.factor, result.angle, None
    if sample.mask is not None:
        marked = np.zeros_like(sample.mask)
        for region in parts:
            marked[region.box.slices] |= region.mask
        overlap = _overlap(marked, sample.mask)
        best = max(parts, key=lambda region: sample.mask[region.box.slices].sum(), default=None)
        factor, angle = (best.factor, best.angle) if best else (None, None)
    elif panel := sample.panel:
        shared = [(boxes.size(boxes.common(region.box, panel)), region.box) for region in result.regions]
        overlap = max((both / (boxes.size(box) + boxes.size(panel) - both) for both, box in shared), default=0.0)
    relative_error, covered = _compare(factor, sample.factor)
    return Outcome(
        name,
        group,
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
        log10_lr=result.log10_lr or 0.0,
        ruled_out_from=result.ruled_out_from,
        extent=result.extent,
        turned=any(reason.code in ("turned", "turned-region") for reason in result.reasons),
        angle_right=angle is not None and abs(angle - sample.angle) <= ANGLE_TOLERANCE,
        kind=kind,
        upscaler=result.upscaler,
        lossy=result.source.lossy or "compressed" in (reason.code for reason in result.reasons),
    )


def _overlap(one: Pixels, other: Pixels) -> float:
    return float((one & other).sum() / (one | other).sum())
