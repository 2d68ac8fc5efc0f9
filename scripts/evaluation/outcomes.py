"""What the product said of a case, beside the truth."""

from dataclasses import dataclass

import numpy as np

from rmtforensics import Box, Detection, Factor, Region

from .samples import Sample

TOLERANCE = 0.005
ANGLE_TOLERANCE = 0.5


@dataclass(frozen=True)
class Outcome:
    """`overlap` is the IoU of the regions with a patch, and `panels` has that of the best box with each panel."""

    case: str
    group: str
    verdict: str
    reasons: tuple[str, ...] = ()
    significance: float = 0.0
    regions: int = 0
    truth: tuple[float, float] | None = None
    factor: Factor | None = None
    true_kernel: str | None = None
    kernel: str | None = None
    overlap: float = 0.0
    panels: tuple[float, ...] = ()
    interval_holds: bool | None = None
    paper_flags: bool = False
    log10_lr: float = 0.0
    ruled_out_from: float | None = None
    extent: str | None = None
    turned: bool = False  # whether a turn without enlargement was reported
    angle_right: bool = False
    kind: str = ""  # of a published file
    upscaler: str | None = None
    network: str | None = None
    network_log10_lr: float | None = None
    likeness: str | None = None
    true_reduction: tuple[float, float] | None = None
    reduction: Factor | None = None
    likeliest_kernel: str | None = None
    with_margin: "Outcome | None" = None

    def _misses(self) -> list[tuple[float, float, float | None]]:
        """Each axis's absolute error, true factor and stated uncertainty, if both were given."""
        if not (self.truth and (said := self.factor) and said.x and said.y):
            return []
        x, y = self.truth
        return [(abs(said.x - x), x, said.x_uncertainty), (abs(said.y - y), y, said.y_uncertainty)]

    @property
    def error(self) -> float | None:
        """The larger relative error of the two axes."""
        return max((miss / true for miss, true, _ in self._misses()), default=None)

    @property
    def covered(self) -> bool | None:
        """Whether the stated uncertainty holds the truth, if there is one."""
        held = [miss <= uncertainty for miss, _, uncertainty in self._misses() if uncertainty is not None]
        return all(held) if held else None

    @property
    def factor_right(self) -> bool:
        return self.error is not None and self.error <= TOLERANCE

    @property
    def reduction_right(self) -> bool:
        said = self.reduction
        return bool(said) and Outcome("", "", "", truth=self.true_reduction, factor=said).factor_right


def outcome_of(name: str, group: str, sample: Sample, result: Detection) -> Outcome:
    finding: Detection | Region | None = result
    overlap = 0.0
    if (mask := sample.mask) is not None:
        whole, marked = Box(0, 0, result.width, result.height), np.zeros_like(mask)
        parts = [region for region in (*result.regions, *result.resampled_regions) if region.box != whole]
        for region in parts:
            marked[region.box.slices] |= region.mask
        overlap = float((marked & mask).sum() / (marked | mask).sum())
        finding = max(parts, key=lambda region: mask[region.box.slices].sum(), default=None)
    angle, reasons = finding.angle if finding else None, tuple(reason.code for reason in result.reasons)
    boxes = [region.box for region in result.regions]
    return Outcome(
        name,
        group,
        result.verdict,
        reasons,
        significance=result.significance or 0.0,
        regions=len(boxes),
        truth=sample.factor,
        factor=finding.factor if finding else None,
        true_kernel=sample.kernel,
        kernel=result.kernel,
        overlap=overlap,
        panels=tuple(max((_iou(box, panel) for box in boxes), default=0.0) for panel in sample.panels),
        paper_flags=bool(result.block.below_threshold and not result.block.flat),
        log10_lr=result.log10_lr or 0.0,
        ruled_out_from=result.ruled_out_from,
        extent=result.extent,
        turned="turned" in reasons or "turned-region" in reasons,
        angle_right=angle is not None and bool(abs(angle - sample.angle) <= ANGLE_TOLERANCE),
        upscaler=result.upscaler,
        network=result.network,
        network_log10_lr=result.network_log10_lr,
        likeness=result.likeness,
        true_reduction=sample.reduction,
        reduction=result.reduction,
    )


def _iou(one: Box, other: Box) -> float:
    shared = 1
    for a, b in zip(one.slices, other.slices, strict=True):
        shared *= max(min(a.stop, b.stop) - max(a.start, b.start), 0)
    return shared / (one.width * one.height + other.width * other.height - shared)
