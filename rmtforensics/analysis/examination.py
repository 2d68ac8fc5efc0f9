"""One examination of a picture by the combined method. detect, estimate and scan are views of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rmtforensics.analysis.subject import Subject

if TYPE_CHECKING:
    from rmtforensics.analysis.findings import Findings
    from rmtforensics.analysis.verdict import Judgement

Tick = Callable[[float], None]

_DESCRIBING = ("reasons", "extent", "angle", "upscaler")
_DECIDING = ("verdict", "regions", "resampled_regions", "log10_lr", "ruled_out_from")


@dataclass(frozen=True)
class Examination:
    """`findings` is None if the subject is too small to examine."""

    subject: Subject
    findings: "Findings | None"
    judgement: "Judgement"

    def description(self) -> dict[str, Any]:
        """The fields that every view takes from the judgement."""
        return {name: getattr(self.judgement, name) for name in _DESCRIBING}

    def decision(self) -> dict[str, Any]:
        """The fields of a view that gives a verdict."""
        return self.description() | {name: getattr(self.judgement, name) for name in _DECIDING}


def examine(
    subject: Subject, tick: Tick | None = None, *, clear_from: float | None = None, whole_only: bool = False
) -> Examination:
    """`tick` is told the share of the work that is done."""
    from rmtforensics.analysis.findings import gather
    from rmtforensics.analysis.verdict import judge

    findings = gather(subject, tick, whole_only=whole_only)
    return Examination(subject, findings, judge(findings, clear_from=clear_from))
