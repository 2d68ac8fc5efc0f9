"""Histories in which every change of size is known, from which a reduction's factor can be learned."""

import numpy as np

from rmtforensics.plane import Pixels

from . import edits, geometry, steps
from .geometry import any_resizer, crop
from .history import History, Random
from .steps import any_reduction, any_size, grid_between, log_uniform, saved_well


def _source(scene: Pixels, factor: float, rng: Random) -> Pixels:
    """Enough of the scene's own pixels to be scaled by `factor`, and mostly saved as JPEG."""
    width, height = any_size(scene, rng, 128, min(factor, 1))
    rgb = crop(scene, (min(int(width / factor), 1100), min(int(height / factor), 1000)), rng)
    rgb = edits.demosaic(rgb, rng) if rng.random() < 0.05 else rgb
    rgb = steps.jpeg(rgb, rng) if rng.random() < 0.75 else rgb
    return rgb[rng.integers(16) :, rng.integers(16) :] if rng.random() < 0.2 else rgb


def _ratio(before: Pixels, after: Pixels) -> tuple[float, float]:
    return after.shape[1] / before.shape[1], len(after) / len(before)


def made_smaller(scene: Pixels, rng: Random) -> History:
    """Or left at its size. A few are reduced by another factor along each axis."""
    factor = 1 if rng.random() < 0.15 else any_reduction(rng) if rng.random() < 0.5 else rng.uniform(0.4, 0.98)
    large = rgb = _source(scene, factor, rng)
    if factor < 1:
        other = factor * rng.uniform(0.9, 1) if rng.random() < 0.04 else factor
        rgb = geometry.resize(large, round(large.shape[1] * factor), round(len(large) * other), *any_resizer(rng))
    cut = rgb[rng.integers(12) :, rng.integers(12) :] if rng.random() < 0.25 else rgb
    history = saved_well(cut, rng) if rng.random() < 0.55 else History(cut)
    return history.reduced_by(*[_ratio(large, rgb)] * (factor < 1)).by(reduction=factor < 1 or None, blocks=None)


def resized_twice(scene: Pixels, rng: Random) -> History:
    """Enlarged and then reduced, reduced and then enlarged, or only enlarged."""
    up, down = log_uniform(rng, 1.15, 3), rng.uniform(0.5, 0.96)
    factors = ((up, down), (down, up), (up,))[rng.choice(3, p=[0.65, 0.15, 0.2])]
    stages = [_source(scene, max(float(np.prod(factors)), factors[0] / 1.6), rng)]
    for factor in factors:
        stages.append(geometry.scaled(stages[-1], factor, rng))
    grids = [grid for grid in (grid_between(stage, stages[-1]) for stage in stages[:-1]) if max(grid.rates) < 1]
    reductions = [ratio for ratio in (_ratio(stage, stages[-1]) for stage in stages[:-1]) if max(ratio) < 1]
    history = saved_well(stages[-1], rng) if rng.random() < 0.45 else History(stages[-1])
    return history.on(grids).reduced_by(*reductions * (factors[-1] < 1)).by(reduction=None, blocks=None)
