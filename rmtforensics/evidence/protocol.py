"""What every explanation of a periodic trace provides. The product and the fitter call the same functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

from rmtforensics.evidence.truth import Truth
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.regions.areas import Area
from rmtforensics.results import Factor, Reason
from rmtforensics.weigh.rows import Features

Claim = Literal["interpolation", "network", "rotation"]
CLAIMS: tuple[Claim, ...] = ("interpolation", "network", "rotation")


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One way in which an explanation could hold in an area. `peaks` are the rates that it would account for.

    `claim` is what the area would be reported for, or None if nothing. A candidate that `hides` could have erased the
    trace of an enlarged part. One that `fills` its area holds in just that box, and needs no outline.
    """

    peaks: tuple[float, ...] = ()
    claim: Claim | None = None
    grid: SourceGrid | None = None
    factor: Factor | None = None
    coherence: float = 0.0
    proved: bool = False
    hides: bool = False
    fills: bool = False

    @property
    def enlarged(self) -> bool:
        return self.claim in ("interpolation", "network")


Own = TypeVar("Own", bound=Candidate)


class Explanation(Protocol[Own]):
    """A module of this package. `TABLE` names the scorer of its features, which two explanations may share."""

    NAME: str
    TABLE: str

    def propose(self, area: Area) -> Sequence[Own]:
        """The candidates that the area's pixels suggest."""

    def features(self, area: Area, candidates: Sequence[Own]) -> Features:
        """Their named features."""

    def label(self, area: Area, candidate: Own, truth: Truth) -> bool | None:
        """Whether a candidate is true of an area with a known history, or None if that does not say."""

    def explain(self, candidate: Own) -> Reason:
        """A candidate that won, in a sentence."""
