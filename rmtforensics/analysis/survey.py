"""Every picture of a file, one at a time, and the one that decides the file's verdict."""

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from rmtforensics.analysis import coverage
from rmtforensics.analysis.coverage import Listed
from rmtforensics.analysis.subject import Image, Subject, open_subject
from rmtforensics.checks import check_delta, check_method, check_placement
from rmtforensics.errors import RmtError, TooSmallError
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Place, Plane, Resolution
from rmtforensics.readers import Unread, check_reading, read_pictures
from rmtforensics.results import Analysis, Decision, Method, PictureResult, Reason

if TYPE_CHECKING:
    from rmtforensics.analysis.examination import Examination

Seen = TypeVar("Seen")
Result = TypeVar("Result", bound=Analysis)


@dataclass(frozen=True, kw_only=True)
class Inquiry:
    """The options that all analyses share: what to read, and how to decide. Impossible ones are refused at once.

    `on_progress` is told the share of a clip, or of several pictures, that is done. `on_picture` is shown what was
    seen in each before that is let go.
    """

    method: Method = "combined"
    clear_from: float | None = None
    whole_only: bool = False
    delta: float | None = None
    region: tuple[int, int, int, int] | None = None
    channel: str | None = None
    frame: int | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS
    all_scenes: bool = False
    on_progress: Callable[[float], None] = lambda share: None
    on_picture: Callable[[Any], None] = lambda seen: None

    def __post_init__(self) -> None:
        check_method(self.method, self.clear_from, self.whole_only)
        check_delta(self.delta)
        check_placement(None, self.region)
        check_reading(self.channel, self.frame, self.max_pixels)

    @classmethod
    def among(cls, options: dict[str, Any]) -> "Inquiry":
        """The inquiry that some of `options` make up."""
        return cls(**{field.name: options[field.name] for field in fields(cls) if field.name in options})


@dataclass(frozen=True)
class Survey(Generic[Seen]):
    """What was seen in the picture that decided, and in brief in all of them. `notes` are on the file as a whole."""

    decider: Seen
    listed: Sequence[Listed]
    notes: Sequence[str]

    def completed(self, result: Result) -> Result:
        """A result of the deciding picture, as that of the file."""
        if len(self.listed) == 1 and self.listed[0].place == Place():
            return result
        warnings = (*result.warnings, *(Reason("reading", note) for note in self.notes))
        changes: dict[str, Any] = {
            "pictures": tuple(one.result for one in self.listed),
            "warnings": warnings + coverage.warnings(self.listed, warnings),
            **coverage.running_time(self.listed),
        }
        if any(one.interlaced for one in self.listed):
            changes["source"] = replace(result.source, interlaced=True)
        if isinstance(result, Decision):
            changes |= _strongest_network(changes["pictures"])
        if isinstance(result, Decision) and (gaps := coverage.gaps(self.listed)):
            from rmtforensics.analysis.verdict import with_gap

            changes |= with_gap(result, gaps)
        return replace(result, **changes)


def _strongest_network(pictures: Sequence[PictureResult]) -> dict[str, Any]:
    """A file has the trace of any of its pictures, whichever decided."""
    ranks = (None, "suspected", "generator", "upscaler")
    best = max(pictures, key=lambda one: (ranks.index(one.network), one.network_log10_lr or 0))
    return {"network": best.network, "network_log10_lr": best.network_log10_lr} if best.network else {}


def summary_of(plane: Plane, **findings: Any) -> PictureResult:
    source, factor = plane.source, findings.get("factor")
    if (ppi := plane.place.ppi) and factor and (factor.x or factor.y):
        before = (
            round(now / times, 2) if now and times else None for now, times in ((ppi.x, factor.x), (ppi.y, factor.y))
        )
        findings["source_ppi"] = Resolution(*before)
    return _placed(
        source.frame, plane.place, channel=source.channel, width=plane.width, height=plane.height, **findings
    )


def _placed(frame: int, place: Place, **others: Any) -> PictureResult:
    start, end = (None if time is None else round(time, 3) for time in (place.start, place.end))
    return PictureResult(
        frame=frame, page=place.page, member=place.member, start=start, end=end, ppi=place.ppi, **others
    )


def survey(image: Image, inquiry: Inquiry, look: Callable[[Subject], tuple[Seen, PictureResult]]) -> Survey[Seen]:
    """`look` at each picture. One that fails is listed with its error, but if all do, the error is raised.

    With the combined method, what `look` sees must be an `Examination`.
    """
    best: tuple[Seen, PictureResult] | None = None
    listed, notes, errors = list[Listed](), list[str](), list[RmtError]()
    with closing(_planes(image, inquiry)) as planes:
        for plane in planes:
            if isinstance(plane, str):
                notes.append(plane)
                continue
            if isinstance(plane, Unread):
                errors.append(plane.error)
                listed.append(Listed(_placed(plane.frame, plane.place, error=_reason(plane.error)), plane.place))
                continue
            try:
                seen = _look_at(plane, inquiry, look)
            except RmtError as error:
                if plane.source.frames == 1:
                    raise
                errors.append(type(error)(*error.args))  # the one that was raised keeps the pixels alive
                result = summary_of(plane, error=_reason(error))
            else:
                inquiry.on_picture(seen[0])
                result = seen[1]
                if best is None or _precedes(result, best[1]):
                    best = seen
                del seen
            listed.append(Listed(result, plane.place, plane.notes, bool(plane.source.interlaced)))
    if best is None:
        raise next((error for error in errors if not isinstance(error, TooSmallError)), errors[0])
    return Survey(best[0], listed, notes)


def _look_at(
    plane: Plane, inquiry: Inquiry, look: Callable[[Subject], tuple[Seen, PictureResult]]
) -> tuple[Seen, PictureResult]:
    subject = _subject(plane, inquiry)
    if plane.source.interlaced is None or inquiry.method == "paper":
        return look(subject)
    from rmtforensics.analysis.fields import as_frames_or_fields

    examination = as_frames_or_fields(subject, lambda one: cast("Examination", look(one)[0]))
    return cast(Seen, examination), examination.summary()


def _precedes(one: PictureResult, other: PictureResult) -> bool:
    from rmtforensics.analysis.verdict import precedence  # the command line imports this module before it has a file

    return precedence(one) > precedence(other)


def _reason(error: RmtError) -> Reason:
    return Reason(error.code, str(error))


def _planes(image: Image, inquiry: Inquiry) -> Generator[Plane | Unread | str, None, None]:
    reading: dict[str, Any] = {"channel": inquiry.channel, "frame": inquiry.frame, "max_pixels": inquiry.max_pixels}
    if isinstance(image, str | os.PathLike):
        yield from read_pictures(image, **reading, all_scenes=inquiry.all_scenes, progress=inquiry.on_progress)
    else:
        yield open_subject(image, delta=None, region=None, **reading).plane


def _subject(plane: Plane, inquiry: Inquiry) -> Subject:
    return open_subject(
        plane, delta=inquiry.delta, region=inquiry.region, channel=None, frame=None, max_pixels=inquiry.max_pixels
    )
