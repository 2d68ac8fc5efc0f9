"""Where was it upscaled?"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.analysis.examination import examine
from rmtforensics.analysis.kappa_scan import KappaScan, check_scan, measure_map, paper_regions, paper_scan_verdict
from rmtforensics.analysis.paper import lossy_warnings
from rmtforensics.analysis.parameters import check_method
from rmtforensics.analysis.subject import Image, open_subject
from rmtforensics.dense.kappa_map import Progress
from rmtforensics.plane import DEFAULT_MAX_PIXELS
from rmtforensics.results import Method, Region, Scan

PROGRESS_STEPS = 1000


def scan(
    image: Image,
    *,
    method: Method = "combined",
    clear_from: float | None = None,
    whole_only: bool = False,
    block: int = 32,
    K: int = 9,
    stride: int = 8,
    delta: float | None = None,
    region: tuple[int, int, int, int] | None = None,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Find the upscaled parts of a file, a 2-D array or a `Plane`.

    Algorithm 1 runs on a block every `stride` pixels, on `threads` threads (default: one a core), and
    `progress(done, total)` is called from the calling thread as it goes. `method="paper"` thresholds that map and no
    more. `method="combined"` reports only the regions that `detect` can prove, and marks the other blocks that are
    short of rank as unjudged. The other options are those of `detect`.
    """
    check_method(method, clear_from, whole_only)
    check_scan(block, K, stride, threads)
    subject = open_subject(image, delta=delta, region=region, channel=channel, frame=frame, max_pixels=max_pixels)
    if method == "paper":
        found = measure_map(subject, block=block, K=K, stride=stride, threads=threads, progress=progress)
        verdict, reason = paper_scan_verdict(found)
        decision: dict[str, Any] = {"verdict": verdict, "reasons": (reason,), "regions": paper_regions(found)}
        unjudged = found.unjudged
        warnings = lossy_warnings(subject.plane.source)
    else:

        def report(share: float) -> None:
            if progress:
                progress(round(share * PROGRESS_STEPS), PROGRESS_STEPS)

        found = measure_map(
            subject, block=block, K=K, stride=stride, threads=threads, progress=lambda done, of: report(done / of / 2)
        )
        examination = examine(
            subject, lambda share: report(0.5 + share / 2), clear_from=clear_from, whole_only=whole_only
        )
        report(1)
        decision, warnings = examination.decision(), ()
        unjudged = (found.unjudged | found.below) & ~_cells_in(examination.judgement.regions, found)

    return Scan(
        **subject.header(*found.warnings, *warnings),
        **found.fields(),
        method=method,
        **decision,
        unjudged=unjudged,
        unjudged_share=float(unjudged.mean()),
    )


def _cells_in(regions: tuple[Region, ...], found: KappaScan) -> NDArray[np.bool_]:
    """The cells of the map whose block has its centre in a region."""
    inside = np.zeros_like(found.below)
    ys, xs = (np.arange(cells) * found.stride + found.block // 2 for cells in inside.shape)
    for region in regions:
        down, across = ys + found.area.y - region.y, xs + found.area.x - region.x
        rows, columns = (down >= 0) & (down < region.height), (across >= 0) & (across < region.width)
        inside[np.ix_(rows, columns)] |= region.mask[np.ix_(down[rows], across[columns])]
    return inside
