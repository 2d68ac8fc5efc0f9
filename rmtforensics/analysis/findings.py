"""All the evidence on a subject, gathered once: an enlargement of the whole, or of parts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from rmtforensics.analysis.subject import Subject
from rmtforensics.evidence.enlargement import find_enlargement, is_pattern
from rmtforensics.evidence.examination import SMALLEST_SIDE, Enlargement, Examination
from rmtforensics.evidence.extent import elsewhere, fills, widened
from rmtforensics.evidence.lines import searched, strength_for
from rmtforensics.evidence.patches import Patch, find_patches
from rmtforensics.evidence.proofs import SIGNIFICANT
from rmtforensics.evidence.tiles import Seed
from rmtforensics.measure.picture import Picture
from rmtforensics.resizers.naming import choose_kernel
from rmtforensics.results import Box, Factor, Periodicity

COVERAGE = 4.0  # standard errors in a stated uncertainty; scripts/evaluate.py measures how often it holds the truth
FINEST_RATE = 2e-5  # resizers' fixed-point positions are no better than this
UNTOUCHED_DETAIL = 50.0  # the finest detail, in coefficients, from which an axis with no mirror was left alone
# Photographs have repeating detail of their own, which noise has not. Scaling by this keeps the share of untouched
# ones that reach significance s near or under 10^−s, up to s = 2; scripts/evaluate.py checks it.
CALIBRATION = 1 / 3
CURVE_POINTS = 2000
AXIS_NAMES: tuple[Literal["x", "y"], ...] = ("x", "y")


@dataclass(frozen=True)
class Findings:
    """`parts` are the enlarged areas, in the subject's own coordinates; if `whole`, there is one and it is all.

    `pattern` is an apparent enlargement that the content could explain, and `doubt` a tile that nothing settled.
    """

    subject: Subject
    exam: Examination
    parts: tuple[Patch, ...] = ()
    whole: bool = False
    pattern: Enlargement | None = None
    doubt: Seed | None = None

    def placed(self, box: Box) -> Box:
        """A box of the subject, in the plane's coordinates."""
        return replace(box, x=box.x + self.subject.area.x, y=box.y + self.subject.area.y)

    @cached_property
    def significance(self) -> float:
        """Of the best finding, or else of the strongest periodicity that compression does not account for."""
        if self.parts:
            return max(map(significance_of, self.parts))
        return CALIBRATION * self.exam.strongest.significance if self.exam.strongest else 0.0

    def factor_of(self, part: Patch) -> Factor:
        values: list[float | None] = [None, None]
        uncertainties: list[float | None] = [None, None]
        for axis in (0, 1):
            if stretch := part.found.stretches.get(axis):
                values[axis] = float(1 / stretch.grid.rate)
                uncertainties[axis] = float(COVERAGE * max(stretch.rate_error, FINEST_RATE) / stretch.grid.rate**2)
            elif part.found.exact and self._is_untouched(axis):
                values[axis], uncertainties[axis] = 1.0, 0.0
        return Factor(*values, *uncertainties)

    def _is_untouched(self, axis: int) -> bool:
        mirror = self.exam.mirrors[axis]
        mirrored = any(line.significance >= SIGNIFICANT and line.coherence > 0.35 for line in self.exam.lines[axis,])
        return bool(mirror.variances[mirror.framing.slot(0.9)].sum() >= UNTOUCHED_DETAIL) and not mirrored

    def periodicity(self) -> tuple[Periodicity, ...]:
        curves = []
        for name, mirror in zip(AXIS_NAMES, self.exam.mirrors, strict=True):
            low, high = searched((mirror,))
            places = np.flatnonzero((mirror.rates >= low) & (mirror.rates <= high))[::-1]
            groups = places[: len(places) - len(places) % (many := -(-len(places) // CURVE_POINTS))].reshape(-1, many)
            places = np.take_along_axis(groups, mirror.strength[groups].argmax(axis=1)[:, None], axis=1)[:, 0]
            threshold = strength_for(SIGNIFICANT, mirror)
            factors, strength = 1 / mirror.rates[places], mirror.strength[places]
            curves.append(Periodicity(axis=name, factors=factors, strength=strength, threshold=threshold))
        return tuple(curves)


def significance_of(part: Patch) -> float:
    return CALIBRATION * part.significance


def gather(
    subject: Subject, tick: Callable[[float], None] | None = None, *, whole_only: bool = False
) -> Findings | None:
    """None if the subject is too small to examine. `tick` is told the share of the search for parts that is done."""
    if min(subject.pixels.shape) < SMALLEST_SIDE:
        return None
    # Threaded BLAS adds in another order, which changes the last digits.
    with threadpool_limits(1, user_api="blas"):
        return _gather(subject, tick)


def _gather(subject: Subject, tick: Callable[[float], None] | None) -> Findings:
    pixels = subject.pixels
    exam = Examination(Picture.of(pixels, subject.step(pixels)))
    found = find_enlargement(exam)
    pattern = found if found and is_pattern(exam, found) else None
    if found and not pattern and (found.exact or fills(exam, found)):
        return _whole(subject, exam, found)

    search = find_patches(exam, tick)
    boxes = [patch.box for patch in search.patches]
    if found and not pattern and not (boxes and elsewhere(exam, found, boxes).absent):
        return _whole(subject, exam, found)
    if boxes and (found := widened(exam, search.patches[0].found)):
        return _whole(subject, exam, found)
    return Findings(subject, exam, tuple(search.patches), pattern=pattern, doubt=search.doubt)


def _whole(subject: Subject, exam: Examination, found: Enlargement) -> Findings:
    picture = exam.picture
    mask = np.broadcast_to(np.True_, picture.pixels.shape)
    part = Patch(
        Box(0, 0, picture.width, picture.height),
        mask,
        found,
        choose_kernel(picture, found.stretches),
        found.significance,
    )
    return Findings(subject, exam, (part,), whole=True)
