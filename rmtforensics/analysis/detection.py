"""Was it upscaled?"""

from rmtforensics.analysis.examination import examine
from rmtforensics.analysis.paper import lossy_warnings, paper_verdict
from rmtforensics.analysis.parameters import check_method, check_placement, check_window
from rmtforensics.analysis.subject import Image, open_subject
from rmtforensics.plane import DEFAULT_MAX_PIXELS
from rmtforensics.results import Detection, Method


def detect(
    image: Image,
    *,
    method: Method = "combined",
    clear_from: float | None = None,
    whole_only: bool = False,
    block: int = 32,
    K: int = 9,
    delta: float | None = None,
    at: tuple[int, int] | None = None,
    region: tuple[int, int, int, int] | None = None,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Detection:
    """Decide whether a file, a 2-D array or a `Plane` was upscaled.

    `method="paper"` is Algorithm 1 on the `block`×`block` square at `at` (x, y; default: the centre), with windows
    `K` wide. `method="combined"` reports that block too, but weighs all of `region` (x, y, width, height; default:
    the whole plane). `delta` overrides the inferred quantisation step. Raises a subclass of `RmtError`.
    """
    check_method(method, clear_from, whole_only)
    check_window(block, K)
    check_placement(at, region)
    subject = open_subject(image, delta=delta, region=region, channel=channel, frame=frame, max_pixels=max_pixels)
    measured = subject.measure_block(block, K, at)
    if method == "paper":
        verdict, reason = paper_verdict(measured)
        header = subject.header(*lossy_warnings(subject.plane.source))
        return Detection(**header, method=method, verdict=verdict, reasons=(reason,), block=measured)

    examination = examine(subject, clear_from=clear_from, whole_only=whole_only)
    findings, judgement = examination.findings, examination.judgement
    return Detection(
        **subject.header(),
        method=method,
        **examination.decision(),
        block=measured,
        significance=judgement.significance,
        factor=judgement.factor,
        kernel=judgement.kernel,
        periodicity=findings.periodicity() if findings else (),
    )
