"""From the histories' rows to the tables: grids first, then what is built on their held-out scores."""

import sys
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from rmtforensics.measure.grids import KINDS
from rmtforensics.plane import Pixels
from rmtforensics.weigh.figures import Figures
from rmtforensics.weigh.models import Limits
from rmtforensics.weigh.picture import FACTORS, NO_GRID, Scored, score_figures, trace_figures
from rmtforensics.weigh.searches import BLOCKLESS, SEARCHES, search_cost, search_names

from .learning import Settings, cross_fit, fit_scale
from .rows import LOST_BLOCKS, PARTS, UNSURE, WHOLE, Record, Rows

REAL = ("as_it_is", "cut", "large", "full_size")
NETWORK = "resized_network"  # it bears on `trace` alone
SCORES = ("upright_score", "slighter_score", "turned_score", "only_turned_score")
SETTINGS = {
    "upright": Settings(trees=420, leaves=48, rate=0.075, layers=(112, 48), epochs=16, decay=0.06),
    "turned": Settings(trees=330, leaves=28, rate=0.06, layers=(80, 32), epochs=20, decay=0.1),
    "both_axes": Settings(trees=50, leaves=10, layers=(12, 6), epochs=8),
    "extent": Settings(trees=220, leaves=14, layers=(48, 24), epochs=40),
    "factor": Settings(trees=400, leaves=28, rate=0.045, layers=(96, 48), epochs=12, decay=0.5, rising=SCORES),
    "trace": Settings(
        trees=120,
        leaves=10,
        rate=0.06,
        layers=(24, 12),
        epochs=12,
        decay=0.3,
        rising=("whole_score", "low_line_strength"),
    ),
}
# For each of FACTORS, the share of the enlargements just above it that may be ruled out wrongly. The histories are
# harder than most files. Then the share of uncompressed parts, however small or blank, that may leave no trace.
RULED_OUT_WRONGLY = (0.015, 0.012, 0.012, 0.015, 0.015, 0.012, 0.012, 0.012)
TRACELESS_WRONGLY = 0.09


@dataclass
class Fitted:
    """What the scorers that had not seen a history's scene make of it."""

    record: Record
    best: dict[str, float] = field(default_factory=dict)  # for each search
    whole: dict[str, Scored] = field(default_factory=lambda: dict.fromkeys(KINDS, Scored(np.zeros(0), np.zeros(0))))
    picture: Figures = field(default_factory=dict)
    factor_scores: Pixels = field(default_factory=lambda: np.zeros(0))
    trace_score: float = 0.0

    @property
    def untouched(self) -> bool:
        return self.record.factor <= 1 and self.record.part_factor <= 1 and self.record.recipe != NETWORK


class Fitter:
    def __init__(self, records: list[Record], out: Path, seed: int) -> None:
        self.fitted, self.out, self.seed = [Fitted(record) for record in records], out, seed

    def run(self) -> None:
        for kind in KINDS:
            self.grids(kind)
        self.scales()
        self.extent()
        limits = self.factors()
        Limits(limits, np.array(self.trace())).save(self.out / "limits.npz")

    def _fit(self, table: str, blocks: list[tuple[Fitted, Rows]], labels: Pixels, weights: Pixels) -> list[Pixels]:
        """Save the scorer, and give each block's held-out scores."""
        names = list(dict.fromkeys(name for some in dict.fromkeys(rows.names for _, rows in blocks) for name in some))
        columns = {some: [names.index(name) for name in some] for some in {rows.names for _, rows in blocks}}
        ends = np.cumsum([len(rows.values) for _, rows in blocks])
        values = np.full((ends[-1], len(names)), np.nan, dtype=np.float32)
        for end, (_, rows) in zip(ends, blocks, strict=True):
            values[end - len(rows.values) : end, columns[rows.names]] = rows.values
        folds = np.repeat([one.record.fold for one, _ in blocks], np.diff(ends, prepend=0))
        print(f"{table}: {np.count_nonzero(weights)} rows of {len(names)} figures", file=sys.stderr, flush=True)
        scorer, scores = cross_fit(names, values, labels, weights, folds, SETTINGS[table], self.seed)
        scorer.save(self.out / f"{table}.scorer.npz")
        return np.split(scores, ends[:-1])

    def _blocks(self, table: str) -> list[tuple[Fitted, Rows]]:
        return [(one, rows) for one in self.fitted for rows in one.record.tables.get(table, ())]

    def grids(self, kind: str) -> None:
        blocks = self._blocks(kind)
        truth = np.concatenate([rows.truth for _, rows in blocks])
        # A false grid matters most in a real file, and least in a picture that was enlarged anyway.
        costs = [
            2.0 if one.record.recipe in REAL else 1.0 if one.untouched else 0.5 * (one.record.recipe != NETWORK)
            for one, _ in blocks
        ]
        weights = np.where(
            truth[:, 0], truth[:, 0] != UNSURE, np.repeat(costs, [len(rows.truth) for _, rows in blocks])
        )
        if kind == "upright":  # most false lines are faint and incoherent, and a sample of them will do
            strength, coherence = (
                np.concatenate([_column(rows, name) for _, rows in blocks])
                for name in ("strength", "lead_bold_coherence")
            )
            dull = (truth[:, 0] == 0) & ((strength < np.log(14)) | (coherence < 0.2))
            weights[dull] *= 3 * (np.random.default_rng(self.seed).random(dull.sum()) < 0.2)

        for (one, rows), scores in zip(blocks, self._fit(kind, blocks, truth[:, 0] == 1, weights), strict=True):
            rates, part = _column(rows, "rate"), bool(_column(rows, "part")[0])
            if not part:
                one.whole[kind] = Scored(rates, scores)
            blockless = part and bool(_column(rows, "seed_blockless")[0])
            for search, score in zip(
                search_names(kind, rates, part=part, blockless=blockless),
                scores - part * search_cost(one.record.pixels),
                strict=True,
            ):
                one.best[search] = max(one.best.get(search, NO_GRID), score)

        if kind == "upright":
            blocks = [
                (one, Rows(rows.names, rows.values[true], rows.truth[true]))
                for one, rows in blocks
                if (true := rows.truth[:, 0] == 1).any()
            ]
            both = np.concatenate([rows.truth[:, 1] for _, rows in blocks])
            self._fit("both_axes", blocks, both, np.ones(len(both)))

    def scales(self) -> None:
        for search in (*SEARCHES, BLOCKLESS):
            scores = defaultdict(list)
            for one in self.fitted:
                scores[side_of(one, search)].append(one.best.get(search, NO_GRID))
            fit_scale(np.array(scores[True]), np.array(scores[False])).save(self.out / f"{search}.scale.npz")

    def extent(self) -> None:
        blocks = self._blocks("extent")
        labels = np.concatenate([rows.truth for _, rows in blocks])
        panel = np.concatenate([_column(rows, "panel") for _, rows in blocks]) > 0
        on_page = np.array([one.record.recipe == "figure" for one, _ in blocks])
        # Showing an enlarged picture as patches suggests a splice, which is the worse mistake. A panel does not.
        weights = np.where(panel, 4.0, np.where(labels, 3.0, 1.0))
        weights[on_page & ~panel & (labels == 0)] = 0  # only its edges tell a panel from a picture with blank margins
        self._fit("extent", blocks, labels, weights)

    def factors(self) -> Pixels:
        """The limits under which each factor is ruled out."""
        measured = [one for one in self.fitted if one.record.depth >= WHOLE]
        blocks, weights = [], []
        for one in measured:
            (rows,), factor = one.record.tables["factor"], one.record.factor
            one.picture = dict(zip(rows.names, rows.values.T, strict=True)) | score_figures(
                **one.whole, pixels=one.record.pixels
            )
            blocks.append((one, Rows.of(one.picture, np.full(len(FACTORS), factor > 1))))
            if factor > 1:  # an enlargement is hardest to tell from the factors just under its own
                weights.append((factor >= FACTORS) * np.maximum((FACTORS / factor) ** 2, 0.25) * 1.5)
            else:
                weights.append(np.full(len(FACTORS), one.untouched * (2.0 if one.record.recipe in REAL else 1.0)))
        labels = np.concatenate([rows.truth for _, rows in blocks])
        for one, scores in zip(measured, self._fit("factor", blocks, labels, np.concatenate(weights)), strict=True):
            one.factor_scores = scores

        scores, factors = (
            np.array([one.factor_scores for one in measured]),
            np.array([one.record.factor for one in measured]),
        )
        untouched = np.array([one.untouched for one in measured])
        fit_scale(scores[factors >= FACTORS[0], 0], scores[untouched, 0]).save(self.out / "picture.scale.npz")
        above = [(factors >= low) & (factors < (1.3 * low if low < 3 else np.inf)) for low in FACTORS]
        return np.array([np.quantile(scores[above[at], at], share) for at, share in enumerate(RULED_OUT_WRONGLY)])

    def trace(self) -> float:
        """The limit under which a picture has no trace."""
        searched = [one for one in self.fitted if one.record.depth == PARTS]
        blocks = []
        for one in searched:
            (rows,) = one.record.tables["trace"]
            figures = trace_figures(one.picture, one.factor_scores, one.best) | dict(
                zip(rows.names, rows.values.T, strict=True)
            )
            blocks.append((one, Rows.of(figures, np.array([not one.untouched]))))
        labels = np.concatenate([rows.truth for _, rows in blocks])
        # A picture with blocks never has `no-trace`, and so matters little here.
        plain = np.array([one.picture["block_strength_7/8"][0] < np.log(15) for one in searched])
        weights = np.array([not (one.untouched and one.record.turned) for one in searched]) * np.where(plain, 1, 0.2)
        # A network that left no line cannot be told from a reduction, and would only teach doubt of all of those.
        for at, one in enumerate(searched):
            if one.record.recipe == NETWORK:
                weights[at] *= 6 if np.ravel(one.picture["line_strength"])[FACTORS == 2][0] > np.log(15) else 0
        for one, scores in zip(searched, self._fit("trace", blocks, labels, weights), strict=True):
            one.trace_score = float(scores[0])
        parts = [one.trace_score for one in compress(searched, plain) if one.record.part_factor >= FACTORS[0]]
        return float(np.quantile(parts, TRACELESS_WRONGLY))


def side_of(one: Fitted, search: str) -> bool | None:
    """Whether a history is what the search looks for, or what it must not find. None if it is neither."""
    record = one.record
    if search == BLOCKLESS:
        wanted = record.recipe == "copy_move" and record.part_factor >= FACTORS[0] and not record.turned
        return None if record.depth != LOST_BLOCKS else wanted or (False if one.untouched else None)
    kind, _, extent = search.rpartition("_")
    if record.depth < (PARTS if extent == "part" else WHOLE * (kind != "upright")):
        return None
    if kind == "only_turned":
        wanted = record.recipe == ("turned_splice" if extent == "part" else "only_turned") and record.part_factor <= 1
        return wanted or (False if one.untouched and not record.turned else None)
    if one.untouched:
        return False
    factor = record.part_factor if extent == "part" else record.factor * (record.part_factor <= 1)
    return True if factor >= FACTORS[0] and record.turned == (kind == "turned") else None


def _column(rows: Rows, name: str) -> Pixels:
    return rows.values[:, rows.names.index(name)]
