"""A grid that was found, worked out into an area with its outline, its factors and its kernel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import log10

import numpy as np

from rmtforensics.measure.fit import Grid
from rmtforensics.measure.grids import ONLY_ROTATED, SourceGrid
from rmtforensics.measure.measurements import WINDOW, Measurements
from rmtforensics.measure.mirror import FAINT, significance_of
from rmtforensics.measure.rotation import rotated_back
from rmtforensics.measure.stretch import Stretch
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes
from rmtforensics.regions.boxes import Mask
from rmtforensics.resizers.naming import KernelChoice, choose_kernel
from rmtforensics.results import Box, Factor
from rmtforensics.weigh.trials import led_by, try_grids
from rmtforensics.weigh.weighing import Weight, best_finding, weigh

COVERAGE = 4.0  # standard errors in a stated uncertainty; scripts/evaluate.py measures how often it holds the truth
FINEST_RATE = 2e-5  # resizers' fixed-point positions are no better than this
# Photographs have repeating detail of their own, which noise has not. Scaling by this keeps the share of untouched
# ones that reach significance s near or under 10^−s, up to s = 2; scripts/evaluate.py checks it.
CALIBRATION = 1 / 3
REPEATING = (0.3, 0.6)  # the most leak, and the least order, of pixels that repeat apart from noise
OWN_LINE = (18.0, 0.3)  # the strength and coherence of a line that one axis shows by itself
UNTOUCHED_DETAIL = 0.002  # an axis with this share of fine detail, and no such line, was left alone
SURROUNDINGS = 160  # how far beyond what is known of a part its outline may reach
LARGEST_MIRRORED = 3072  # the side of the largest area that is outlined by its mirror, which takes memory
MARGIN = 5
SMALLEST_TURNED_BACK = 40

Colours = Callable[[Box], tuple[Pixels, Pixels, Pixels]]


@dataclass(frozen=True)
class Part:
    """`mask` covers `box`. `stretches` and `kernel` were measured in `core`, and count from its corner.

    A turned part has neither. `local` means that the factor is that of `core` alone, and may differ elsewhere.
    """

    box: Box
    mask: Mask
    core: Box
    weight: Weight
    factor: Factor
    stretches: dict[int, Stretch]
    kernel: KernelChoice | None
    local: bool = False

    @property
    def grid(self) -> SourceGrid:
        return self.weight.grid

    @property
    def is_exact(self) -> bool:
        return bool(self.kernel and self.kernel.exact)

    @property
    def is_copied(self) -> bool:
        """Whether its pixels repeat exactly."""
        return bool(self.kernel and self.kernel.exact and self.kernel.name == "nearest")

    @property
    def is_panel(self) -> bool:
        place = self.weight.trials.place
        return bool(place and not place.seed and self.box == place.box)

    @property
    def significance(self) -> float:
        """Of its line or rhythm, and at least its log10 ratio: chance reaches a ratio R at most once in R times."""
        trials = self.weight.trials
        line = significance_of(np.expm1(self.weight.figure("strength")), 2, trials.measured.lines.cell)
        rhythm = sum(s.repeats.significance for s in self.stretches.values() if s.repeats and s.exact)
        searched = log10(max(boxes.size(trials.place.host.box) / 1024, 1)) if trials.place else 0
        return max(CALIBRATION * (max(line, rhythm) - searched), self.weight.log10_lr)


def filled(box: Box) -> Mask:
    return np.broadcast_to(np.True_, (box.height, box.width))


def part_of(weight: Weight, colours: Colours | None) -> Part:
    """The area that was weighed."""
    grid, box, measured = weight.grid, weight.trials.box, weight.trials.measured
    if grid.angle:
        cell = measured.lattice.cell
        error = max(0.6 / np.sqrt(np.expm1(weight.figure("strength")) + 1), weight.figure("waves_apart") / 4) * cell
        return Part(box, filled(box), box, weight, _factor({0: (grid.rate, error), 1: (grid.rate, error)}), {}, None)
    rates = dict(enumerate(grid.rates))
    rhythms = {axis: r.grid.rate for axis, r in enumerate(measured.repeats) if r and r.leak == 0 and r.order > 0.9}
    if len(rhythms) == 2 and abs(rhythms[grid.lead] - grid.rate) < measured.lines.cell:
        rates = rhythms
    elif not weight.on_both_axes():
        del rates[1 - grid.lead]
        # A score rests on both axes, so the second must also show its line by itself.
        others = (w for w in weigh(led_by(weight.trials, 1 - grid.lead)) if w.score > 0 and _stands_alone(w))
        if second := next(others, None):
            rates[second.grid.lead] = second.grid.rate
    return _measured(weight, measured, box, rates, colours)


def enlarged_before(host: Measurements, turned: Part) -> Part | None:
    """A turned part, if it shows an enlargement once it is turned back.

    After a turn, the mirror cannot tell an earlier grid from its harmonics. Upright, the lines along each axis can.
    """
    area = host.window if turned.box == host.box else boxes.centred(turned.box, WINDOW, WINDOW, turned.box)
    picture = rotated_back(host.picture.part(area.slices), turned.grid.angle)
    if picture.width < SMALLEST_TURNED_BACK:
        return None
    weights = weigh(try_grids(measured := Measurements(picture), "upright", rotated_back=True))
    weight = best_finding(weights)
    if not weight and turned.grid.enlarged and weights and weights[0].score > 0:  # only the factor is in question
        weight = replace(weights[0], log10_lr=turned.weight.log10_lr)
    if not (weight and weight.grid.rate < ONLY_ROTATED and weight.on_both_axes()):
        return None
    x, y = (_stretch(measured, axis, rate) for axis, rate in enumerate(weight.grid.rates))
    rate = np.average([x.grid.rate, y.grid.rate], weights=[x.rate_error**-2, y.rate_error**-2])
    error = max(min(x.rate_error, y.rate_error), abs(x.grid.rate - y.grid.rate) / COVERAGE)
    factor = _factor(dict.fromkeys((0, 1), (float(rate), error)))
    return replace(turned, weight=replace(weight, angle=turned.grid.angle), factor=factor)


def _stands_alone(weight: Weight) -> bool:
    strength = np.expm1(max(weight.figure("lead_faint_strength"), weight.figure("lead_strong_strength")))
    return (
        bool(strength >= OWN_LINE[0] and weight.coherence >= OWN_LINE[1]) or weight.figure("lead_repeats_order") > 0.9
    )


def _measured(
    weight: Weight, measured: Measurements, box: Box, rates: dict[int, float], colours: Colours | None
) -> Part:
    stretches = {axis: _stretch(measured, axis, rate) for axis, rate in sorted(rates.items())}
    if len({bool(stretch.repeats) for stretch in stretches.values()}) == 2 and not any(
        s.exact for s in stretches.values()
    ):
        stretches = {axis: replace(stretch, repeats=None) for axis, stretch in stretches.items()}
    kernel = choose_kernel(measured.picture, stretches, (lambda: colours(box)) if colours else None)
    known = {axis: (kernel.grids[axis].rate, max(kernel.rate_errors[axis], FINEST_RATE)) for axis in stretches}
    for axis in (0, 1):
        if axis not in known and kernel.exact and _is_untouched(measured, axis):
            known[axis] = (1.0, 0.0)
    return Part(box, filled(box), box, weight, _factor(known), stretches, kernel)


def _stretch(measured: Measurements, axis: int, rate: float) -> Stretch:
    mirror, rhythm = measured.mirrors[axis], measured.repeats[axis]
    if (
        rhythm
        and abs(rhythm.grid.rate - rate) < mirror.cell
        and rhythm.leak < REPEATING[0]
        and rhythm.order > REPEATING[1]
    ):
        grid = _in_equal_cells(rhythm.grid, measured.picture.axes[axis].width)
        return Stretch(grid, rhythm.rate_error, exact=rhythm.leak < 0.02, repeats=rhythm)
    summit, phase, error = mirror.sharpen(rate)
    return Stretch(Grid(min(summit, 0.999), phase), error)


def _in_equal_cells(grid: Grid, length: int) -> Grid:
    """If every cell is equally wide, the grid of just that width. A rate a little off would miscount further cells."""
    starts = np.flatnonzero(np.diff(np.floor(grid.positions(np.arange(length)) + 0.5))) + 1
    widths = np.unique(np.diff(starts))
    if len(widths) != 1 or widths[0] < 2:
        return grid
    return Grid(1 / int(widths[0]), 0.5 - (int(starts[0]) - 0.5) / int(widths[0]))


def _is_untouched(measured: Measurements, axis: int) -> bool:
    mirror = measured.mirrors[axis]
    mirrored = (mirror.strength > OWN_LINE[0]) & (np.abs(mirror.coherences[FAINT]) > OWN_LINE[1])
    detail = mirror.details[FAINT, int(0.9 * mirror.points)]
    return bool(detail >= UNTOUCHED_DETAIL and not mirrored[mirror.points // 10 : -mirror.points // 20].any())


def _factor(rates: dict[int, tuple[float, float]]) -> Factor:
    """From each known axis's rate and its standard error."""
    x, y = (float(1 / rates[axis][0]) if axis in rates else None for axis in (0, 1))
    return Factor(x, y, *(float(COVERAGE * rates[a][1] / rates[a][0] ** 2) if a in rates else None for a in (0, 1)))


def outlined(host: Measurements, part: Part, start: Box, reach: Box, colours: Colours | None) -> Part:
    """Follow a part out from `start`, measure it again on all that its outline holds, and follow it once more."""
    from rmtforensics.regions.outline import squared  # SciPy is slow to import, and most pictures have no part

    part = replace(part, box=start, mask=filled(start))
    if part.kernel and not part.kernel.exact:  # the box may overhang a round part, or be the whole picture
        inner = boxes.middle(start, 0.7, 32)
        again = _again(host, part, inner, colours)
        part = again if part.core != start or again.is_exact else part
    for _ in range(3):
        window = boxes.grown(boxes.spanning(reach, part.box), SURROUNDINGS, host.box)
        window = window if _fits(part) else boxes.centred(part.box, LARGEST_MIRRORED, LARGEST_MIRRORED, window)
        if (mask := _outline(host, part, window, start)) is None:
            break
        mask = squared(host.picture.part(window.slices), mask, copied=part.is_copied)
        box = boxes.bounds(mask)
        part = replace(part, box=boxes.moved(box, window), mask=mask[box.slices].copy())
        inner = boxes.grown(boxes.moved(boxes.inner_box(mask), window), -MARGIN, host.box)
        gain = boxes.size(inner) / boxes.size(part.core)
        if not part.kernel or min(inner.width, inner.height) < 32 or gain < (1.5 if part.is_exact else 0.3):
            break
        again = _again(host, part, inner, colours)
        if (again.is_exact, gain) <= (part.is_exact, 1.5):
            break
        part = again
    return part


def _fits(part: Part) -> bool:
    """Whether a kernel tells the part from its surroundings more sharply than the mirror does."""
    return bool(
        part.kernel
        and part.kernel.scores
        and (part.kernel.exact or part.kernel.contrast > 3 or part.kernel.name == "nearest")
    )


def _again(host: Measurements, part: Part, core: Box, colours: Colours | None) -> Part:
    measured = Measurements(host.picture.part(core.slices))
    rates = {}
    for axis, stretch in part.stretches.items():
        mirror, reach = measured.mirrors[axis], 3 * stretch.rate_error
        near = measured.lines.index(stretch.grid.rate + np.linspace(-reach, reach, 33))
        rates[axis] = float(near[mirror.strength[near].argmax()] / mirror.points)
    return replace(_measured(part.weight, measured, core, rates, colours), box=part.box, mask=part.mask)


def _outline(host: Measurements, part: Part, window: Box, start: Box) -> Mask | None:
    from rmtforensics.regions.outline import outline_by_fit, outline_by_mirror

    picture = host.picture.part(window.slices)
    core = boxes.relative(boxes.common(part.core if part.kernel else start, window), window)
    if part.kernel and _fits(part):
        offsets = (window.x - part.core.x, window.y - part.core.y)
        grids = {axis: grid.moved(offsets[axis]) for axis, grid in part.kernel.grids.items()}
        # A few repeats give their rhythm too roughly to foretell each one beyond the core.
        rough = part.kernel.name == "nearest" and part.grid.rate > 0.75
        return outline_by_fit(picture, _outlining_kernel(part.kernel), grids, core, exact=part.is_exact and not rough)
    rates = [part.stretches[axis].grid.rate if axis in part.stretches else part.grid.rates[axis] for axis in (0, 1)]
    return outline_by_mirror(picture, SourceGrid((rates[0], rates[1]), part.grid.angle), core)


def _outlining_kernel(choice: KernelChoice) -> str:
    names = (choice.name, *(score.kernel for score in choice.scores))
    return next((name for name in names if name and name != "cubic"), "catmull-rom")


def merged(parts: Sequence[Part]) -> list[Part]:
    """Join the parts that overlap much, or that touch and have one grid: a featureless stretch can part one in two."""
    kept: list[Part] = []
    for part in sorted(
        parts, key=lambda part: (not part.grid.enlarged, not part.is_panel, not part.is_exact, -part.weight.score)
    ):
        at = next((at for at, other in enumerate(kept) if _belong_together(part, other)), None)
        if at is None:
            kept.append(part)
        elif _are_alike(part, kept[at]) and not kept[at].is_panel:
            box = boxes.spanning(kept[at].box, part.box)
            mask = np.zeros((box.height, box.width), dtype=bool)
            for one in (kept[at], part):
                mask[boxes.relative(one.box, box).slices] |= one.mask
            kept[at] = replace(kept[at], box=box, mask=mask)
    return kept


def _are_alike(one: Part, other: Part) -> bool:
    return one.grid.distance(other.grid) < 0.01 * one.grid.rate + 0.002


def _belong_together(one: Part, other: Part) -> bool:
    if boxes.size(boxes.common(one.box, other.box)) > 0.5 * min(boxes.size(one.box), boxes.size(other.box)):
        return _are_alike(one, other) or not other.is_panel or boxes.size(one.box) > 0.5 * boxes.size(other.box)
    near = boxes.grown(one.box, 32, boxes.spanning(one.box, other.box))
    return _are_alike(one, other) and not other.is_panel and boxes.size(boxes.common(near, other.box)) > 0
