"""Was it upscaled?"""

from typing import TYPE_CHECKING

from rmtforensics.analysis.subject import Image, Subject
from rmtforensics.analysis.survey import Inquiry, summary_of, survey
from rmtforensics.api.enlargement import block_inside, largest_region
from rmtforensics.api.paper import lossy_warnings, paper_verdict
from rmtforensics.api.progress import Progress, in_steps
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
    all_scenes: bool = False,
    progress: Progress | None = None,
) -> Detection:
    """Decide whether a picture, or a part of it, was upscaled.

    Parameters
    ----------
    image : str, os.PathLike, Plane or 2-D array
        A path stands for all of a file's pictures. An array must hold one channel's stored values: converting to grey
        or resizing replaces the rounding noise.
    method : {"combined", "paper"}, default "combined"
        "combined" weighs all the evidence. "paper" only compares one block's κ with the threshold (Algorithm 1), which
        does not hold for lossy files.
    clear_from : float, optional
        Also give no-trace where nothing is found, enlargement of the whole by this factor or more is ruled out, and no
        neural upscaler is suspected. Not with `method="paper"`.
    whole_only : bool, default False
        Leave out the search for enlarged parts, which is faster. Not with `method="paper"`.
    block : int, default 32
        Side of Algorithm 1's square block, in pixels.
    K : int, default 9
        Width of the block's windows, less than `block`.
    delta : float, optional
        The quantisation step Δ of the values. By default it is inferred.
    at : (x, y), optional
        Top left of the block, which is otherwise central.
    region : (x, y, width, height), optional
        Analyse this part only. Coordinates, given or returned, still count from the whole plane's top left.
    channel : str, optional
        Examine only this channel of a file, named as for `read_plane`. By default it is chosen from the pixels.
    frame : int, optional
        Examine only this frame, page or embedded picture of a file, counted from 0.
    max_pixels : int, default 300_000_000
        Refuse a picture whose header declares more pixels, before it is decoded.
    all_scenes : bool, default False
        Examine all of a clip, however long it is and however many scenes it has.
    progress : callable, optional
        Called as `progress(done, total)`, from the calling thread, along a clip or a file of several pictures.

    Returns
    -------
    Detection
        The `verdict` ("upscaled", "no-trace" or "inconclusive") with its `reasons`, the `factor` and `regions` of what
        was found, and Algorithm 1's `block`. Of a file with several pictures or scenes it describes the one that
        decided, and lists them in `pictures`.

    Raises
    ------
    ParameterError
        If an option is impossible.
    ReadError
        If the file cannot be read. The subclass and its `code` say why.
    TooSmallError
        If the picture cannot hold the block or the region.
    UnknownStepError
        If the quantisation step cannot be inferred, and `delta` is not given.

    Examples
    --------
    >>> import rmtforensics
    >>> result = rmtforensics.detect("sample_images/upscaled.png")
    >>> result.verdict, result.extent, round(result.factor.x, 2)
    ('upscaled', 'whole', 1.5)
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
        all_scenes=all_scenes,
        on_progress=in_steps(progress),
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
    from rmtforensics.api.periodicity import periodicity

    subject, judgement = examination.subject, examination.judgement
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
        periodicity=periodicity(examination.evidence),
    )
