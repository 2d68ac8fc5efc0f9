"""What the tables make of the histories that they have not seen, and which real files they accuse."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rmtforensics.analysis.absence import ruled_out_from
from rmtforensics.analysis.choice import Entry, calibrated, winners
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.plane import Floats
from rmtforensics.weigh.rows import Rows

from .records import WHOLE
from .run import Run, say
from .simulation import Case


class Held:
    """A history, with its scores from the scorers that were fitted without its fold."""

    bound: tuple[Rows, Floats]
    trace = np.inf

    def __init__(self, case: Case) -> None:
        self.case, self.record = case, case.record
        self.scores = [[np.zeros(0)] * len(contest.proposals) for contest in case.record.contests]
        self.chosen: dict[Entry, float] = {}

    def candidate(self, entry: Entry) -> Candidate:
        return self.record.contests[entry.contest].proposals[entry.proposal].candidates[entry.row]

    @property
    def hidden(self) -> bool:
        """Whether a cause that can hide a part won the whole."""
        return any(
            score > 0 and not entry.contest and self.candidate(entry).hides for entry, score in self.chosen.items()
        )


def validate(cases: Sequence[Held], run: Run) -> None:
    """Print each recipe's rates. List the accused real files in the cache, since their labels may be wrong."""
    rates, accused, limits = defaultdict(list), [], run.tables.limits
    for one in (one for one in cases if one.record.depth >= WHOLE):
        found = winners(calibrated(one.record.contests, one.scores, one.chosen, run.tables))
        found = [choice for choice in found if choice.candidate.enlarged]
        bound = ruled_out_from(one.bound[1], limits.factors) or np.inf
        clear = bound == 1.05 and one.trace < limits.trace and not one.hidden
        rates[one.case.task.recipe, one.record.untouched].append((bool(found), bound <= 1.25, bound <= 1.5, clear))
        if found and one.case.is_real and one.record.untouched:
            best, entry = max(found, key=lambda choice: choice.score), one.case.task.scene.entry
            factor = best.candidate.factor.x if best.candidate.factor else ""
            where = one.record.contests[best.area].role
            accused.append(
                (entry.blob, entry.repository, entry.kind, best.proposal.explanation, where, factor, best.score)
            )
    print("| history | enlarged | pictures | called upscaled | ruled out from ×1.25 | from ×1.5 | traceless |")
    for (recipe, untouched), some in sorted(rates.items(), key=lambda item: item[0][::-1]):
        shares = " | ".join(f"{share:.1%}" for share in np.array(some).mean(axis=0))
        print(f"| {recipe} | {'no' if untouched else 'yes'} | {len(some)} | {shares} |")
    path = run.cache / "accused.tsv"
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in accused), encoding="utf-8")
    say(f"{len(accused)} real files were accused; {path} lists them")
