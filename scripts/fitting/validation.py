"""What the tables make of the histories that they have not seen, and which real files they accuse."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from rmtforensics.analysis.absence import ruled_out_from
from rmtforensics.analysis.choice import Choice, Entry, calibrated, causes, winners
from rmtforensics.analysis.networks import as_upscaler, told
from rmtforensics.analysis.reductions import stated
from rmtforensics.evidence import reduced_by
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.plane import Floats
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import Tables

from .records import UNSURE, WHOLE
from .run import Run, say
from .simulation import Case


class Held:
    """A history, with its scores from the scorers that were fitted without its fold."""

    bound: tuple[Rows, Floats]
    trace = np.inf

    def __init__(self, case: Case) -> None:
        self.case, self.record = case, case.record
        self.scores = [[np.zeros(0)] * len(contest.proposals) for contest in case.record.contests]
        self.choices: list[Choice] = []
        self.upscalers: dict[int, float] = {}  # for each area, the log odds on an upscaler against a generator

    def candidate(self, entry: Entry) -> Candidate:
        return self.record.contests[entry.contest].proposals[entry.proposal].candidates[entry.row]

    @property
    def hidden(self) -> bool:
        """Whether a cause that can hide a part won the whole."""
        return any(one.candidate.hides for one in causes(self.choices))

    @property
    def generated(self) -> bool:
        return self.case.task.scene.entry.truth == "generated"

    def enlargements(self, tables: Tables) -> list[Choice]:
        """The winners that the product would report as enlargements, or as a generator's trace."""
        won = (one for one in winners(calibrated(self.choices, tables)) if one.candidate.enlarged)
        said = (told(one, self.upscalers[one.area], tables) if one.weighed == "network" else one for one in won)
        return list(filter(None, said))

    def as_upscalers(self, choices: Iterable[Choice]) -> list[Choice]:
        """With each claim of a network narrowed."""
        return [
            as_upscaler(one, self.upscalers[one.area]) if one.candidate.claim == "network" else one for one in choices
        ]


def validate(cases: Sequence[Held], run: Run) -> None:
    """Print each recipe's rates. List the accused real files in the cache, since their labels may be wrong."""
    rates, accused, limits = defaultdict(list), [], run.tables.limits
    for one in (one for one in cases if one.record.depth >= WHOLE):
        found = one.enlargements(run.tables)
        upscaled = any(choice.weighed != "network" for choice in found)
        bound = ruled_out_from(one.bound[1], limits.factors) or np.inf
        clear = bound == 1.05 and one.trace < limits.trace and not one.hidden
        truth = "generated" if one.generated else "no" if one.record.untouched else "yes"
        rates[truth, one.case.task.recipe].append((bool(found), upscaled, bound <= 1.25, bound <= 1.5, clear))
        if found and one.case.is_real and one.record.untouched:
            best, entry = max(found, key=lambda choice: choice.score), one.case.task.scene.entry
            factor = best.candidate.factor.x if best.candidate.factor else ""
            where = one.record.contests[best.area].role
            accused.append(
                (entry.blob, entry.repository, entry.kind, best.proposal.explanation, where, factor, best.score)
            )
    print(
        "| history | enlarged | pictures | with a finding | upscaled | ruled out from ×1.25 | from ×1.5 | traceless |"
    )
    for (truth, recipe), some in sorted(rates.items()):
        shares = " | ".join(f"{share:.1%}" for share in np.array(some).mean(axis=0))
        print(f"| {recipe} | {truth} | {len(some)} | {shares} |")
    _print_reductions(cases)
    path = run.cache / "accused.tsv"
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in accused), encoding="utf-8")
    say(f"{len(accused)} real files were accused; {path} lists them")


def _print_reductions(cases: Sequence[Held]) -> None:
    """For each recipe that knows its reductions, how often a factor is stated rightly, and wrongly."""
    labels = defaultdict(list)
    for one in cases:
        said = stated(one.choices)
        for at, proposal in enumerate(one.record.contests[said.area if said else 0].proposals):
            some = one.record.labels[said.area if said else 0][at]
            if proposal.explanation == reduced_by.NAME and some[0] != UNSURE:
                labels[one.case.task.recipe].append(some[said.row] if said else UNSURE)
    for recipe, found in sorted(labels.items()):
        right, wrong = (found.count(label) for label in (1, 0))
        print(f"{recipe}: of {len(found)}, {right} got the right reduction and {wrong} a wrong one")
