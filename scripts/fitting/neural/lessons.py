"""All the examples as arrays, and how often training is to draw each."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fitting.caching import stored
from rmtforensics.features.asymmetry import asymmetries
from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.models import for_networks
from rmtforensics.weigh.phase_network import FACTORS, INTERPOLATED, NEURAL, UNTOUCHED

from .examples import Example
from .makers import by_decoder, by_recipe, by_recoding, by_upscaler, cropped, whole
from .plan import Task, source_of

SHARES = {"ordinary": 0.29, "look-alike": 0.19, "interpolated": 0.07}
SHARES |= {"neural": 0.095, "generated": 0.065, "run": 0.2, "decoded": 0.09}
KINDS = {"neural": 1, "run": 1, "generated": 0}  # whether an upscaler made a strand. A decoder could be of either kind.
WHOLE_WEIGHT = 2.0  # of a file as it is, against a crop
# Of a published picture that was saved again. Little is then left but its subject, which camera JPEGs share.
RESAVED = {"neural": 0.4, "generated": 0.15}
CAP = 80  # beyond this weight, a source's grows only as its root
SIZES = (16, 30, 45, 60, 90, 150, 230)  # in samples: the limits of the bands in which the classes are balanced
UNKNOWN = -1
AT_ONCE = 32  # examples whose asymmetries are measured together


@dataclass(frozen=True)
class Lessons:
    """`features` end in the cells' asymmetries, and are standardised.

    `strands` are keys of `SHARES`. `factors` index `FACTORS`, and `kinds` are values of `KINDS`; both may be `UNKNOWN`.
    """

    cells: Pixels
    features: Pixels
    mean: Pixels
    deviation: Pixels
    labels: Pixels
    factors: Pixels
    kinds: Pixels
    folds: Pixels
    strands: Pixels
    samples: Pixels
    weights: Floats

    def chances(self, without: int) -> Floats:
        """Nothing for the fold `without`. They add up to 1, unless that fold holds everything."""
        chances = self.weights * (self.folds != without)
        for strand, share in SHARES.items():
            chosen = self.strands == strand
            chances[chosen] *= share / (chances[chosen].sum() or 1)
        # Each class gets the same mix of sizes, so that size is no evidence.
        bands, neural = np.digitize(self.samples, SIZES), self.labels == NEURAL
        overall = np.bincount(bands, chances) / (chances.sum() or 1)
        for chosen in (neural, ~neural):
            own = np.bincount(bands, chances * chosen)
            chances[chosen] *= (overall * own.sum() / np.maximum(own, 1e-12))[bands[chosen]]
        return chances / (chances.sum() or 1)


def lessons_of(tasks: Sequence[Task], folder: Path) -> Lessons:
    pairs: list[tuple[Task, Example]] = [(task, example) for task in tasks for example in stored(folder / task.name)]
    if not pairs:
        raise SystemExit("error: no file outside the test part is large and detailed enough to train the network.")
    cells, features, labels, samples = (
        np.array([getattr(example, name) for _, example in pairs]) for name in ("cells", "features", "label", "samples")
    )
    mirrored = [asymmetries(cells[start : start + AT_ONCE]) for start in range(0, len(cells), AT_ONCE)]
    features = np.hstack([features, np.vstack(mirrored)])
    mean, deviation = features.mean(axis=0), features.std(axis=0) + np.float32(1e-3)
    return Lessons(
        cells,
        for_networks(features, mean, deviation),
        mean,
        deviation,
        labels,
        factors=np.array([_factor(example) for _, example in pairs]),
        kinds=np.array([KINDS.get(_strand(*pair), UNKNOWN) for pair in pairs]),
        folds=np.array([task.scene.fold for task, _ in pairs]),
        strands=np.array([_strand(*pair) for pair in pairs]),
        samples=samples,
        weights=_weights(pairs),
    )


def _factor(example: Example) -> int:
    if example.label != NEURAL or example.factor is None:
        return UNKNOWN
    return FACTORS.index(example.factor) if example.factor in FACTORS else 0


def _strand(task: Task, example: Example) -> str:
    if task.maker is by_upscaler:
        return "run"
    if task.maker in (by_recipe, by_decoder) or (task.maker is by_recoding and example.label == UNTOUCHED):
        return {UNTOUCHED: "look-alike", INTERPOLATED: "interpolated", NEURAL: "decoded"}[example.label]
    return task.scene.entry.truth


def _weights(pairs: Sequence[tuple[Task, Example]]) -> Floats:
    """Within a strand. Real files of a large source count for less each, so that small sources are heard."""
    weights = np.array([WHOLE_WEIGHT if task.maker is whole else 1.0 for task, _ in pairs])
    real = np.array([_strand(task, example) == task.scene.entry.truth for task, example in pairs])
    sources = np.unique(["/".join(source_of(task.scene.entry)) for task, _ in pairs], return_inverse=True)[1]
    totals = np.bincount(sources, weights * real)[sources]
    resaved = [1 if task.maker in (whole, cropped) else RESAVED.get(task.scene.entry.truth, 1) for task, _ in pairs]
    return np.where(real, weights / np.sqrt(np.maximum(totals / CAP, 1)), weights) * resaved
