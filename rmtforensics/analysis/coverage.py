"""How much of a file of several pictures was examined, and what was not."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rmtforensics.errors import TooSmallError
from rmtforensics.plane import Place
from rmtforensics.results import PictureResult, Reason, picture_place

MAX_NAMED = 8  # pictures in one warning; `pictures` has them all
# Of a page. Pictures that are too small to examine count as missed from here on, and as icons below.
MUCH_OF_A_PAGE = 0.1
# Seconds by which scenes can fall short of a clip that they fill, since its clock is rounded.
ROUNDING = 0.02


class Listed(NamedTuple):
    """A picture's result, with where it is and the notes on its reading."""

    result: PictureResult
    place: Place
    notes: tuple[str, ...] = ()
    interlaced: bool = False


def running_time(listed: Sequence[Listed]) -> dict[str, float]:
    """The fields of a clip's result that say how much of it was examined. Empty for any other file."""
    if not (duration := listed[0].place.duration):
        return {}

    def share(scenes: Iterable[Listed]) -> float:
        seconds = sum((one.place.end or 0) - (one.place.start or 0) for one in scenes)
        return 1.0 if seconds and seconds > duration - ROUNDING else min(round(seconds / duration, 4), 0.9999)

    return {
        "duration": round(duration, 3),
        "examined_share": share(one for one in listed if one.result.verdict),
        "upscaled_share": share(one for one in listed if one.result.verdict == "upscaled"),
    }


def gaps(listed: Sequence[Listed]) -> str:
    """What could hide an enlargement because it was not examined, in words. Empty if nothing could."""
    if running_time(listed).get("examined_share", 1) < 1:
        return "a part of the running time"
    pages = _crowded_pages(listed)
    failed = [one.result for one in listed if one.result.error and not _is_too_small(one)]
    return " and ".join(filter(None, (_places(failed), pages and f"the small pictures that cover much of {pages}")))


def warnings(listed: Sequence[Listed], said: Iterable[Reason]) -> tuple[Reason, ...]:
    """About the pictures, beyond what was `said`, with those that have the same warning named together."""
    known = {warning.message for warning in said}
    about: dict[Reason, list[PictureResult]] = {}
    for one in listed:
        found = [Reason("reading", note) for note in one.notes if note not in known]
        if error := one.result.error:
            cause = "Smaller than one block." if _is_too_small(one) else error.message
            found.append(Reason("not-examined", f"Not examined. {cause}"))
        for warning in found:
            about.setdefault(warning, []).append(one.result)
    named = [Reason(each.code, f"{_opening(found)}: {each.message}") for each, found in about.items()]
    if pages := _crowded_pages(listed):
        named.append(Reason("small-pictures", f"Pictures that are too small to examine cover much of {pages}."))
    return tuple(named)


def _is_too_small(one: Listed) -> bool:
    return one.result.error is not None and one.result.error.code == TooSmallError.code


def _crowded_pages(listed: Sequence[Listed]) -> str:
    covered = defaultdict[int, float](float)
    for one in filter(_is_too_small, listed):
        for page, share in one.place.cover:
            covered[page] += share
    return _few([f"page {page}" for page in sorted(covered) if covered[page] >= MUCH_OF_A_PAGE])


def _places(pictures: Sequence[PictureResult]) -> str:
    return _few([picture_place(vars(each)) for each in pictures])


def _opening(pictures: Sequence[PictureResult]) -> str:
    """At the start of a sentence. A member's name keeps its case."""
    text = _places(pictures)
    return text if pictures[0].member else text[0].upper() + text[1:]


def _few(names: Sequence[str]) -> str:
    return "; ".join(names[:MAX_NAMED]) + f" and {len(names) - MAX_NAMED} more" * (len(names) > MAX_NAMED)
