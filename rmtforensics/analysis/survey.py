"""Every picture of a file, one at a time, and the one that decides the file's verdict."""

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, fields, replace
from typing import Any, Generic, TypeVar

from rmtforensics.analysis.subject import Image, Subject, open_subject
from rmtforensics.checks import check_delta, check_method, check_placement
from rmtforensics.errors import RmtError, TooSmallError
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Plane
from rmtforensics.readers import Unread, check_reading, read_pictures
from rmtforensics.results import Analysis, Decision, Method, PictureResult, Reason, picture_place

Seen = TypeVar("Seen")
Result = TypeVar("Result", bound=Analysis)

MAX_NAMED = 8  # pictures in one warning; `pictures` has them all


@dataclass(frozen=True, kw_only=True)
class Inquiry:
    """The options that all analyses share: what to read, and how to decide. Impossible ones are refused at once."""

    method: Method = "combined"
    clear_from: float | None = None
    whole_only: bool = False
    delta: float | None = None
    region: tuple[int, int, int, int] | None = None
    channel: str | None = None
    frame: int | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS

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
    """What was seen in the picture that decided, and in brief in all of them, each with the notes on its reading."""

    decider: Seen
    pictures: tuple[PictureResult, ...]
    notes: tuple[tuple[str, ...], ...]

    def completed(self, result: Result) -> Result:
        """A result of the deciding picture, as that of the file."""
        if len(self.pictures) == 1 and self.pictures[0].page is None:
            return result
        result = replace(result, pictures=self.pictures, warnings=result.warnings + self._warnings(result))
        gaps = [each for each in self.pictures if each.error and each.error.code != TooSmallError.code]
        if gaps and isinstance(result, Decision):
            from rmtforensics.analysis.verdict import with_gap

            return replace(result, **with_gap(result, _places(gaps)))
        return result

    def _warnings(self, result: Analysis) -> tuple[Reason, ...]:
        """About the other pictures, with those that have the same warning named together."""
        said = {warning.message for warning in result.warnings}
        about: dict[Reason, list[PictureResult]] = {}
        for picture, notes in zip(self.pictures, self.notes, strict=True):
            warnings = [Reason("reading", note) for note in notes if note not in said]
            if error := picture.error:
                cause = "Smaller than one block." if error.code == TooSmallError.code else error.message
                warnings.append(Reason("not-examined", f"Not examined. {cause}"))
            for warning in warnings:
                about.setdefault(warning, []).append(picture)
        return tuple(
            Reason(each.code, f"{_places(found).capitalize()}: {each.message}") for each, found in about.items()
        )


def _places(pictures: Sequence[PictureResult]) -> str:
    named = "; ".join(picture_place(each.frame, each.page) for each in pictures[:MAX_NAMED])
    return named + f" and {len(pictures) - MAX_NAMED} more" * (len(pictures) > MAX_NAMED)


def summary_of(plane: Plane, **findings: Any) -> PictureResult:
    source = plane.source
    return PictureResult(
        frame=source.frame, page=source.page, channel=source.channel, width=plane.width, height=plane.height, **findings
    )


def survey(image: Image, inquiry: Inquiry, look: Callable[[Subject], tuple[Seen, PictureResult]]) -> Survey[Seen]:
    """`look` at each picture. One that fails is listed with its error, but if all do, the error is raised."""
    best: tuple[Seen, PictureResult] | None = None
    pictures, notes, errors = list[PictureResult](), list[tuple[str, ...]](), list[RmtError]()
    with closing(_planes(image, inquiry)) as planes:
        for plane in planes:
            if isinstance(plane, Unread):
                errors.append(plane.error)
                pictures.append(PictureResult(frame=plane.frame, page=plane.page, error=_reason(plane.error)))
                notes.append(())
                continue
            try:
                seen = look(_subject(plane, inquiry))
            except RmtError as error:
                if plane.source.frames == 1:
                    raise
                errors.append(type(error)(*error.args))  # the one that was raised keeps the pixels alive
                pictures.append(summary_of(plane, error=_reason(error)))
            else:
                pictures.append(seen[1])
                if best is None or _precedes(seen[1], best[1]):
                    best = seen
                del seen
            notes.append(plane.notes)
    if best is None:
        raise next((error for error in errors if not isinstance(error, TooSmallError)), errors[0])
    return Survey(best[0], tuple(pictures), tuple(notes))


def _precedes(one: PictureResult, other: PictureResult) -> bool:
    from rmtforensics.analysis.verdict import precedence  # the command line imports this module before it has a file

    return precedence(one) > precedence(other)


def _reason(error: RmtError) -> Reason:
    return Reason(error.code, str(error))


def _planes(image: Image, inquiry: Inquiry) -> Generator[Plane | Unread, None, None]:
    reading: dict[str, Any] = {"channel": inquiry.channel, "frame": inquiry.frame, "max_pixels": inquiry.max_pixels}
    if isinstance(image, str | os.PathLike):
        yield from read_pictures(image, **reading)
    else:
        yield open_subject(image, delta=None, region=None, **reading).plane


def _subject(plane: Plane, inquiry: Inquiry) -> Subject:
    return open_subject(
        plane, delta=inquiry.delta, region=inquiry.region, channel=None, frame=None, max_pixels=inquiry.max_pixels
    )
