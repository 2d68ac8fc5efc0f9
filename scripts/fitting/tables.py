"""From the histories' records to the tables. Each step is fitted on the held-out scores of the steps before it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from zlib import crc32

import numpy as np
from histories.geometry import seeded
from histories.scenes import FOLDS

from rmtforensics.analysis.absence import bound_rows, trace_rows
from rmtforensics.analysis.choice import UNLIKELY, Entry, choice_rows, choices_of, finalists, is_part
from rmtforensics.analysis.contests import Proposal
from rmtforensics.evidence import wavelet
from rmtforensics.evidence.catalogue import EXPLANATIONS
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.features.absence import FACTORS
from rmtforensics.measure.lines import off_grid
from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.models import Limits
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import NETWORK

from .caching import cached, digest
from .calibrating import calibrate, calibrate_claims
from .learning import Settings, cross_fit
from .neural.tables import of_fold
from .records import UNSURE, WHOLE
from .run import Run, say
from .simulation import simulate
from .validation import Held, validate

GRID_SCORES = ("upright_score", "slighter_score", "rotated_score", "only_rotated_score")
USUAL = Settings(trees=150, leaves=12, layers=(32, 16), epochs=20)
SETTINGS = {
    "upright": Settings(trees=560, leaves=48, rate=0.06, layers=(128, 48), epochs=20, decay=0.06),
    "rotated": Settings(trees=400, leaves=28, rate=0.06, layers=(96, 32), epochs=24, decay=0.1),
    "reduced_by": Settings(trees=360, leaves=24, rate=0.06, layers=(96, 32), epochs=24, decay=0.1),
    "both_axes": Settings(trees=140, leaves=14, layers=(32, 16), epochs=14),
    "extent": Settings(trees=220, leaves=14, layers=(48, 24), epochs=40),
    "choice": Settings(
        trees=300, leaves=24, rate=0.06, layers=(64, 32), epochs=16, decay=0.1, rising=("own", "proved")
    ),
    "bound": Settings(trees=400, leaves=28, rate=0.045, layers=(96, 48), epochs=12, decay=0.5, rising=GRID_SCORES),
    "trace": Settings(120, 10, 0.06, (24, 12), 12, 0.3, rising=("whole_score", "low_line_strength")),
}
# What a false claim costs in a real file, in another picture that was not enlarged, and in one that was.
COSTS = (3.5, 1.0, 0.5)
# The share of the enlargements just above each of FACTORS that may be ruled out wrongly. The histories are
# harder than most files. Then the share of uncompressed parts, however small or blank, that may leave no trace.
RULED_OUT_WRONGLY = 0.02
TRACELESS_WRONGLY = 0.09


class Block(NamedTuple):
    """Some rows of one history. Those of weight 0 are only scored."""

    held: Held
    rows: Rows
    labels: Pixels
    weights: Pixels | float


def fit_explanations(run: Run) -> None:
    cases = [Held(case) for case in simulate(run)]
    say(f"explanations: {len(cases)} pictures, of which {sum(one.case.is_real for one in cases)} are real files")
    fitter = Fitter(run, cases)
    for table in dict.fromkeys(explanation.TABLE for explanation in EXPLANATIONS.values()):
        fitter.own(table)
    fitter.both_axes()
    fitter.extent()
    fitter.choice()
    calibrate_claims(fitter.examined, run.tables)
    limits = Limits(fitter.bound(), np.array(fitter.trace()))
    limits.save(run.tables.path("absence", "limits"))
    validate(cases, run)


def _weight(one: Held, candidate: Candidate, label: int) -> float:
    """Of a claim. A rotation accuses nobody, and nobody knows which real files were straightened."""
    if candidate.claim == "rotation":
        return 2.0 if label == 1 else COSTS[2]
    return 1.0 if label == 1 else COSTS[2] if not one.record.untouched else COSTS[0 if one.case.is_real else 1]


@dataclass
class Fitter:
    run: Run
    cases: Sequence[Held]
    examined: Sequence[Held] = field(init=False)  # by every explanation

    def __post_init__(self) -> None:
        self.examined = [one for one in self.cases if one.record.depth >= WHOLE]

    def _fit(self, table: str, blocks: Sequence[Block]) -> list[Floats]:
        """Save the scorer, and give each block's held-out scores."""
        if not blocks:
            raise SystemExit(f"error: the corpus is too small to fit {table}. Add files, or raise --effort.")
        lists = {id(block.rows.names): block.rows.names for block in blocks}
        names = list(dict.fromkeys(name for some in lists.values() for name in some))
        columns = {key: [names.index(name) for name in some] for key, some in lists.items()}
        ends = np.cumsum([len(block.rows) for block in blocks])
        values = np.full((ends[-1], len(names)), np.nan, dtype=np.float32)
        for end, block in zip(ends, blocks, strict=True):
            values[end - len(block.rows) : end, columns[id(block.rows.names)]] = block.rows.values
        labels = np.concatenate([block.labels for block in blocks])
        weights = np.concatenate([block.weights * (block.labels != UNSURE) for block in blocks]).astype(np.float64)
        folds = np.repeat([block.held.case.task.scene.fold for block in blocks], np.diff(ends, prepend=0))
        say(f"{table}: {np.count_nonzero(weights)} rows of {len(names)} features")
        settings = SETTINGS.get(table, USUAL).scaled(self.run.effort)
        fit = partial(cross_fit, names, values, labels == 1, weights, folds, settings, self.run.seed)
        key = digest(names, settings, self.run.seed, *(crc32(each.data) for each in (values, labels, weights, folds)))
        scorer, scores = cached(self.run.cache / "scorers" / f"{table}-{key}", fit)
        scorer.save(self.run.tables.path(table))
        return np.split(scores, ends[:-1])

    def _proposals(self, table: str) -> list[tuple[Held, int, int]]:
        return [
            (one, number, at)
            for one in self.cases
            for number, contest in enumerate(one.record.contests)
            for at, proposal in enumerate(contest.proposals)
            if table == EXPLANATIONS[proposal.explanation].TABLE
        ]

    def own(self, table: str) -> None:
        """An explanation's own table: from the fitting part alone, if it makes a claim. The network's is ready."""
        places, blocks = self._proposals(table), []
        for one, number, at in places:
            proposal, labels = one.record.contests[number].proposals[at], one.record.labels[number][at]
            weights = np.ones(len(labels)) * (
                one.case.task.scene.entry.part == "fit" or not proposal.candidates[0].claim
            )
            if proposal.candidates[0].grid:
                each = map(partial(_weight, one), proposal.candidates, labels)
                weights *= np.array(list(each)) * ((labels == 1) | ~_may_be_real(one, proposal))
            if table == "upright":  # most false peaks are faint and incoherent, and a sample of them will do
                faint = (proposal.rows["strength"] < np.log(14)) | (proposal.rows["lead_bold_coherence"] < 0.2)
                sampled = seeded(one.case.task.name, number, at).random(len(labels)) < 0.2
                weights *= np.where(faint & (labels == 0), 3 * sampled, 1)
            blocks.append(Block(one, proposal.rows, labels, weights))
        if table == NETWORK:
            networks = [of_fold(self.run.tables.network, fold) for fold in range(FOLDS)]
            scores = [networks[block.held.case.task.scene.fold](block.rows) for block in blocks]
            for (one, number, _), block, own in zip(places, blocks, scores, strict=True):
                # Where no network shows, its kind does not matter.
                one.upscalers[number] = networks[one.case.task.scene.fold].upscaler(block.rows) if own > UNLIKELY else 0
        else:
            scores = self._fit(table, blocks)
        for (one, number, at), own in zip(places, scores, strict=True):
            one.scores[number][at] = own

    def both_axes(self) -> None:
        blocks = []
        for one, number, at in self._proposals("upright"):
            rows, true = one.record.contests[number].proposals[at].rows, one.record.labels[number][at] == 1
            if true.any():
                square = one.record.square[number][at][true]
                blocks.append(Block(one, Rows(rows.names, rows.values[true]), square, 1.0 + (square == 0)))
        self._fit("both_axes", blocks)

    def extent(self) -> None:
        # Showing an enlarged picture as patches suggests a splice, which is the worse mistake.
        pairs = ((one, *pair) for one in self.cases for pair in one.record.extents)
        self._fit("extent", [Block(one, rows, np.array([label]), 1.0 + label) for one, rows, label in pairs])

    def choice(self) -> None:
        blocks, listed = [], []
        for one in self.examined:
            if entries := finalists(one.record.contests, one.scores):
                labels, weights = np.array([_account(one, entry) for entry in entries]).T
                blocks.append(Block(one, choice_rows(one.record.contests, one.scores, entries), labels, weights))
                listed.append(entries)
        for block, entries, scores in zip(blocks, listed, self._fit("choice", blocks), strict=True):
            chosen = dict(zip(entries, scores.tolist(), strict=True))
            block.held.choices = choices_of(block.held.record.contests, block.held.scores, chosen)

    def bound(self) -> Pixels:
        """The limits under which each factor is ruled out."""
        blocks = []
        for one in self.examined:
            record, factor = one.record, one.record.factor
            assert record.picture
            rows = bound_rows(record.picture.features(), record.contests[0], one.scores[0])
            if factor > 1:  # an enlargement is hardest to tell from the factors just under its own
                weights = (factor >= FACTORS) * np.maximum((FACTORS / factor) ** 2, 0.25) * 1.5
            else:
                weights = np.full(len(FACTORS), _is_plain(one) * (2.0 if one.case.is_real else 1.0))
            blocks.append(Block(one, rows, np.full(len(FACTORS), factor > 1), weights))
        for block, own in zip(blocks, self._fit("bound", blocks), strict=True):
            block.held.bound = block.rows, own
        enlarged = [one for one in self.examined if one.record.factor >= FACTORS[0]]
        plain = filter(_is_plain, self.examined)
        wanted, others = ([(one.bound[1][0], one) for one in some] for some in (enlarged, plain))
        calibrate("bound", wanted, others, self.run.tables)
        scores, factors = (
            np.array([one.bound[1] for one in enlarged]),
            np.array([one.record.factor for one in enlarged]),
        )
        above = [(factors >= low) & (factors < (1.3 * low if low < 3 else np.inf)) for low in FACTORS]
        return np.array([_quantile(scores[some, at], RULED_OUT_WRONGLY) for at, some in enumerate(above)])

    def trace(self) -> float:
        """The limit under which a picture has no trace."""
        blocks = []
        for one in self.examined:
            if one.record.smoothness:
                contests, bound = one.record.contests, one.bound[0]
                parts = [(each.candidate, each.score) for each in one.choices if is_part(contests[each.area])]
                rows = trace_rows(*one.bound, parts, one.record.smoothness.features())
                # A picture whose parts could be hidden never has `no-trace`, and so matters little here.
                weight = (0.2 if one.hidden else 1.0) * (not (one.record.untouched and one.record.rotated))
                # A network that left no peak cannot be told from a reduction, and would teach doubt of all of those.
                if one.record.network is not False:
                    weight *= 4 * (one.record.network is None and bound["line_strength"][FACTORS == 2][0] > np.log(15))
                blocks.append(Block(one, rows, np.array([not one.record.untouched]), weight))
        for block, (score,) in zip(blocks, self._fit("trace", blocks), strict=True):
            block.held.trace = score
        parts_of = (block.held for block in blocks if block.held.record.part_factor >= FACTORS[0])
        return _quantile([one.trace for one in parts_of if not one.hidden], TRACELESS_WRONGLY)


def _quantile(scores: Sequence[float] | Pixels, share: float) -> float:
    """With no scores, a limit that nothing is under."""
    return float(np.quantile(scores, share)) if len(scores) else -np.inf


def _may_be_real(one: Held, proposal: Proposal) -> Pixels:
    """Which grids are, or may be, those on which a network, a wavelet codec or demosaicing did interpolate.

    They are no lesson on whether a grid is there. That they are no enlargement is for the choice to learn.
    """
    whole, rates = one.record.contests[0], np.array([candidate.peaks[0] for candidate in proposal.candidates])
    if one.record.network is not False or (whole.setting["secondary"] and one.record.untouched):
        return np.ones(len(rates), dtype=bool)
    return (off_grid(rates, 4) < 0.01) & bool(one.record.untouched and one.record.causes.get(wavelet.NAME))


def _is_plain(one: Held) -> bool:
    """Nothing in it was interpolated, not even its colour."""
    return one.record.untouched and not one.record.contests[0].setting["secondary"]


def _account(one: Held, entry: Entry) -> tuple[int, float]:
    """Whether a candidate is the right account of its area, and how much that matters.

    Another cause is the right account only where no claim is true.
    """
    labels, candidate = one.record.labels[entry.contest], one.candidate(entry)
    label = int(labels[entry.proposal][entry.row])
    if candidate.claim is None:
        proposals = one.record.contests[entry.contest].proposals
        claimed = any(
            (some == 1).any() for some, other in zip(labels, proposals, strict=True) if other.candidates[0].claim
        )
        return (0 if claimed else label), 0.4
    if label == 0 and one.record.network is None:
        return UNSURE, 0.0
    return label, _weight(one, candidate, label)
