"""Was it upscaled?"""

from typing import TYPE_CHECKING

from rmtforensics.analysis.subject import Image, Subject
from rmtforensics.analysis.survey import Inquiry, summary_of, survey
from rmtforensics.api.enlargement import block_inside, largest_region
from rmtforensics.api.paper import lossy_warnings, paper_verdict
from rmtforensics.checks import check_placement, check_window
from rmtforensics.plane import DEFAULT_MAX_PIXELS
from rmtforensics.results import Detection, Method, PictureResult

if TYPE_CHECKING:
    from rmtforensics.analysis.examination import Examination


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
    the whole plane). `delta` overrides the inferred quantisation step.

    `clear_from` also gives no-trace where enlargement by that factor or more is ruled out, and `whole_only` leaves out
    the search for parts. Every picture of a file is examined, unless `frame` picks one. Raises an `RmtError`.
    """
    inquiry = Inquiry(
        method=method,
        clear_from=clear_from,
        whole_only=whole_only,
        delta=delta,
        region=region,
        channel=channel,
        frame=frame,
        max_pixels=max_pixels,
    )
    check_window(block, K)
    check_placement(at, None)

    def by_threshold(subject: Subject) -> tuple[Detection, PictureResult]:
        found = paper_detection(subject, block, K, at)
        return found, summary_of(subject.plane, verdict=found.verdict, reasons=found.reasons)

    if method == "paper":
        tested = survey(image, inquiry, by_threshold)
        return tested.completed(tested.decider)

    from rmtforensics.analysis.examination import examine_all

    examined = examine_all(image, inquiry, block)
    return examined.completed(detection_of(examined.decider, block, K, at))


def paper_detection(subject: Subject, block: int, K: int, at: tuple[int, int] | None) -> Detection:
    measured = subject.measure_block(block, K, at)
    verdict, reason = paper_verdict(measured)
    header = subject.header(*lossy_warnings(subject.plane.source))
    return Detection(**header, method="paper", verdict=verdict, reasons=(reason,), block=measured)


def detection_of(examination: "Examination", block: int, K: int, at: tuple[int, int] | None) -> Detection:
    subject, findings, judgement = examination.subject, examination.findings, examination.judgement
    measured, region = subject.measure_block(block, K, at), largest_region(examination)
    return Detection(
        **subject.header(),
        **examination.decision(),
        method="combined",
        block=measured,
        plotted_block=block_inside(subject, region, measured) if region and at is None else None,
        significance=judgement.significance,
        factor=judgement.factor,
        kernel=judgement.kernel,
        periodicity=findings.periodicity() if findings else (),
    )
