"""All the evidence on a subject, gathered once: its layout, its contests, their winners, and what these amount to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from rmtforensics.analysis.absence import Absence, weigh_absence
from rmtforensics.analysis.choice import SUSPECTED, Choice, Scores, own_scores, weigh
from rmtforensics.analysis.contests import Contests, hold_contests, lay_out
from rmtforensics.analysis.findings import Finding, combine
from rmtforensics.analysis.helpers import one_blas_thread
from rmtforensics.analysis.networks import UNSEEN, erasures, strongest_trace
from rmtforensics.analysis.reductions import Reduction, reduction_of, stated
from rmtforensics.analysis.subject import Subject
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.tiles import Tick
from rmtforensics.regions import boxes
from rmtforensics.regions.layout import Layout
from rmtforensics.results import Box, Network
from rmtforensics.weigh.tables import Tables, shipped


@dataclass(frozen=True)
class Evidence:
    """`picture` is all of the subject. Areas and findings count from the corner of the layout's content."""

    subject: Subject
    picture: Picture
    layout: Layout
    contests: Contests
    scores: Scores
    choices: Sequence[Choice]
    findings: Sequence[Finding]
    tables: Tables

    @property
    def measured(self) -> Measurements:
        return self.contests.host.measured

    @cached_property
    def absence(self) -> Absence:
        with one_blas_thread():
            return weigh_absence(self.contests, self.scores, self.choices, self.tables)

    @cached_property
    def trace(self) -> Choice | None:
        """A network's, however weak."""
        return strongest_trace(self.choices)

    @property
    def network(self) -> Network | None:
        if found := [one for one in self.findings if one.grid is None]:
            return "upscaler" if any(one.enlarged for one in found) else "generator"
        return "suspected" if self.trace and self.trace.log10_lr >= SUSPECTED else None

    @property
    def network_log10_lr(self) -> float | None:
        """That no trace shows says less of a picture that would have lost it."""
        if self.trace and not self.network and erasures(self.choices):
            return self.tables.calibration(UNSEEN)(self.trace.weight)
        return self.trace.log10_lr if self.trace else None

    @cached_property
    def reduction(self) -> Reduction | None:
        """Of the picture or its main panel."""
        if one := stated(self.choices):
            return reduction_of(one, self.contests.areas[one.area].box if one.area else self.layout.frame)
        return None

    def placed(self, box: Box) -> Box:
        """A box of the content, in the plane's coordinates."""
        return boxes.moved(boxes.moved(box, self.layout.content), self.subject.area)

    def box_of(self, finding: Finding) -> Box:
        """In the plane's coordinates. What holds in all the content holds in the picture that this is of."""
        if finding.scope == "picture":
            return boxes.moved(self.layout.frame, self.subject.area)
        return self.placed(finding.box)

    def is_whole(self, finding: Finding) -> bool:
        return self.box_of(finding) == self.subject.area and finding.scope == "picture"


def gather(subject: Subject, tick: Tick | None = None, *, whole_only: bool = False) -> Evidence | Box:
    """If there is too little to examine, just the box that holds the detail, which may be empty.

    `tick` is told the share of the search for parts that is done.
    """
    picture, layout = lay_out(subject)
    contests = hold_contests(subject, picture, layout.content, whole_only=whole_only, tick=tick)
    if contests is None:
        return layout.content
    tables = shipped()
    with one_blas_thread():
        scores = own_scores(contests.held, tables)
        choices = weigh(contests.held, scores, tables)
        findings = combine(contests.areas, choices, tables)
    return Evidence(subject, picture, layout, contests, scores, choices, findings, tables)
