"""Where was it upscaled?"""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rmtforensics.analysis.subject import Image, Subject
from rmtforensics.analysis.survey import Inquiry, summary_of, survey
from rmtforensics.api.kappa_scan import KappaScan, check_scan, measure_map, paper_regions, paper_scan_verdict
from rmtforensics.api.paper import lossy_warnings
from rmtforensics.api.progress import Progress, halves
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Plane
from rmtforensics.results import Method, PictureResult, Region, Scan

if TYPE_CHECKING:
    from rmtforensics.analysis.examination import Examination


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
    all_scenes: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Find the upscaled parts of a picture, and map Algorithm 1's κ over it.

    Parameters
    ----------
    image : str, os.PathLike, Plane or 2-D array
        A path stands for all of a file's pictures. An array must hold one channel's stored values: converting to grey
        or resizing replaces the rounding noise.
    method : {"combined", "paper"}, default "combined"
        "combined" reports the regions that `detect` finds, and marks the other blocks that are short of rank as
        unjudged. "paper" only thresholds the map, so it marks smooth areas too.
    clear_from : float, optional
        Also give no-trace where nothing is found, enlargement of the whole by this factor or more is ruled out, and no
        neural upscaler is suspected. Not with `method="paper"`.
    whole_only : bool, default False
        Leave out the search for enlarged parts, which is faster. Not with `method="paper"`.
    block : int, default 32
        Side of Algorithm 1's square block, in pixels.
    K : int, default 9
        Width of the block's windows, less than `block`.
    stride : int, default 8
        Pixels between the map's blocks.
    delta : float, optional
        The quantisation step Δ of the values. By default it is inferred.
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
    threads : int, optional
        Threads that compute the map; by default one for each core.
    progress : callable, optional
        Called as `progress(done, total)`, from the calling thread, as the map is computed.

    Returns
    -------
    Scan
        The `verdict`, the upscaled `regions` and their `mask()`, and the maps `kappa`, `unjudged` and `evidence`.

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
    >>> found = rmtforensics.scan("sample_images/spliced.png")
    >>> found.verdict, found.extent
    ('upscaled', 'part')
    >>> mask = found.mask()
    >>> mask.shape, bool(mask[116, 172]), bool(mask[250, 400])
    ((300, 451), True, False)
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
    )
    return scan_with_plane(image, inquiry, block=block, K=K, stride=stride, threads=threads, progress=progress)[0]


def scan_with_plane(
    image: Image, inquiry: Inquiry, *, block: int, K: int, stride: int, threads: int | None, progress: Progress | None
) -> tuple[Scan, Plane]:
    """The scan, and the plane that it describes."""
    check_scan(block, K, stride, threads)
    measure = partial(measure_map, block=block, K=K, stride=stride, threads=threads)

    def by_threshold(subject: Subject) -> tuple[tuple[Scan, Plane], PictureResult]:
        found, plane = paper_scan(subject, measure(subject, progress=progress)), subject.plane
        return (found, plane), summary_of(plane, verdict=found.verdict, reasons=found.reasons, regions=found.regions)

    if inquiry.method == "paper":
        tested = survey(image, inquiry, by_threshold)
        return tested.completed(tested.decider[0]), tested.decider[1]

    from rmtforensics.analysis.examination import examine_all

    examining, mapping = halves(progress)
    examined = examine_all(image, replace(inquiry, on_progress=examining), block, examining)
    subject = examined.decider.subject
    return examined.completed(scan_of(examined.decider, measure(subject, progress=mapping))), subject.plane


def paper_scan(subject: Subject, found: KappaScan) -> Scan:
    verdict, reason = paper_scan_verdict(found)
    return Scan(
        **subject.header(*found.warnings, *lossy_warnings(subject.plane.source)),
        **found.fields(found.unjudged),
        method="paper",
        verdict=verdict,
        reasons=(reason,),
        regions=paper_regions(found),
    )


def scan_of(examination: "Examination", found: KappaScan) -> Scan:
    from rmtforensics.api.evidence_map import evidence_map

    unjudged = (found.unjudged | found.below) & ~_cells_in(examination.judgement.regions, found)
    header = examination.subject.header(*found.warnings)
    return Scan(
        **header,
        **found.fields(unjudged),
        **examination.decision(),
        method="combined",
        evidence=evidence_map(examination.evidence),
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
