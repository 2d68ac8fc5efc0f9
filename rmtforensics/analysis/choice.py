"""The one fitted step that chooses among explanations.

Each explanation's own table scores its candidates. The `choice` table then sees each likely candidate beside the best
of every other explanation, in its area and in the whole picture, and gives the log odds that it is the right account.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import log
from typing import NamedTuple, get_args

import numpy as np

from rmtforensics.analysis.contests import Contest, Proposal
from rmtforensics.evidence.catalogue import EXPLANATIONS
from rmtforensics.evidence.protocol import CLAIMS, Candidate
from rmtforensics.measure.lines import off_grid
from rmtforensics.plane import Floats
from rmtforensics.regions.areas import Role
from rmtforensics.weigh.rows import MISSING, NO_SCORE, Rows, stacked
from rmtforensics.weigh.tables import Tables

FOUND = 1.3  # the log10 likelihood ratio from which a claim stands
SUSPECTED = 0.7  # and from which it is suspected
PROOF = 20.0  # the score at which a proof is calibrated, above all others
FINALISTS = 3  # of each proposal
UNLIKELY = -5.0  # under this score, only a proposal's best candidate goes on
SAME_PEAK = 0.02  # as closely as a small place gives its rate
USUAL_PIXELS = 200_000
CARRIED = (
    "strength",
    "coherence_over_lower",
    "lead_fit_contrast",
    "other_fit_contrast",
)  # from a candidate's own features

Scores = Sequence[Sequence[Floats]]  # for each contest and each of its proposals, the candidates' own scores


class Entry(NamedTuple):
    """A candidate, by the number of its contest, of its proposal in that, and of its row."""

    contest: int
    proposal: int
    row: int


@dataclass(frozen=True)
class Choice:
    """A candidate in the area with the number `area`. `score` is the choice's, and `own` its explanation's.

    `owns` are those of the proposal's candidates. A claim is weighed by the calibration with the name `weighed`.
    """

    area: int
    proposal: Proposal
    row: int
    owns: Floats
    score: float
    weighed: str
    proved: bool = False
    log10_lr: float = 0.0

    @property
    def own(self) -> float:
        return float(self.owns[self.row])

    @property
    def shows_codec(self) -> bool:
        """Whether a codec took part, by its own table, even if another explanation is the better account."""
        return self.candidate.hides and self.own > 0

    @property
    def weight(self) -> float:
        """What a calibration turns into a ratio."""
        return PROOF if self.proved else self.score

    @property
    def candidate(self) -> Candidate:
        return self.proposal.candidates[self.row]

    def feature(self, name: str) -> float:
        return float(self.proposal.rows[name][self.row])


def own_scores(contests: Sequence[Contest], tables: Tables) -> Scores:
    return [
        [tables.scorer(EXPLANATIONS[one.explanation].TABLE)(one.rows) for one in each.proposals] for each in contests
    ]


def finalists(contests: Sequence[Contest], scores: Scores) -> list[Entry]:
    return [
        Entry(number, at, row)
        for number, contest in enumerate(contests)
        for at, (proposal, own) in enumerate(zip(contest.proposals, scores[number], strict=True))
        for rank, row in enumerate(np.argsort(-own, kind="stable").tolist())
        if rank == 0 or (rank < FINALISTS and own[row] > UNLIKELY) or proposal.candidates[row].proved
    ]


def choice_rows(contests: Sequence[Contest], scores: Scores, entries: Sequence[Entry]) -> Rows:
    ranked = list(map(_ranked, contests, scores))

    def row(entry: Entry) -> dict[str, float]:
        contest, own = contests[entry.contest], float(scores[entry.contest][entry.proposal][entry.row])
        proposal = contest.proposals[entry.proposal]
        candidate, rows = proposal.candidates[entry.row], proposal.rows
        features = {
            "own": max(own, NO_SCORE),
            "proved": float(candidate.proved),
            "coherence": candidate.coherence,
            "rate": candidate.grid.rate if candidate.grid else MISSING,
            "off_blocks": log(min(off_grid(np.array(candidate.peaks)).max(), 0.03) + 0.001),
            **{name: rows[name][entry.row] if candidate.grid and name in rows.names else MISSING for name in CARRIED},
            **{f"is_{name}": float(name == proposal.explanation) for name in EXPLANATIONS},
            **{f"claims_{claim}": float(claim == candidate.claim) for claim in CLAIMS},
            **{f"in_{role}": float(role == contest.role) for role in get_args(Role)},
            **contest.setting,
            **{f"whole_{name}": contests[0].setting[name] for name in ("few_shades", "equal_neighbours", "blockiness")},
        }
        for prefix, number in (("", entry.contest), ("whole_", 0)):
            for name in EXPLANATIONS:
                others = (pair for pair in ranked[number].get(name, ()) if pair[1] is not candidate)
                score, other = next(others, (NO_SCORE, None))
                features[f"{prefix}{name}_score"] = max(score, NO_SCORE)
                features[f"{prefix}{name}_distance"] = log(_distance(candidate, other) + 0.001) if other else MISSING
        return features

    return Rows.of(stacked([row(entry) for entry in entries]))


def _ranked(contest: Contest, scores: Sequence[Floats]) -> dict[str, list[tuple[float, Candidate]]]:
    """Each explanation's candidates with their scores, the best first."""
    return {
        proposal.explanation: sorted(zip(own.tolist(), proposal.candidates, strict=True), key=lambda pair: -pair[0])
        for proposal, own in zip(contest.proposals, scores, strict=True)
    }


def _distance(one: Candidate, other: Candidate) -> float:
    """Between their nearest peaks. Two grids differ by all of theirs, and a rate is not its opposite."""
    if one.grid and other.grid:
        return one.grid.distance(other.grid)
    return _nearest(one.peaks, other.peaks)


@lru_cache(maxsize=256)
def _nearest(peaks: tuple[float, ...], others: tuple[float, ...]) -> float:
    first, second = ([abs(rate - round(rate)) for rate in map(float, each)] for each in (peaks, others))
    return min([abs(a - b) for a in first for b in second])


def search_cost(contest: Contest) -> float:
    """What a part's score loses in a large picture, where chance and look-alikes have more tries."""
    return 0.6 * max(log(contest.pixels / USUAL_PIXELS), 0.0) if is_part(contest) else 0.0


def is_part(contest: Contest) -> bool:
    return contest.role in ("panel", "place")


def calibration_name(claim: str | None, *, part: bool) -> str:
    """A network is sought in a panel just as in a picture, so one calibration serves both."""
    return "network" if claim == "network" else f"{claim}_{'part' if part else 'picture'}"


def weigh(contests: Sequence[Contest], scores: Scores, tables: Tables) -> list[Choice]:
    """All the finalists."""
    entries = finalists(contests, scores)
    chosen = tables.scorer("choice")(choice_rows(contests, scores, entries)) if entries else np.zeros(0)
    return calibrated(choices_of(contests, scores, dict(zip(entries, chosen.tolist(), strict=True))), tables)


def choices_of(contests: Sequence[Contest], scores: Scores, chosen: dict[Entry, float]) -> list[Choice]:
    """From the choice's scores. A proof counts unless another cause of its peak wins, there or in the whole.

    A codec need only have taken part, since nothing that was done before it can still be exact.
    """
    choices = []
    for (number, at, row), score in chosen.items():
        contest, proposal = contests[number], contests[number].proposals[at]
        weighed = calibration_name(proposal.candidates[row].claim, part=is_part(contest))
        choices.append(Choice(number, proposal, row, scores[number][at], score - search_cost(contest), weighed))

    def explains(rival: Choice, one: Choice) -> bool:
        won = rival.score > max(one.score, 0) or rival.shows_codec
        return (
            won
            and rival.area in (0, one.area)
            and not rival.candidate.claim
            and _distance(one.candidate, rival.candidate) < SAME_PEAK
        )

    return [
        replace(one, proved=one.candidate.proved and not any(explains(rival, one) for rival in choices))
        for one in choices
    ]


def calibrated(choices: Sequence[Choice], tables: Tables) -> list[Choice]:
    return [
        replace(one, log10_lr=tables.calibration(one.weighed)(one.weight)) if one.candidate.claim else one
        for one in choices
    ]


def winners(choices: Sequence[Choice]) -> list[Choice]:
    """For each area, the claim that stands: it is proved, or likelier than not, calibrated, and beats every rival.

    An enlargement says more than a rotation, and of two enlargements in a row only the last can be proved.
    """
    found = []
    for area in dict.fromkeys(choice.area for choice in choices):
        here = [choice for choice in choices if choice.area == area]
        bar = max([0.0, *(choice.score for choice in here if choice.candidate.claim is None)])
        standing = [one for one in here if one.proved or (one.score > bar and one.log10_lr >= FOUND)]
        if standing:
            found.append(max(standing, key=lambda one: (one.candidate.enlarged, one.proved, one.score)))
    return found


def suspicions(choices: Sequence[Choice]) -> list[Choice]:
    """The best of each claim that its ratio favours, in the whole if there is one. With no finding, none stood."""
    suspected = sorted((one for one in choices if one.log10_lr >= SUSPECTED), key=lambda one: (not one.area, one.score))
    return list({one.candidate.claim: one for one in suspected}.values())


def causes(choices: Sequence[Choice]) -> list[Choice]:
    """The explanations other than resampling that are likelier than not in the whole picture, the likeliest first."""
    likely = (one for one in choices if one.area == 0 and one.candidate.claim is None and one.score > 0)
    return sorted(likely, key=lambda one: -one.score)
