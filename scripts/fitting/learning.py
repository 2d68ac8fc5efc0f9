"""Scorers from LightGBM and scikit-learn, and the calibrations that turn their scores into likelihood ratios."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import lightgbm
import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from rmtforensics.plane import Pixels
from rmtforensics.weigh.models import LEAF, Scorer, for_networks, for_trees


@dataclass(frozen=True)
class Settings:
    trees: int = 200
    leaves: int = 24
    rate: float = 0.08
    layers: tuple[int, int] = (48, 24)
    epochs: int = 14
    decay: float = 0.05
    rising: tuple[str, ...] = ()  # features that may only raise the trees' score

    def scaled(self, effort: float) -> "Settings":
        """Less effort gives fewer trees and epochs."""
        return replace(self, trees=ceil(self.trees * min(effort, 1)), epochs=ceil(self.epochs * min(effort, 1)))


def cross_fit(
    names: list[str], rows: Pixels, labels: Pixels, weights: Pixels, folds: Pixels, settings: Settings, seed: int
) -> tuple[Scorer, Pixels]:
    """The mean of one scorer for each fold, and each row's score from the one that has not seen its fold.

    Rows of weight 0 are only scored.
    """
    filled = rows[:: max(len(rows) // 50_000, 1)]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        mean, deviation = np.nan_to_num(np.nanmean(filled, axis=0)), np.nan_to_num(np.nanstd(filled, axis=0)) + 1e-3

    def lessons(fold: int) -> tuple[Pixels, Pixels, Pixels]:
        """The other folds' rows. Where a tiny corpus lacks a label, a light row with no features stands for it."""
        used = (folds != fold) & (weights > 0)
        lacking = np.setdiff1d([False, True], labels[used])
        blank = np.full((len(lacking), rows.shape[1]), np.nan, dtype=rows.dtype)
        return (
            np.vstack([rows[used], blank]),
            np.append(labels[used], lacking),
            np.append(weights[used], [0.1] * len(lacking)),
        )

    def boosted(fold: int) -> tuple[Any, Pixels]:
        values, truths, costs = lessons(fold)
        booster = _boost(names, for_trees(values), truths, costs, settings, seed + fold)
        return booster, booster.predict(for_trees(rows[folds == fold]), raw_score=True, num_threads=1)

    def trained(fold: int) -> tuple[MLPClassifier, Pixels]:
        values, truths, costs = lessons(fold)
        network = _train(for_networks(values, mean, deviation), truths, costs, settings, seed + fold)
        return network, _forward(network, for_networks(rows[folds == fold], mean, deviation))

    # Each learner has one thread, since a team of them stalls whenever a core is busy.
    order, scores = np.unique(folds).tolist(), np.zeros(len(rows))
    quiet = warnings.catch_warnings(action="ignore", category=ConvergenceWarning)
    with quiet, threadpool_limits(1), ThreadPoolExecutor(os.cpu_count()) as threads:
        boosters, networks = map(list, [threads.map(learn, order) for learn in (boosted, trained)])
    for fold, (_, by_trees), (_, by_network) in zip(order, boosters, networks, strict=True):
        scores[folds == fold] = (by_trees + by_network) / 2
    return assemble(names, [one for one, _ in boosters], [one for one, _ in networks], mean, deviation), scores


def _boost(names: list[str], rows: Pixels, labels: Pixels, weights: Pixels, settings: Settings, seed: int) -> Any:
    options = {
        **{"objective": "binary", "num_leaves": settings.leaves, "learning_rate": settings.rate, "max_depth": 10},
        **{"max_bin": 63, "feature_fraction": 0.35, "min_data_in_leaf": 25, "lambda_l2": 5, "use_missing": False},
        **{"seed": seed, "deterministic": True, "force_col_wise": True, "num_threads": 1, "verbose": -1},
        "monotone_constraints": [int(name in settings.rising) for name in names],
    }
    return lightgbm.train(options, lightgbm.Dataset(rows, labels, weight=weights), settings.trees)


def _train(rows: Pixels, labels: Pixels, weights: Pixels, settings: Settings, seed: int) -> MLPClassifier:
    batch = int(np.clip(len(rows) // 100, min(8, len(rows)), 400))
    network = MLPClassifier(settings.layers, alpha=settings.decay, batch_size=batch, random_state=seed, warm_start=True)
    # Ever smaller steps, so that the last batches do not decide.
    for step, share in ((3e-3, 0.6), (6e-4, 0.25), (1e-4, 0.15)):
        network.set_params(learning_rate_init=step, max_iter=max(round(share * settings.epochs), 1))
        network.fit(rows, labels, sample_weight=(weights / weights.mean()).astype(np.float32))
    return network


def _forward(network: MLPClassifier, rows: Pixels) -> Pixels:
    """The log odds, which `predict_proba` would round away."""
    for weights, bias in zip(network.coefs_[:-1], network.intercepts_[:-1], strict=True):
        rows = np.maximum(rows @ weights + bias, 0)
    return (rows @ network.coefs_[-1] + network.intercepts_[-1])[:, 0]


def assemble(
    names: list[str], boosters: list[Any], networks: list[MLPClassifier], mean: Pixels, deviation: Pixels
) -> Scorer:
    share = 1 / (len(boosters) + len(networks))
    trees = [_flat(tree["tree_structure"], share) for booster in boosters for tree in booster.dump_model()["tree_info"]]
    nodes = max(map(len, trees))
    table = np.array([tree + [(LEAF, 0.0, 0)] * (nodes - len(tree)) for tree in trees])
    first, second, last = (
        np.array([np.vstack([network.coefs_[layer], network.intercepts_[layer]]) for network in networks])
        for layer in range(3)
    )
    # Rounded down, a float32 threshold parts float32 features exactly as the float64 one did.
    value = table[..., 1].astype(np.float32)
    value = np.where(value > table[..., 1], np.nextafter(value, -np.inf), value)
    value = np.where(table[..., 0] == LEAF, table[..., 1].astype(np.float16), value)
    return Scorer(
        np.array(names), np.zeros(len(names)), table[..., 0].astype(np.int16), value, table[..., 2].astype(np.uint8),
        mean.astype(np.float32), deviation.astype(np.float32),
        first.astype(np.float16), second.astype(np.float16), (last * share).astype(np.float16),
    )  # fmt: skip


def _flat(root: dict[str, Any], share: float) -> list[tuple[int, float, int]]:
    """Breadth first, so that a node's children are neighbours."""
    waiting, nodes = [root], []
    for node in waiting:
        if "leaf_value" in node:
            nodes.append((LEAF, node["leaf_value"] * share, 0))
        else:
            nodes.append((node["split_feature"], node["threshold"], len(waiting)))
            waiting += [node["left_child"], node["right_child"]]
    return nodes
