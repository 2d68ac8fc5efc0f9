"""From the corpus to the phase network, its limits and its scale."""

import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

import numpy as np
from histories.scenes import FOLDS, Scene

from fitting.learning import fit_scale
from rmtforensics.plane import Pixels
from rmtforensics.weigh.models import for_networks
from rmtforensics.weigh.networks import FACTORS, INTERPOLATED, NEURAL, UNTOUCHED, PhaseNetwork

from .pictures import Example, of_scene, published

ROUNDS = 2
NETWORKS = 2  # for each fold
STEPS = 6500
SHARES = {UNTOUCHED: 0.52, NEURAL: 0.37, INTERPOLATED: 0.11}
REAL_WEIGHT = 1.5
# The shares of the look-alikes that may be found, and suspected. They are harder than most files.
FOUND_WRONGLY, SUSPECTED_WRONGLY = 0.0003, 0.04
LAYERS = [field.name for field in fields(PhaseNetwork)][2:-2]


def examples_of(corpus: Path, scenes: Sequence[Scene], seed: int, cache: Path, pool: Executor) -> list[Example]:
    examples = []
    for round_seed in range(seed * ROUNDS, (seed + 1) * ROUNDS):
        others = pool.submit(published, corpus, round_seed, cache)
        for some in pool.map(partial(of_scene, seed=round_seed, cache=cache), scenes):
            examples += some
        examples += others.result()
    return examples


def fit_network(examples: Sequence[Example], out: Path, seed: int, pool: Executor, steps: int = STEPS) -> Pixels:
    """Save the tables. Returns each example's scores from the networks that have not seen its fold."""
    from .training import train

    cells, figures = (np.array([getattr(one, name) for one in examples]) for name in ("cells", "figures"))
    labels, folds, real = (np.array([getattr(one, name) for one in examples]) for name in ("label", "fold", "real"))
    truth = np.column_stack([labels, [FACTORS.index(one.factor) if one.factor in FACTORS else 0 for one in examples]])
    mean, deviation = figures.mean(axis=0), figures.std(axis=0) + np.float32(1e-3)
    print(f"network: {len(examples)} pictures, {figures.shape[1]} figures", file=sys.stderr, flush=True)
    jobs = []
    for number in range(FOLDS * NETWORKS):
        chances = np.where(real, REAL_WEIGHT, 1.0) * (folds != number // NETWORKS)
        for label, share in SHARES.items():
            chances[labels == label] *= share / chances[labels == label].sum()
        jobs.append(
            pool.submit(train, cells, for_networks(figures, mean, deviation), truth, chances, steps, seed + number)
        )
    layers = map(np.array, zip(*(job.result() for job in jobs), strict=True))
    network = PhaseNetwork(mean, deviation, *layers, found=np.array(np.inf), suspected=np.array(np.inf))

    held_out = [of_fold(network, fold) for fold in range(FOLDS)]
    scores = np.array([held_out[one.fold](one.cells.astype(np.float32), one.figures) for one in examples])
    odds = scores[:, NEURAL] - scores[:, UNTOUCHED]
    found, suspected = np.quantile(odds[labels == UNTOUCHED], [1 - FOUND_WRONGLY, 1 - SUSPECTED_WRONGLY])
    replace(network, found=found, suspected=suspected).save(out / "phases.network.npz")
    fit_scale(odds[labels == NEURAL], odds[labels == UNTOUCHED]).save(out / "network.scale.npz")
    return scores


def of_fold(network: PhaseNetwork, fold: int) -> PhaseNetwork:
    """Only the networks that were not trained on `fold`."""
    some = len(network.last) // FOLDS
    return replace(network, **{name: getattr(network, name)[fold * some :][:some] for name in LAYERS})
