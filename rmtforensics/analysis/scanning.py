"""Where was it upscaled?"""

from rmtforensics.analysis.kappa_scan import check_scan, measure_map, paper_regions, paper_scan_verdict
from rmtforensics.analysis.paper import lossy_warnings
from rmtforensics.analysis.parameters import check_method
from rmtforensics.analysis.subject import Image, open_subject
from rmtforensics.core.kappa_map import Progress
from rmtforensics.plane import DEFAULT_MAX_PIXELS
from rmtforensics.results import Method, Scan


def scan(
    image: Image,
    *,
    method: Method = "combined",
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
    more. The other options are those of `detect`.
    """
    check_method(method)
    check_scan(block, K, stride, threads)
    subject = open_subject(image, delta=delta, region=region, channel=channel, frame=frame, max_pixels=max_pixels)
    found = measure_map(subject, block=block, K=K, stride=stride, threads=threads, progress=progress)

    regions, unjudged = paper_regions(found), found.unjudged
    verdict, reason = paper_scan_verdict(found)
    warnings = lossy_warnings(subject.plane.source)

    return Scan(
        **subject.header(*found.warnings, *warnings),
        **found.fields(),
        method=method,
        verdict=verdict,
        reasons=(reason,),
        regions=regions,
        unjudged=unjudged,
        unjudged_share=float(unjudged.mean()),
    )
