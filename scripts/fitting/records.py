"""A picture with a known history, as the product's own contests and the label of each candidate in them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np
from histories.history import History

from rmtforensics.analysis.contests import Contest, hold_contests, lay_out
from rmtforensics.analysis.findings import extents
from rmtforensics.analysis.subject import Subject
from rmtforensics.evidence import network
from rmtforensics.evidence.catalogue import EXPLANATIONS
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import TrueGrid, Truth
from rmtforensics.features.absence import FACTORS, picture_features, smoothness_features
from rmtforensics.measure.grids import ONLY_ROTATED
from rmtforensics.plane import Pixels
from rmtforensics.regions.areas import Area
from rmtforensics.weigh.rows import Rows

UNSURE = -1  # such a row is left out of the fit
# How much of the product's work is done on a history: its upright grids in the whole, all of --whole-only, or all.
UPRIGHT, WHOLE, PARTS = DEPTHS = range(3)
MOST_EXTENTS = 3
COVERED = (0.9, 0.98)  # under the first share a grid does not hold throughout, and from the second it does


@dataclass
class Record:
    """`labels` and `square` are nested as the contests' candidates are. `square` says that both axes have the rate.

    `factor` is the whole's and `part_factor` that of the most enlarged part, or 1. `claims` has those that are true of
    it, each with whether that is of a part.
    """

    depth: int
    factor: float
    part_factor: float
    rotated: bool
    causes: Mapping[str, bool | None]
    claims: set[tuple[str, bool]]
    contests: list[Contest] = field(default_factory=list)
    labels: list[list[Pixels]] = field(default_factory=list)
    square: list[list[Pixels]] = field(default_factory=list)
    extents: list[tuple[Rows, int]] = field(default_factory=list)
    picture: Rows | None = None
    smoothness: Rows | None = None

    @property
    def network(self) -> bool | None:
        return self.causes.get(network.NAME, False)

    @property
    def untouched(self) -> bool:
        """Whether nothing in it was enlarged."""
        return self.factor <= 1 and self.part_factor <= 1 and self.network is False


def record_of(subject: Subject, history: History, depth: int) -> Record | None:
    """None if there is too little to examine."""
    picture, layout = lay_out(subject)
    parts = depth == PARTS
    names = ["upright"] if depth < WHOLE else EXPLANATIONS
    contests = hold_contests(subject, picture, layout.content, whole_only=not parts, explanations=names)
    if contests is None:
        return None
    truth = history.truth.within(layout.content)
    rates = [min(grid.rates) for grid in truth.grids if grid.mask is not None and min(grid.rates) < ONLY_ROTATED]
    rotated = any(grid.angle for grid in truth.grids)
    record = Record(depth, history.factor, 1 / min(rates, default=1), rotated, truth.causes, _claims(history))
    for area, contest in zip(contests.areas, contests.held, strict=True):
        labels = [
            [EXPLANATIONS[p.explanation].label(area, one, truth) for one in p.candidates] for p in contest.proposals
        ]
        matches = [[_match(area, one, truth) for one in p.candidates] for p in contest.proposals]
        record.labels.append(list(map(_coded, labels)))
        record.square.append([_coded(true.is_square if true else None for true in some) for some in matches])
        record.contests.append(
            replace(
                contest, proposals=[replace(p, candidates=list(map(_bare, p.candidates))) for p in contest.proposals]
            )
        )
        if parts and len(record.extents) < MOST_EXTENTS:
            record.extents += _extents(area, contest, matches, overlaid=history.overlaid)
    if depth >= WHOLE:
        record.picture = Rows.of(picture_features(contests.host.measured))
    if contests.tiles:
        record.smoothness = Rows.of(smoothness_features(contests.tiles))
    return record


def _claims(history: History) -> set[tuple[str, bool]]:
    """Without enlargements too slight to be ruled out, and rotations that came with a change of size."""
    truth, claims = history.truth, set[tuple[str, bool]]()
    for grid in truth.grids:
        if min(grid.rates) <= 1 / FACTORS[0]:
            claims.add(("interpolation", grid.mask is not None))
        elif grid.angle and grid.rates == (1, 1) and len(truth.grids) == 1:
            claims.add(("rotation", grid.mask is not None))
    claims |= {("interpolation", False)} if history.factor >= FACTORS[0] else set()
    return claims | ({("network", network.NAME in truth.masks)} if truth.has(network.NAME) else set())


def _match(area: Area, candidate: Candidate, truth: Truth) -> TrueGrid | None:
    return truth.match(candidate.grid, area.box, candidate.coherence)[1] if candidate.grid else None


def _coded(labels: Iterable[bool | None]) -> Pixels:
    return np.array([UNSURE if label is None else label for label in labels], dtype=np.int8)


def _bare(candidate: Candidate) -> Candidate:
    """Without the pixels that it holds on to."""
    return Candidate(**{one.name: getattr(candidate, one.name) for one in fields(Candidate)})


def _extents(
    area: Area, contest: Contest, matches: list[list[TrueGrid | None]], *, overlaid: bool
) -> Iterator[tuple[Rows, int]]:
    """For the area's strongest grid that is at least partly right, whether it holds in each box that it lies in."""
    right = [
        (strength, candidate.grid, true)
        for proposal, some in zip(contest.proposals, matches, strict=True)
        if any(some)
        for candidate, true, strength in zip(proposal.candidates, some, proposal.rows["strength"], strict=True)
        if candidate.grid and true and strength > 3 and not candidate.fills
    ]
    if right:
        _, grid, true = max(right, key=lambda one: one[0])
        for scope, box, rows in extents(area, grid)[1]:
            covered = 1.0 if true.mask is None else true.mask[box.slices].mean()
            if overlaid:  # sharp text refutes the whole, and may or may not lie in a panel
                yield rows, 0 if scope == "picture" or covered < COVERED[0] else UNSURE
            else:
                yield rows, 1 if covered >= COVERED[1] else 0 if covered < COVERED[0] or scope == "picture" else UNSURE
