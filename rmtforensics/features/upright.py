"""The features of upright source grids."""

import numpy as np

from rmtforensics.features.area import area_features, spread_features
from rmtforensics.features.harmonics import comb_features, probe_features
from rmtforensics.measure.fit import Fit, Grid, probe_fit
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.pairs import STRONG, VIEWS
from rmtforensics.measure.repeats import Repeats
from rmtforensics.plane import Floats
from rmtforensics.regions import boxes
from rmtforensics.results import Box
from rmtforensics.weigh.rows import MISSING, Features, logged, prefixed, stacked

FITTED_GRIDS = 2  # a fit costs as much as all other features together
FITTED_LINE = (9.0, 0.36)  # the least strength and coherence

Fits = tuple[Fit | None, Fit | None]


def fit_grids(measured: Measurements, grids: list[SourceGrid], *, inner: bool) -> list[Fits]:
    """Probe the most coherent grids. With `inner`, keep clear of the area's rim, which may lie outside a part."""
    box = boxes.middle(measured.box, 0.75, 40) if inner else measured.box
    at = [measured.lines.summits[grid.lead, measured.lines.index(grid.rate)] for grid in grids]
    coherence = np.array(
        [np.abs(measured.mirrors[g.lead].coherences[:2, i]).max() for g, i in zip(grids, at, strict=True)]
    )
    strength = measured.lines.strength[at]
    promise = coherence**2 * strength * (strength >= FITTED_LINE[0]) * (coherence >= FITTED_LINE[1])
    fits: list[Fits] = [(None, None)] * len(grids)
    for row in np.argsort(-promise)[: min(FITTED_GRIDS, np.count_nonzero(promise > 0.25 * promise.max()))]:
        fits[row] = (_fit(measured, grids[row], 0, box), _fit(measured, grids[row], 1, box))
    return fits


def _fit(measured: Measurements, grid: SourceGrid, axis: int, box: Box) -> Fit | None:
    rate, phase, _ = measured.mirrors[axis].sharpen(grid.rates[axis])
    if not 0 < rate < 1:
        return None
    return probe_fit(measured.picture.part(box.slices).axes[axis], Grid(rate, phase).moved((box.x, box.y)[axis]))


def rhythm_at(measured: Measurements, grid: SourceGrid, axis: int) -> Repeats | None:
    rhythm = measured.repeats[axis]
    return rhythm if rhythm and abs(rhythm.grid.rate - grid.rates[axis]) < 0.75 * measured.mirrors[axis].cell else None


def upright_features(measured: Measurements, grids: list[SourceGrid], fits: list[Fits]) -> Features:
    lines = measured.lines
    rates, leads = np.array([grid.rate for grid in grids]), np.array([grid.lead for grid in grids])
    x, y = (
        _axis_features(measured, axis, np.array([grid.rates[axis] for grid in grids]))
        | stacked(
            [_proof_features(fit[axis], rhythm_at(measured, grid, axis)) for grid, fit in zip(grids, fits, strict=True)]
        )
        for axis in (0, 1)
    )
    at = lines.index(rates)
    return {
        "rate": rates,
        "cells_from_one": logged((1 - rates) / lines.cell),
        "cells_from_eighth": logged(off_grid(rates) / lines.cell * 4),
        "cells_from_sixteenth": logged(off_grid(rates, 16) / lines.cell * 4),
        "nearest_block_coherence": lines.coherence[lines.index(np.rint(rates * 8) / 8)],
        "axes_apart": np.array([abs(grid.rates[0] - grid.rates[1]) for grid in grids]) / lines.cell,
        "strength": logged(lines.strength[at]),
        "coherence": lines.coherence[at],
        **{f"lead_{name}": np.where(leads, y[name], x[name]) for name in x},
        **{f"other_{name}": np.where(leads, x[name], y[name]) for name in x},
        **prefixed("lead", stacked([spread_features(measured.mirrors[g.lead].places(g.rate).real) for g in grids])),
        **probe_features(lines, rates),
        **comb_features(lines, rates),
        **area_features(measured),
    }


def _axis_features(measured: Measurements, axis: int, rates: Floats) -> Features:
    mirror, content = measured.mirrors[axis], measured.contents[axis]
    at = measured.lines.index(rates)
    coherences = mirror.coherences[:, at]
    phase = np.exp(-1j * np.angle(coherences[mirror.strengths[:2, at].argmax(axis=0), np.arange(len(at))]))
    length, middle = measured.picture.axes[axis].width, rates / 2
    # The phase belongs to the nearest measured rate. In the middle of the row, that makes no difference.
    centre = phase.conj() * np.exp(1j * np.pi * at / mirror.points * (length - 1))
    source_length = np.rint(rates * length)
    on_blocks = phase.conj() * np.exp(2j * np.pi * rates * (content.block_start - 0.5))
    return {
        **{f"{view}_coherence": (coherences[row] * phase).real for row, view in enumerate(VIEWS)},
        **{f"{view}_strength": logged(mirror.strengths[row, at]) for row, view in enumerate(VIEWS) if row < 4},
        **{f"{view}_detail": np.log(mirror.details[row, at] + 1e-6) for row, view in enumerate(VIEWS) if row < 3},
        "opposite_in_step": (mirror.coherences[STRONG, -at] * phase.conj()).real,
        "double_in_step": (mirror.coherences[STRONG, measured.lines.index(2 * rates)] * phase**2).real,
        "uncropped_size": np.cos(2 * np.pi * rates * length),
        "uncropped_phase": centre.real * np.where(source_length % 2, 1, -1),
        "in_step_with_blocks": on_blocks.real * (off_grid(rates) < mirror.cell),
        "level": content.level(middle),
        "middling_level": content.level(middle, 1),
        "level_below": content.level(0.6 * middle) - content.level(middle),
        "level_above": content.level(middle) - content.level(1.4 * middle + 0.02),
        "level_far_above": content.level(middle) - content.level(2 * middle + 0.04),
        "tonal": content.tonal(middle),
        "tone": content.tone(middle),
        "carrier": content.tone(rates),
        "best_line": logged(mirror.strength[measured.lines.index(np.append(measured.lines.peaks, 0.5))].max()),
    }


def _proof_features(fit: Fit | None, rhythm: Repeats | None) -> dict[str, float]:
    return {
        "fitted": float(fit is not None),
        "fit_residual": np.log(fit.residual / fit.depth + 0.05) if fit else MISSING,
        "fit_excess": np.log(abs(np.log(fit.residual + 1e-3)) + 0.02) if fit else MISSING,
        "fit_contrast": np.log(np.clip(fit.contrast, 0.1, 1e4)) if fit else MISSING,
        "fit_gain": np.log(np.clip(fit.control / (fit.residual + 0.05), 0.1, 1e4)) if fit else MISSING,
        "repeats_leak": np.log(rhythm.leak + 0.003) if rhythm else 0.0,
        "repeats_order": rhythm.order if rhythm else 0.0,
        "repeats_significance": float(logged(rhythm.significance)) if rhythm else 0.0,
    }
