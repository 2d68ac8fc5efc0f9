"""Contests: every explanation's candidates in every area of a picture. No table has a say in them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import itemgetter

from rmtforensics.analysis.helpers import helpers_for, one_blas_thread
from rmtforensics.analysis.subject import Subject
from rmtforensics.evidence.catalogue import EXPLANATIONS
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.features.area import area_features
from rmtforensics.measure.measurements import SMALLEST_SIDE, Measurements
from rmtforensics.measure.mirror import Mapper
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.tiles import Tick, UprightTiles
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes
from rmtforensics.regions.areas import Area, Host, Role, laid_out_areas
from rmtforensics.regions.layout import Layout, find_layout
from rmtforensics.regions.panels import find_panels
from rmtforensics.regions.places import Place
from rmtforensics.regions.searches import place_searches
from rmtforensics.results import Box
from rmtforensics.weigh.rows import Rows

SETTING = ("short_side", "few_shades", "equal_neighbours", "blockiness", "fineness_2", "busy_level_7/32")


@dataclass(frozen=True)
class Proposal:
    """One explanation's candidates in one area, and a row of features for each."""

    explanation: str
    candidates: Sequence[Candidate]
    rows: Rows


@dataclass(frozen=True)
class Contest:
    """All the proposals in one area. `setting` says what kind of area it is, and `pixels` are the whole picture's."""

    role: Role
    pixels: int
    setting: dict[str, float]
    proposals: Sequence[Proposal]


@dataclass(frozen=True)
class Contests:
    """Each of the `areas` has one of `held`, the whole's first. `tiles` is None if parts were not searched for."""

    areas: Sequence[Area]
    held: Sequence[Contest]
    tiles: UprightTiles | None

    @property
    def host(self) -> Host:
        return self.areas[0].host


def lay_out(subject: Subject) -> tuple[Picture, Layout]:
    pixels = subject.pixels
    companions = tuple(frame[subject.area.slices] for frame in subject.plane.companions)
    picture = Picture.of(pixels, subject.step(pixels), companions)
    return picture, find_layout(picture)


def hold_contests(
    subject: Subject,
    picture: Picture,
    content: Box,
    *,
    whole_only: bool = False,
    tick: Tick | None = None,
    explanations: Collection[str] = EXPLANATIONS,
) -> Contests | None:
    """In the `content` of the subject's `picture`. None if that is too small. `tick` is told the share that is done."""
    if min(content.width, content.height) < SMALLEST_SIDE:
        return None
    if content.width < picture.width or content.height < picture.height:
        part = picture.part(content.slices)
        picture = Picture.of(part.pixels, subject.step(part.pixels), part.companions)

    def begun(areas: Iterable[Area], each: Mapper = map) -> list[tuple[Area, Iterable[Proposal | None]]]:
        return [(area, each(partial(_proposal, area), explanations)) for area in areas]

    def examined(places: Iterable[Place]) -> list[tuple[Area, Contest]]:
        return _contests(begun(Area.at(host, place) for place in places))

    # No thread's results depend on another's.
    with one_blas_thread(), helpers_for(picture.pixels.size) as helpers:
        host = _host(subject, picture, content, helpers.map)
        laid_out = begun(laid_out_areas(host, whole_only=whole_only), helpers.map)
        tiles = None if whole_only else UprightTiles(picture, tick)
        searches = place_searches(host.measured, tiles, lossy=subject.plane.source.lossy) if tiles else []
        searched = helpers.map(examined, searches)
        pairs = [*_contests(laid_out), *chain.from_iterable(searched)]
    return Contests([area for area, _ in pairs], [contest for _, contest in pairs], tiles)


def _host(subject: Subject, picture: Picture, content: Box, each: Mapper) -> Host:
    def colours(box: Box) -> Iterator[Pixels]:
        return map(itemgetter(boxes.moved(box, content).slices), subject.colours())

    return Host(
        measured=Measurements(picture, each),
        panels=find_panels(picture),
        colours=colours,
        coloured=subject.is_coloured,
        secondary=subject.is_secondary,
        raw=subject.plane.source.raw,
    )


def _proposal(area: Area, name: str) -> Proposal | None:
    candidates = EXPLANATIONS[name].propose(area)
    return Proposal(name, candidates, Rows.of(EXPLANATIONS[name].features(area, candidates))) if candidates else None


def _contests(begun: Iterable[tuple[Area, Iterable[Proposal | None]]]) -> list[tuple[Area, Contest]]:
    return [(area, _contest(area, list(filter(None, proposals)))) for area, proposals in begun]


def _contest(area: Area, proposals: Sequence[Proposal]) -> Contest:
    features = area_features(area.measured)
    setting = {name: float(features[name]) for name in SETTING} | {
        "secondary": float(area.host.secondary),
        "blockless": float(bool(area.place and area.place.seed.blockless is not None)),
    }
    return Contest(area.role, area.host.measured.picture.pixels.size, setting, proposals)
