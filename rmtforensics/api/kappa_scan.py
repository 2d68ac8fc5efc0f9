"""The κ map of a subject, and what the report's fixed threshold makes of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.analysis.subject import Subject
from rmtforensics.checks import check_whole, check_window
from rmtforensics.core.noise import noise_edges
from rmtforensics.dense.kappa_map import Progress, kappa_map, map_shape
from rmtforensics.dense.kappa_regions import block_regions
from rmtforensics.errors import ParameterError
from rmtforensics.readers.steps import FixedStep
from rmtforensics.results import Box, Reason, Region, Verdict

# A map takes about 15 bytes a cell with its labels. This allows stride 1 on 24 megapixels, in under 400 MB.
MAX_CELLS = 25_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class KappaScan:
    """Cell [i, j] of each array is the block at j·stride, i·stride from the top left of `area`.

    `unjudged` marks blocks that are flat or have no κ, and `below` the others whose κ is under the threshold for
    their own step. Where the step varies with level, `delta` and `threshold` are those at the median level.
    """

    area: Box
    block: int
    K: int
    stride: int
    delta: float
    threshold: float
    kappa: NDArray[np.float64]
    below: NDArray[np.bool_]
    unjudged: NDArray[np.bool_]
    warnings: tuple[Reason, ...]

    def fields(self, unjudged: NDArray[np.bool_]) -> dict[str, Any]:
        """The fields of a `Scan` that describe the map. Which blocks are `unjudged` depends on the method."""
        return {
            "block_size": self.block,
            "K": self.K,
            "stride": self.stride,
            "delta": self.delta,
            "threshold": self.threshold,
            "below_threshold_share": float(self.below.mean()),
            "kappa": self.kappa,
            "unjudged": unjudged,
            "unjudged_share": float(unjudged.mean()),
        }


def check_scan(block: int, K: int, stride: int, threads: int | None = None) -> None:
    """Refuse options that no image could be scanned with."""
    check_window(block, K)
    check_whole("--stride", stride, least=1)
    if threads is not None:
        check_whole("threads", threads, least=1)


def measure_map(
    subject: Subject, *, block: int, K: int, stride: int, threads: int | None = None, progress: Progress | None = None
) -> KappaScan:
    """Algorithm 1 at every `stride` pixels of the subject's area. A cell equals `Subject.measure_block` there."""
    block, K, stride = int(block), int(K), int(stride)
    subject.require_room(block)
    _check_cells(subject.area, block, stride)
    delta = subject.step(subject.pixels)
    fixed = subject.given_delta is not None or isinstance(subject.plane.step, FixedStep)
    step = delta if fixed else subject.step
    found = kappa_map(subject.pixels, block=block, K=K, stride=stride, delta=step, threads=threads, progress=progress)
    unjudged = found.flat | np.isnan(found.kappa)
    return KappaScan(
        area=subject.area,
        block=block,
        K=K,
        stride=stride,
        delta=delta,
        threshold=noise_edges(K / block, delta=delta).upper,
        kappa=found.kappa,
        below=found.below & ~unjudged,
        unjudged=unjudged,
        warnings=_step_warnings(found.delta, delta),
    )


def paper_regions(found: KappaScan) -> tuple[Region, ...]:
    """The connected areas that blocks below the threshold cover, largest first."""
    reason = Reason("below-threshold", "κ is below the threshold in the blocks that cover this area.")
    origin = found.area.x, found.area.y
    return block_regions(found.below, block=found.block, stride=found.stride, origin=origin, reasons=(reason,))


def paper_scan_verdict(found: KappaScan) -> tuple[Verdict, Reason]:
    """The report's decision, taken on every block: one block below the threshold is enough."""
    judged = found.unjudged.size - np.count_nonzero(found.unjudged)
    if not judged:
        return "inconclusive", Reason("nothing-to-judge", "Every block is flat or has no κ.")
    if below := np.count_nonzero(found.below):
        message = (
            f"κ is below the threshold in {below:,} of the {judged:,} blocks that can be judged. "
            "They are short of rank, as upscaled areas are, and smooth or clipped ones too."
        )
        return "upscaled", Reason("below-threshold", message)
    message = f"κ is below the threshold in none of the {judged:,} blocks that can be judged."
    return "no-trace", Reason("above-threshold", message)


def _check_cells(area: Box, block: int, stride: int) -> None:
    def cells(step: int) -> int:
        rows, columns = map_shape((area.height, area.width), block, step)
        return rows * columns

    fitting = stride
    while cells(fitting) > MAX_CELLS:
        fitting += 1
    if fitting > stride:
        raise ParameterError(
            f"--stride {stride} on {area.width}×{area.height} pixels makes a map of {cells(stride):,} blocks, "
            f"above the limit of {MAX_CELLS:,}. Try --stride {fitting}, or a --region."
        )


def _step_warnings(steps: NDArray[np.float64], delta: float) -> tuple[Reason, ...]:
    least, greatest = steps.min(), steps.max()
    if least == greatest:
        return ()
    message = (
        f"Δ varies with level, from {least:.3g} to {greatest:.3g}. Each block was held to the threshold for its own Δ; "
        f"the one reported is for Δ = {delta:.3g}, at the median level."
    )
    return (Reason("delta-varies", message),)
