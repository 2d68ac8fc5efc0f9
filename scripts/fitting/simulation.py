"""Which histories are simulated, and running them."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from histories.geometry import seeded
from histories.recipes import RECIPES, History
from histories.scenes import FIELD, Scene, load, scenes

from rmtforensics.measure.grids import ONLY_ROTATED

from .caching import cached
from .rows import LOST_BLOCKS, PARTS, UPRIGHT, WHOLE, Record, fill

# Histories per scene and round, by how much of each is measured.
GENERAL = {
    UPRIGHT: {"enlarged": 3.4, "reduced": 2.4, "untouched": 0.5, "cut": 0.2, "drawn": 0.2, "clip": 0.06, "deep": 0.1},
    WHOLE: {
        **{"enlarged": 1.3, "reduced": 0.4, "untouched": 0.3, "cut": 0.3, "drawn": 0.15},
        **{"turned": 1.0, "only_turned": 0.3, "clip": 0.04, "deep": 0.05},
    },
    PARTS: {
        **{"splice": 1.0, "turned_splice": 0.5, "control_splice": 0.15, "pixelated": 0.11, "figure": 0.36},
        **{"reduced": 0.45, "untouched": 0.2, "cut": 0.15, "drawn": 0.18, "large": 0.015},
        **{"enlarged": 0.22, "turned": 0.07, "only_turned": 0.03, "tilted": 0.1, "deep": 0.03},
    },
}
# Mostly whole files, in which a missing line says more than in a crop.
FULL_SIZE = {
    WHOLE: {"full_size": 1.3, "full_size_enlarged": 2.0, "turned": 0.4},
    PARTS: {"full_size": 0.25, "figure": 0.2, "turned_splice": 0.25, "splice": 0.15, "enlarged": 0.1, "drawn": 0.12},
}
FORGED = {WHOLE: {"blocky_turned": 0.5}, PARTS: {"copy_move": 3.6, "splice": 0.5, "turned_splice": 0.3}}
UNDONE = {UPRIGHT: {"rotated_back": 8}, PARTS: {"resized_network": 1.3}}
PASTED = {
    LOST_BLOCKS: {
        "copy_move": 12,
        "control_splice": 1,
        "splice": 1,
        "cut": 2,
        "untouched": 1.5,
        "drawn": 1.5,
        "figure": 0.5,
    }
}
ROUNDS = (*(GENERAL, FORGED, GENERAL, FULL_SIZE) * 3, GENERAL, UNDONE, PASTED)
# Lossless photographs can start any history, and full-size camera files are few.
EMPHASIS = {
    "photos": 1.7,
    "camera-jpeg": 2.5,
    "web-jpeg": 0.6,
    "textures": 0.4,
    "rendered": 0.7,
    "scans": 0.7,
    "science": 0.7,
}
LARGE_PER_ROUND = 0.25  # more of these from each full-size file


@dataclass(frozen=True)
class Job:
    scene: Scene
    round: int
    seed: int

    def plan(self) -> Iterator[tuple[str, int, int]]:
        """Each history's recipe, how much of it is measured, and its number."""
        rng = self.random("plan")
        if self.round == 0:
            yield "as_it_is", PARTS, 0
        emphasis = EMPHASIS.get(self.scene.kind, 1.0)
        for depth, shares in ROUNDS[self.round % len(ROUNDS)].items():
            for recipe, share in shares.items():
                more = LARGE_PER_ROUND * (recipe == "large" and self.scene.kind == "camera-jpeg")
                for number in range(int(share * emphasis + more + rng.random())):
                    yield recipe, depth, 1000 * self.round + 100 * depth + number

    def random(self, *names: object) -> np.random.Generator:
        return seeded(self.scene.path.name, self.round, self.seed, names)

    def history(self, recipe: str, number: int) -> History:
        rng, scene = self.random(recipe, number), load(self.scene.path)
        if recipe != "as_it_is" and rng.random() < 0.5:
            scene = scene.swapaxes(0, 1)
        return RECIPES[recipe](scene, rng)


def fitting_scenes(corpus: Path) -> list[Scene]:
    return [
        scene
        for folder in ("photos", "camera-jpeg", "jpeg-saved-as-png", FIELD)
        for scene in scenes(corpus, folder, "fit")
    ]


def run(job: Job, cache: Path) -> list[Record]:
    return cached(cache / f"{job.scene.kind}-{job.scene.path.name}-{job.seed}-{job.round}", partial(_simulate, job))


def _simulate(job: Job) -> list[Record]:
    cv2.setNumThreads(1)
    records = []
    for recipe, depth, number in job.plan():
        history = job.history(recipe, number)
        if min(history.pixels.shape) < 32 or history.pixels.min() == history.pixels.max():
            continue
        parts = [
            1 / min(grid.rates) for grid in history.grids if grid.mask is not None and min(grid.rates) < ONLY_ROTATED
        ]
        turned = any(grid.angle for grid in history.grids)
        scene = job.scene
        record = Record(
            recipe,
            scene.path.name,
            scene.kind,
            scene.fold,
            depth,
            history.factor,
            max(parts, default=1),
            turned,
            history.pixels.size,
            number,
        )
        fill(record, history)
        records.append(record)
    return records


def simulate(corpus: Path, cache: Path, rounds: int, seed: int, pool: Executor) -> list[Record]:
    """Rounds that `cache` already holds are not run again."""
    jobs = [Job(scene, round, seed) for round in range(rounds) for scene in fitting_scenes(corpus)]
    records = []
    for done, some in enumerate(pool.map(partial(run, cache=cache), jobs), 1):
        records += some
        if done % 100 == 0:
            print(f"{done} of {len(jobs)} batches, {len(records)} histories", file=sys.stderr, flush=True)
    return records
