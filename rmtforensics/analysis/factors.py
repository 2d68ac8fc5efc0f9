"""A source grid that won, measured more closely: its factor along each axis, and its kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rmtforensics.analysis.choice import Choice
from rmtforensics.evidence import upright
from rmtforensics.evidence.pixelation import Pixelation
from rmtforensics.evidence.rotated_back import RotatedBack
from rmtforensics.measure.cells import Cells, unevenness
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.mirror import COVERAGE
from rmtforensics.measure.pairs import FAINT
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.stretch import Stretch
from rmtforensics.plane import Pixels
from rmtforensics.regions.areas import Area, Host
from rmtforensics.resizers.naming import KernelChoice, choose_kernel, nearest_choice
from rmtforensics.results import Box, Factor
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import Tables

FINEST_RATE = 2e-5  # resizers' fixed-point positions are no better than this
REPEATING = (0.3, 0.6)  # the most leak, and the least order, of pixels that repeat apart from noise
OWN_PEAK = (18.0, 0.3)  # the strength and coherence of a peak that one axis shows by itself
SECOND_AXIS = -2.0  # the score that such a peak needs, once the other axis is known to be enlarged
UNTOUCHED_DETAIL = 0.002  # an axis with this share of fine detail, and no such peak, was left alone


@dataclass(frozen=True)
class Resizing:
    """As measured in `core`, from whose corner `stretches` and `kernel` count. Only an upright grid has those."""

    core: Box
    factor: Factor | None
    stretches: dict[int, Stretch] = field(default_factory=dict)
    kernel: KernelChoice | None = None

    @property
    def is_exact(self) -> bool:
        return bool(self.kernel and self.kernel.exact)

    @property
    def is_nearest(self) -> bool:
        return bool(self.kernel and self.kernel.name == "nearest")


def resizing_of(choice: Choice, area: Area, tables: Tables) -> Resizing:
    candidate, measured = choice.candidate, area.measured
    if isinstance(candidate, upright.Upright):
        return _measured(area.host, measured, area.box, _rates(choice, candidate, area, tables))
    if isinstance(candidate, Pixelation):
        return _of_cells(candidate.cells, measured.picture)
    if isinstance(candidate, RotatedBack):
        return Resizing(area.box, _square_factor(candidate.measured, candidate.upright.grid.rates))
    if candidate.grid:
        cells = max(0.6 / np.sqrt(np.expm1(choice.feature("strength")) + 1), choice.feature("waves_apart") / 4)
        return Resizing(area.box, _factor(dict.fromkeys((0, 1), (candidate.grid.rate, cells * measured.lattice.cell))))
    factor = tables.network.factor(choice.proposal.rows)
    return Resizing(area.box, Factor(factor, factor) if factor else None)


def measured_again(host: Host, resizing: Resizing, core: Box) -> Resizing:
    """The same grid in another box."""
    if not resizing.stretches or core == resizing.core:
        return resizing
    measured, rates = Measurements(host.measured.picture.part(core.slices)), {}
    for axis, stretch in resizing.stretches.items():
        mirror, reach = measured.mirrors[axis], 3 * stretch.rate_error
        near = measured.lines.index(stretch.grid.rate + np.linspace(-reach, reach, 33))
        rates[axis] = float(near[mirror.strength[near].argmax()] / mirror.points)
    return _measured(host, measured, core, rates)


def _rates(choice: Choice, candidate: upright.Upright, area: Area, tables: Tables) -> dict[int, float]:
    """Of the axes that were enlarged. A candidate makes its claim for the leading one."""
    grid, measured = candidate.grid, area.measured
    rhythms = {axis: rhythm.grid.rate for axis, rhythm in enumerate(measured.repeats) if rhythm and rhythm.is_exact}
    # Exact copies along one axis show that nothing was done since, so the other would have them too.
    if grid.lead in rhythms and abs(rhythms[grid.lead] - grid.rate) < measured.lines.cell:
        return rhythms
    square, axis = tables.scorer("both_axes")(choice.proposal.rows), 1 - grid.lead
    # Where one factor is a multiple of the other, its harmonic passes for the same factor.
    leads = np.array([bool(one.grid and one.grid.lead == axis) for one in choice.proposal.candidates])
    if (apart := choice.owns * (leads & (square < 0))).max() > 0 and not candidate.proved:
        return {grid.lead: grid.rate, axis: choice.proposal.candidates[apart.argmax()].peaks[0]}
    if candidate.proved or square[choice.row] > 0:
        return dict(enumerate(grid.rates))
    others = [
        replace(one, grid=replace(one.grid, lead=axis))
        for one in choice.proposal.candidates
        if isinstance(one, upright.Upright)
    ]
    rows = Rows.of(upright.features(area, others))
    # A score rests on both axes, so the second must also show its peak by itself.
    strength = np.expm1(np.maximum(rows["lead_faint_strength"], rows["lead_strong_strength"]))
    coherence = np.maximum(rows["lead_faint_coherence"], rows["lead_strong_coherence"])
    alone = ((strength >= OWN_PEAK[0]) & (coherence >= OWN_PEAK[1])) | (rows["lead_repeats_order"] > 0.9)
    scores = np.where(alone, tables.scorer(upright.TABLE)(rows), -np.inf)
    return {grid.lead: grid.rate} | ({axis: others[scores.argmax()].grid.rate} if scores.max() > SECOND_AXIS else {})


def _of_cells(cells: Cells, picture: Picture) -> Resizing:
    grids = {axis: Grid(1 / one.pitch, (0.5 - one.start) / one.pitch - 0.5) for axis, one in enumerate(cells.rhythms)}
    errors = {axis: 0.25 / one.pitch / picture.axes[axis].width for axis, one in enumerate(cells.rhythms)}
    residual = unevenness(picture, cells)
    stretches = {axis: Stretch(grid, errors[axis], exact=residual == 0) for axis, grid in grids.items()}
    kernel = nearest_choice(grids, errors, residual, exact=residual == 0)
    return Resizing(cells.box, _factor({axis: (grids[axis].rate, errors[axis]) for axis in grids}), stretches, kernel)


def _square_factor(measured: Measurements, rates: Sequence[float]) -> Factor:
    x, y = (_stretch(measured, axis, rate) for axis, rate in enumerate(rates))
    rate = np.average([x.grid.rate, y.grid.rate], weights=[x.rate_error**-2, y.rate_error**-2])
    error = max(min(x.rate_error, y.rate_error), abs(x.grid.rate - y.grid.rate) / COVERAGE)
    return _factor(dict.fromkeys((0, 1), (float(rate), error)))


def _measured(host: Host, measured: Measurements, box: Box, rates: dict[int, float]) -> Resizing:
    def colours() -> list[Pixels]:
        return list(host.colours(box))

    stretches = {axis: _stretch(measured, axis, rate) for axis, rate in sorted(rates.items())}
    if len({bool(one.repeats) for one in stretches.values()}) == 2 and not any(one.exact for one in stretches.values()):
        stretches = {axis: replace(stretch, repeats=None) for axis, stretch in stretches.items()}
    kernel = choose_kernel(measured.picture, stretches, colours if host.coloured else None)
    known = {axis: (kernel.grids[axis].rate, max(kernel.rate_errors[axis], FINEST_RATE)) for axis in stretches}
    for axis in (0, 1):
        if axis not in known and kernel.exact and _is_untouched(measured, axis):
            known[axis] = (1.0, 0.0)
    return Resizing(box, _factor(known), stretches, kernel)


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
    mirrored = (mirror.strength > OWN_PEAK[0]) & (np.abs(mirror.coherences[FAINT]) > OWN_PEAK[1])
    detail = mirror.details[FAINT, int(0.9 * mirror.points)]
    return bool(detail >= UNTOUCHED_DETAIL and not mirrored[mirror.points // 10 : -mirror.points // 20].any())


def _factor(rates: dict[int, tuple[float, float]]) -> Factor:
    """From each known axis's rate and its standard error."""
    x, y = (float(1 / rates[axis][0]) if axis in rates else None for axis in (0, 1))
    return Factor(x, y, *(float(COVERAGE * rates[a][1] / rates[a][0] ** 2) if a in rates else None for a in (0, 1)))
