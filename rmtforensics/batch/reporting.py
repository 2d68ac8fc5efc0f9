"""What a worker does with one file for report: examine each picture once, and write the file's entry."""

from dataclasses import replace
from typing import Any

from rmtforensics.analysis.examination import Examination, examine, examine_all
from rmtforensics.analysis.helpers import allowing
from rmtforensics.analysis.subject import Subject
from rmtforensics.analysis.survey import Inquiry, summary_of, survey
from rmtforensics.api.detect import detection_of, paper_detection
from rmtforensics.api.estimate import estimate_of
from rmtforensics.api.kappa_scan import measure_map
from rmtforensics.api.progress import Progress, halves
from rmtforensics.api.scan import paper_scan, scan_of
from rmtforensics.batch.analysing import sha256_of
from rmtforensics.batch.serving import report_progress
from rmtforensics.batch.tasks import Failure
from rmtforensics.errors import RmtError
from rmtforensics.output.report import Entry, Views, image_entry, picture_html
from rmtforensics.results import PictureResult

# Upscaled pictures of one file that get their own heat map; each adds two pages. The table of pictures has them all.
MAX_DRAWN = 12


def report_on(path: str, *, parameters: dict[str, Any], threads: int = 1) -> Entry | Failure:
    """`parameters` are the options of `rmt report`, named as in Python."""
    try:
        with allowing(threads):
            return (_by_threshold if parameters["method"] == "paper" else _combined)(path, parameters, threads)
    except RmtError as error:
        return Failure(path, error.code, str(error), sha256_of(path))


def _chosen(parameters: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: parameters[name] for name in ("block", "K", *names)}


def _combined(path: str, parameters: dict[str, Any], threads: int) -> Entry:
    block, grid = _chosen(parameters, "at"), _chosen(parameters, "stride")
    examining, mapping = halves(report_progress)
    further: dict[int, str] = {}
    found = 0

    def views(examination: Examination, progress: Progress | None = None) -> Views:
        detection = detection_of(examination, **block)
        scan = scan_of(examination, measure_map(examination.subject, **grid, threads=threads, progress=progress))
        # Beside any other verdict, a factor or a best-fitting kernel would read as a finding.
        estimate = estimate_of(examination, **block) if detection.verdict == "upscaled" else None
        return Views(examination.subject.plane, detection, scan, estimate)

    def draw_if_further(examination: Examination) -> None:
        """The first upscaled picture decides. Later ones are drawn while their pixels are at hand."""
        nonlocal found
        if examination.judgement.verdict == "upscaled":
            found += 1
            if 1 < found <= MAX_DRAWN:
                frame = examination.subject.plane.source.frame
                further[frame] = picture_html(views(examination), parameters | {"frame": frame}, further=True)

    inquiry = Inquiry.among(parameters | {"on_progress": examining, "on_picture": draw_if_further})
    examined = examine_all(path, inquiry, parameters["block"], examining)
    deciding = views(examined.decider, mapping)
    detection, scan = examined.completed(deciding.detection), examined.completed(deciding.scan)
    return image_entry(deciding._replace(detection=detection, scan=scan), parameters, further)


def _by_threshold(path: str, parameters: dict[str, Any], threads: int) -> Entry:
    inquiry, block = Inquiry.among(parameters), _chosen(parameters, "at")

    def look(subject: Subject) -> tuple[Subject, PictureResult]:
        found = paper_detection(subject, **block)
        return subject, summary_of(subject.plane, verdict=found.verdict, reasons=found.reasons)

    tested = survey(path, inquiry, look)
    subject = replace(tested.decider, plane=replace(tested.decider.plane, channel_given=True))
    detection = tested.completed(paper_detection(subject, **block))
    found = measure_map(subject, **_chosen(parameters, "stride"), threads=threads, progress=report_progress)
    estimate = estimate_of(examine(subject, inquiry), **block) if detection.verdict == "upscaled" else None
    return image_entry(Views(subject.plane, detection, paper_scan(subject, found), estimate), parameters)
