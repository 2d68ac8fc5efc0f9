"""What did it look like before it was enlarged?"""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from rmtforensics.analysis.examination import Examination, examine_all
from rmtforensics.analysis.helpers import one_blas_thread
from rmtforensics.analysis.subject import Image
from rmtforensics.analysis.survey import Inquiry
from rmtforensics.api.assuming import on_assumptions, with_kernel, with_size
from rmtforensics.api.earlier_steps import limits_of
from rmtforensics.api.enlargement import Enlargement, largest_region, main_enlargement
from rmtforensics.api.estimate import DEFAULT_K, SMALLEST_DEFAULT_BLOCK, estimate_of
from rmtforensics.checks import check_assumptions
from rmtforensics.errors import NotRestorableError
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Pixels, Plane
from rmtforensics.readers.channels import CMYK, RGB
from rmtforensics.resizers.restoring import Recovered, recover
from rmtforensics.results import Box, Reason, Restoration, Restored, Size

MAX_NAMED = 4  # regions in an error's message


def restore(
    image: Image,
    *,
    kernel: str | None = None,
    size: tuple[int, int] | None = None,
    whole_only: bool = False,
    delta: float | None = None,
    region: tuple[int, int, int, int] | None = None,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    all_scenes: bool = False,
) -> Restoration:
    """Undo the last enlargement of a picture, in all its channels. No file is written.

    Parameters
    ----------
    image : str, os.PathLike, Plane or 2-D array
        A path stands for all of a file's pictures. An array must hold one channel's stored values: converting to grey
        or resizing replaces the rounding noise.
    kernel : str, optional
        Undo this kernel, named as `estimate` does, whatever the pixels show. "cubic" is ffmpeg's default.
    size : (width, height), optional
        The size before the enlargement, of what was found enlarged or else of the whole analysed area. With it, a
        picture is restored even if no enlargement is found.
    whole_only : bool, default False
        Leave out the search for enlarged parts, which is faster.
    delta : float, optional
        The quantisation step Δ of the values. By default it is inferred.
    region : (x, y, width, height), optional
        Analyse this part only. Coordinates, given or returned, still count from the whole plane's top left.
    channel : str, optional
        Measure the enlargement in this channel of a file, named as for `read_plane`. All channels are restored.
    frame : int, optional
        Examine only this frame, page or embedded picture of a file, counted from 0.
    max_pixels : int, default 300_000_000
        Refuse a picture whose header declares more pixels, before it is decoded.
    all_scenes : bool, default False
        Examine all of a clip, however long it is and however many scenes it has.

    Returns
    -------
    Restoration
        An `Estimate` with the source's `pixels` in the input's type, how they were `restored`, and how close a
        `reproduction` of the picture they give when enlarged again.

    Raises
    ------
    NotRestorableError
        If it holds values that are not finite; or, without `size`, unless the analysed area or just one part of it was
        enlarged upright by interpolation.
    ParameterError
        If an option is impossible.
    ReadError
        If the file cannot be read. The subclass and its `code` say why.
    TooSmallError
        If the picture is too small to analyse, or cannot hold the region.
    UnknownStepError
        If the quantisation step cannot be inferred, and `delta` is not given.

    Examples
    --------
    >>> import rmtforensics
    >>> result = rmtforensics.restore("sample_images/upscaled.png")
    >>> result.pixels.shape, result.restored.kernel
    ((256, 256), 'catmull-rom')
    """
    inquiry = Inquiry(
        whole_only=whole_only,
        delta=delta,
        region=region,
        channel=channel,
        frame=frame,
        max_pixels=max_pixels,
        all_scenes=all_scenes,
    )
    check_assumptions(kernel, size)
    examined = examine_all(image, inquiry, SMALLEST_DEFAULT_BLOCK)
    examination = examined.decider
    plane, found, given = examination.subject.plane, main_enlargement(examination), Size(*size) if size else None
    finding = with_size(examination.subject, found, given) if given else found
    if not (finding and finding.choice.grids):
        raise NotRestorableError(f"{plane.path or 'the image'} cannot be restored: {_obstacle(examination)}")
    finding, box = with_kernel(finding, kernel) if kernel else finding, finding.region.box
    channels = {name: pixels[box.slices] for name, pixels in _channels(plane).items()}
    if plane.pixels.dtype.kind == "f" and not all(np.isfinite(pixels).all() for pixels in channels.values()):
        raise NotRestorableError(
            f"{plane.path or 'the image'} cannot be restored: it holds NaN or infinite values. "
            "Choose a part without them with --region."
        )

    measured, limits = plane.pixels[box.slices], limits_of(plane)
    with one_blas_thread():
        recovered = recover(
            list(channels.values()),
            Picture.of(measured, finding.subject.step(measured)),
            finding.choice,
            finding.grids_in(box),
            limits=limits,
            alpha=list(channels).index("alpha") if "alpha" in channels else None,
            mask=None if finding.whole else finding.region.mask,
        )
    estimate = estimate_of(examination, block=None, K=DEFAULT_K, at=None)
    source = recovered.pixels
    restored = Restored(
        method=recovered.method,
        box=box,
        channels=tuple(channels),
        bit_depth=plane.source.bit_depth if limits else 8 * source.itemsize,
        kernel=recovered.kernel.name,
        assumed=tuple(name for name, value in (("kernel", kernel), ("size", size)) if value),
    )
    warnings = (*estimate.warnings, *on_assumptions(found, kernel, given), *_cautions(finding, recovered, restored))
    estimate = replace(estimate, original_size=Size(source.shape[1], source.shape[0]), warnings=warnings)
    result = Restoration(
        **{field.name: getattr(estimate, field.name) for field in fields(estimate)},
        restored=restored,
        reproduction=recovered.reproduction,
        pixels=source if len(channels) > 1 else source[..., 0],
    )
    return examined.completed(result)


def _channels(plane: Plane) -> dict[str, Pixels]:
    """The picture's colours, or else the plane itself, and its alpha."""
    names = next((group for group in (RGB, CMYK, ("grey",)) if set(group) <= set(plane.channels)), ())
    found = {name: plane.channels[name]() for name in names} or {plane.source.channel: plane.pixels}
    if names and "alpha" in plane.channels:
        alpha = plane.channels["alpha"]()
        if alpha.dtype == found[names[0]].dtype:  # a PDF's mask can have another depth
            found["alpha"] = alpha
    return found


def _obstacle(examination: Examination) -> str:
    judgement, region = examination.judgement, largest_region(examination)
    if region is None:
        return f"no enlargement was found in it (the verdict is {judgement.verdict}). Give --size if you know it."
    if region.upscaler == "neural":
        return "a neural network enlarged it, and only interpolation can be undone."
    if region.angle:
        return f"it was turned by {abs(region.angle):.1f}° as well, and only an upright enlargement can be undone."
    if judgement.extent == "whole":
        return "the grid of its source could not be measured."
    choices = " or ".join(f"--region {_as_option(each.box)}" for each in judgement.regions[:MAX_NAMED])
    count = len(judgement.regions)
    return f"{'only a part was' if count == 1 else f'{count} parts were'} enlarged. Choose with {choices}."


def _as_option(box: Box) -> str:
    return f"{box.x},{box.y},{box.width},{box.height}"


def _cautions(finding: Enlargement, recovered: Recovered, restored: Restored) -> Iterator[Reason]:
    choice, box = finding.choice, finding.region.box
    if recovered.method == "regularised":
        yield Reason(
            "regularised",
            "This is a regularised best effort, not the source itself. After JPEG or an unlisted resizer no kernel "
            f"explains the pixels down to their rounding, and {recovered.kernel.name}, which was assumed, does not.",
        )
    elif choice.name is None and "kernel" not in restored.assumed:
        yield Reason(
            "unnamed-kernel",
            "The kernel that was undone fits the pixels, but is unlisted or not the only one that does. "
            "The source may have been sharper or softer.",
        )
    factor = None if "size" in restored.assumed else finding.region.factor
    if len(choice.grids) == 1 and factor and not (factor.x and factor.y):
        yield Reason("one-axis", "The factor is known along one axis only, so the other was left as it is.")
    if not finding.whole:
        yield Reason(
            "part-restored",
            f"Only the {box.width}×{box.height} area at {box.x},{box.y} was restored. "
            "Where it reaches beyond the enlarged part, the result is merely reduced.",
        )
