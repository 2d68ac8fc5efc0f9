"""How many examples each file gives, and making them. A draw depends on its file's blob and the seed alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
from corpus.manifest import Entry
from histories.geometry import seeded
from histories.scenes import DRAWINGS, NETWORKS, PHOTOGRAPHS, Scene, load

from fitting.caching import digest, store
from fitting.run import say
from rmtforensics import RmtError

from .makers import Maker, by_decoder, by_recipe, by_recoding, by_upscaler, cropped, large_as_jpeg, saved_again, whole

# Draws from each file at an effort of 1, besides the file as it is.
ORDINARY: dict[Maker, float] = {large_as_jpeg: 0.7, cropped: 0.8, saved_again: 0.7}
SIMULATED: dict[Maker, float] = {by_recipe: 2.0, by_recoding: 0.16, by_decoder: 0.25, by_upscaler: 0.2}
PUBLISHED: dict[Maker, float] = {large_as_jpeg: 1.5, cropped: 1.2, saved_again: 3.2, by_recoding: 0.08}
# Simulations start from photographs most often. Other kinds have 0.6.
EMPHASIS = dict.fromkeys(PHOTOGRAPHS, 1.6) | dict.fromkeys(DRAWINGS, 0.3) | {"lossless-photo": 3, "product-shot": 1}
FEW, DRAWS_OF_FEW = 12, 2  # a repository with so few files of a kind gives so many times the draws
LEAST_EFFORT_FOR_UPSCALERS = 0.05  # a trial run needs none of their packages


@dataclass(frozen=True)
class Task:
    scene: Scene
    maker: Maker
    draws: int
    seed: int

    @property
    def name(self) -> str:
        """It holds all that the examples depend on, so that a corrected row makes them again."""
        entry = self.scene.entry
        label = digest(entry.truth, entry.kind, entry.factor)[:6]
        return f"{entry.blob}-{label}-{self.maker.__name__}-{self.draws}-{self.seed}"


def plan(scenes: Sequence[Scene], seed: int, effort: float) -> list[list[Task]]:
    """The tasks of each ordinary file, and each that a network made, outside the test part."""
    usable = [scene for scene in scenes if scene.entry.part != "test" and scene.entry.truth in ("ordinary", *NETWORKS)]
    sizes = Counter(source_of(scene.entry) for scene in usable)
    batches = []
    for scene in usable:
        rates = _rates(scene.entry, sizes[source_of(scene.entry)], effort)
        draws = {
            maker: int(rate + seeded(scene.entry.blob, seed, maker.__name__).random()) for maker, rate in rates.items()
        }
        batches.append([Task(scene, maker, count, seed) for maker, count in draws.items() if count])
    return batches


def source_of(entry: Entry) -> tuple[str, str]:
    """Files of one source say much the same."""
    return entry.repository, entry.kind


def perform(tasks: Sequence[Task], folder: Path) -> None:
    """Store the examples of one scene's tasks. A file that the product refuses has none."""
    cv2.setNumThreads(1)
    scene = tasks[0].scene
    try:
        rgb = load(scene.path)
    except RmtError as error:
        say(f"{scene.path.name} is left out: {error}")
        for task in tasks:
            store(folder / task.name, [])
        return
    for task in tasks:
        generators = (seeded(scene.entry.blob, task.seed, task.maker.__name__, draw) for draw in range(task.draws))
        store(folder / task.name, [example for rng in generators for example in task.maker(rgb, scene.entry, rng)])


def _rates(entry: Entry, siblings: int, effort: float) -> dict[Maker, float]:
    if entry.truth in NETWORKS:
        scale = effort * (DRAWS_OF_FEW if siblings <= FEW else 1)
        return {whole: 1} | {maker: rate * scale for maker, rate in PUBLISHED.items()}
    rates = ORDINARY | {maker: rate * EMPHASIS.get(entry.kind, 0.6) for maker, rate in SIMULATED.items()}
    if effort < LEAST_EFFORT_FOR_UPSCALERS:
        del rates[by_upscaler]
    return {whole: 1} | {maker: rate * effort for maker, rate in rates.items()}
