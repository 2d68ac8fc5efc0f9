"""Combed frames are examined as their fields, each of which was taken at one moment, and reported as frames."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rmtforensics.analysis import reasons
from rmtforensics.analysis.examination import Examination
from rmtforensics.analysis.subject import Subject
from rmtforensics.readers.orientation import TURNS
from rmtforensics.regions import boxes
from rmtforensics.results import Box, Factor, Reason, Region, Size

# Rates, in cycles a pixel, that are this close are the same.
SAME_RATE = 0.004

BY_FIELDS = Reason(
    "interlaced",
    "It is interlaced: every second line belongs to another field. That is no enlargement, so the fields were examined "
    "apart. Factors and regions are those of the frame.",
)
OF_FIELDS = ("upscaled-region", "reduced-by", "enlarged-then-reduced", BY_FIELDS.code)  # reasons that fit no frame


def as_frames_or_fields(subject: Subject, examine: Callable[[Subject], Examination]) -> Examination:
    """A scene of a clip, as its fields if it is combed.

    Fields that were enlarged apart need not be combed where nothing moves. The frame then shows twice their factor
    across its lines, or none. So that, or a flag, has the fields examined too, and they count if they explain it.
    """
    plane = subject.plane
    if plane.combed:
        return _in_frame(examine(_fields_of(subject)), subject)
    frames = examine(subject)
    factor = frames.judgement.factor
    shown = getattr(factor, "yx"[_axis(subject)]) if factor else None
    may_be_twice = frames.judgement.extent == "whole" and (not shown or 1 / shown < 0.5 - SAME_RATE)
    if not (plane.source.interlaced or may_be_twice):
        return frames
    fields = examine(_fields_of(subject))
    own = _common(fields.judgement.factor) if fields.judgement.extent == "whole" else None
    if own and (not shown or abs(2 / shown - 1 / own) < SAME_RATE):
        return _in_frame(fields, subject)
    return frames


def _axis(subject: Subject) -> int:
    """Along which the fields alternate."""
    return int(TURNS[subject.plane.source.orientation][0])


def _common(factor: Factor | None) -> float | None:
    """The factor of both axes, if they have one."""
    return factor.x if factor and factor.x and factor.y and abs(1 / factor.x - 1 / factor.y) < SAME_RATE else None


def _fields_of(subject: Subject) -> Subject:
    """The first field of the subject's area, with all the other fields as its companions."""
    plane, axis = subject.plane, _axis(subject)
    frames = [frame[subject.area.slices].swapaxes(0, axis) for frame in (plane.pixels, *plane.companions)]
    first, *others = (frame[parity::2][: len(frame) // 2].swapaxes(0, axis) for frame in frames for parity in (0, 1))
    field = replace(plane, pixels=np.ascontiguousarray(first), companions=tuple(others), channels={})
    return Subject(field, Box(0, 0, field.width, field.height), subject.given_delta, woven=subject)


def _in_frame(examination: Examination, frame: Subject) -> Examination:
    """An examination of fields as one of their frame, without the measurements, which do not lie on its grid."""
    judgement = examination.judgement
    regions = tuple(_region(region, frame, examination.subject.area) for region in judgement.regions)
    parts = regions[judgement.extent == "whole" :]
    said = (
        *(reasons.on_region(part.box) for part in parts),
        *(reason for reason in judgement.reasons if reason.code not in OF_FIELDS),
        BY_FIELDS,
    )
    judgement = replace(
        judgement,
        reasons=said,
        regions=regions,
        reduction=None,
        earlier_size=None,
        factor=_factor(judgement.factor, frame),
        resampled_regions=tuple(_region(one, frame, examination.subject.area) for one in judgement.resampled_regions),
    )
    frame = replace(frame, plane=replace(frame.plane, source=replace(frame.plane.source, interlaced=True)))
    return Examination(frame, None, judgement)


def _region(region: Region, frame: Subject, field: Box) -> Region:
    area, axis = frame.area, _axis(frame)
    across, down = (2, 1) if axis else (1, 2)
    box, mask = area, boxes.filled(area)
    if region.box != field or not region.mask.all():
        box = Box(area.x + across * region.x, area.y + down * region.y, across * region.width, down * region.height)
        mask = region.mask.repeat(2, axis)
    factor, size = _factor(region.factor, frame), None
    if region.original_size and factor and factor.x and factor.y:
        size = Size(round(box.width / factor.x), round(box.height / factor.y))
    return replace(region, **vars(box), area=int(mask.sum()), mask=mask, factor=factor, original_size=size)


def _factor(found: Factor | None, frame: Subject) -> Factor | None:
    """Fields that were enlarged apart show the frame's factor. Those that were taken from enlarged frames do not.

    They have every second line, so that the rate across the lines is twice the frame's, and aliased. A frame's factor
    of 2 then looks like none.
    """
    if found is None or not (found.x and found.y):
        return found
    along, across = ("y", "x") if _axis(frame) else ("x", "y")
    factor, other = getattr(found, along), getattr(found, across)
    if _common(found) or abs(_folded(2 / factor) - _folded(1 / other)) > SAME_RATE:
        return found
    value, error = (None, None) if other == 1 else (factor, getattr(found, f"{along}_uncertainty"))
    return replace(found, **{across: value, f"{across}_uncertainty": error})


def _folded(rate: float) -> float:
    return abs(rate - round(rate))
