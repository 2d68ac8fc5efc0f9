"""Was the source an enlargement too? Restore it, and examine it like any other picture."""

from dataclasses import replace

import numpy as np

from rmtforensics.analysis.examination import examine_channel
from rmtforensics.analysis.helpers import one_blas_thread
from rmtforensics.analysis.subject import Subject
from rmtforensics.analysis.survey import Inquiry
from rmtforensics.api.enlargement import Enlargement, main_enlargement
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import Plane
from rmtforensics.resizers.restoring import recover
from rmtforensics.results import Box, KernelParameters, Size, Step

MOST_STEPS = 3
SOURCE_SIDE = (48, 640)  # the least that is examined, and the most
BORDER = 2  # source pixels that are left out, since their neighbours beyond the cut are unknown


def steps_of(finding: Enlargement | None) -> tuple[Step, ...]:
    """The enlargements in the order in which they were made. The last is the finding itself."""
    steps: list[Step] = []
    size: Size | None = Size(finding.region.width, finding.region.height) if finding else None
    while finding and (factor := finding.region.factor):
        known = size and factor.x and factor.y and Size(round(size.width / factor.x), round(size.height / factor.y))
        size = (None if steps else finding.region.original_size) or known or None
        choice = finding.choice
        parameters = choice.parameters and KernelParameters(*(round(value, 3) + 0.0 for value in choice.parameters))
        steps.append(Step(factor, size, choice.name, parameters or None, choice.linear_light))
        finding = _earlier(finding) if len(steps) < MOST_STEPS else None
    return tuple(reversed(steps))


def limits_of(plane: Plane) -> tuple[float, float] | None:
    """The range of unsigned samples that fill only part of their type. None leaves it to the type."""
    pixels, top = plane.pixels, 2**plane.source.bit_depth - 1
    return (0, top) if pixels.dtype.kind == "u" and top < np.iinfo(pixels.dtype).max and pixels.max() <= top else None


def _earlier(finding: Enlargement) -> Enlargement | None:
    """Only a named, exact fit is undone: any other leaves periodic errors, which could pass for an enlargement."""
    choice, core, plane = finding.choice, finding.core, finding.subject.plane
    if not (choice.exact and choice.name and core):
        return None
    rates = [choice.grids[axis].rate if axis in choice.grids else 1.0 for axis in (0, 1)]
    width, height = (
        min(side, int(SOURCE_SIDE[1] / rate)) for side, rate in zip((core.width, core.height), rates, strict=True)
    )
    box = Box(core.x + (core.width - width) // 2, core.y + (core.height - height) // 2, width, height)
    pixels = plane.pixels[box.slices]
    if min(width * rates[0], height * rates[1]) < SOURCE_SIDE[0] or not np.isfinite(pixels).all():
        return None
    picture = Picture.of(pixels, finding.subject.step(pixels))
    with one_blas_thread():
        source = recover([pixels], picture, choice, finding.grids_in(box), limits=limits_of(plane)).pixels
    source = np.ascontiguousarray(source[BORDER:-BORDER, BORDER:-BORDER, 0])
    restored = replace(plane, pixels=source, channels={}, companions=())
    subject = Subject(restored, Box(0, 0, restored.width, restored.height), picture.delta)
    earlier = main_enlargement(examine_channel(subject, Inquiry(whole_only=True)))
    if not (earlier and earlier.whole):
        return None
    # One resizer that partly copies pixels leaves such rhythms too.
    doubtful = earlier.choice.name == "nearest" and (choice.name == "nearest" or not earlier.choice.exact)
    return None if doubtful else earlier
