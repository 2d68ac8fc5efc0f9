"""Making the planned histories, and their records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from histories.geometry import seeded
from histories.history import History
from histories.scenes import DRAWINGS, NETWORKS, PHOTOGRAPHS, SCREENS, Scene, load

from rmtforensics import Box, RmtError, read_plane
from rmtforensics.analysis.channels import channels_to_examine
from rmtforensics.analysis.subject import Subject
from rmtforensics.plane import Plane, Source

from .caching import store, stored
from .plan import AS_IT_IS, RECIPES, Task, plan
from .records import Record, record_of
from .run import Run, say

SMALLEST_SCENE = 224
AT_THEIR_SIZE = ("camera-jpeg", "plot-diagram", "schematic-pcb", *SCREENS)  # the kinds that are seldom reduced


@dataclass(frozen=True)
class Case:
    task: Task
    record: Record

    @property
    def is_real(self) -> bool:
        return self.task.recipe == AS_IT_IS


def simulate(run: Run) -> list[Case]:
    """What the cache already holds is not made again."""
    folder, batches = run.cache / "records", list(filter(None, plan(run.scenes, run.seed, run.effort)))
    waiting = [left for tasks in batches if (left := [task for task in tasks if not (folder / task.name).exists()])]
    for done, _ in enumerate(run.pool.map(partial(_perform, folder=folder), waiting), 1):
        if done % 200 == 0:
            say(f"explanations: the histories of {done} of {len(waiting)} scenes")
    return [Case(task, record) for tasks in batches for task in tasks for record in stored(folder / task.name)]


def _perform(tasks: Sequence[Task], folder: Path) -> None:
    cv2.setNumThreads(1)
    for task in tasks:
        try:
            records = [record_of(subject, history, task.depth) for subject, history in _pictures(task)]
        except RmtError as error:  # the product would refuse it too
            say(f"{task.name} is left out: {error}")
            records = []
        store(folder / task.name, list(filter(None, records)))


def history_of(task: Task) -> History | None:
    """None if the scene is too small to start one."""
    rng, scene = seeded(task.name), load(task.scene.path)
    if min(scene.shape[:2]) < SMALLEST_SCENE:
        return None
    scene = scene.swapaxes(0, 1) if rng.random() < 0.5 else scene
    history = RECIPES[task.recipe](scene, rng, *([load(task.screen.path)] if task.screen else []))
    if history.factor > 1:
        return history
    return history.by(**_own_causes(task.scene) | ({"drawing": None} if history.truth.has("reduction") else {}))


def _pictures(task: Task) -> Iterator[tuple[Subject, History]]:
    """A real file gives one for each channel that the product would examine."""
    if task.recipe == AS_IT_IS:
        plane = read_plane(task.scene.path)
        history = History(np.zeros(0)).by(**_own_causes(task.scene, plane.source))
        history = history.reduced_by() if task.scene.entry.kind in AT_THEIR_SIZE else history
        yield from ((channel.subject, history) for channel in channels_to_examine(subject_of(plane)))
    elif made := history_of(task):
        yield subject_of(made.plane(), delta=1), made


def subject_of(plane: Plane, delta: float | None = None) -> Subject:
    return Subject(plane, Box(0, 0, plane.width, plane.height), delta)


def _own_causes(scene: Scene, source: Source | None = None) -> dict[str, bool | None]:
    """What a file's kind says of its history, and its format if its pixels are still those of `source`."""
    kind = scene.entry.kind
    photograph = kind in (*PHOTOGRAPHS, "lossless-photo")
    wavelet = bool(source and source.lossy and "2000" in source.format)
    return {
        "network": scene.entry.truth in NETWORKS,
        "drawing": True if kind in DRAWINGS else False if photograph else None,
        "blocks": None if source is None else not wavelet if source.lossy else False if kind in DRAWINGS else None,
        "wavelet": wavelet or (None if kind == "jpeg2000" else False),
        "interlacing": None if kind in ("video-frame", "interlaced", "cctv") else False,
        "demosaicing": False if kind in DRAWINGS or source is None else None,
        "reduction": False if kind in ("camera-jpeg", "plot-diagram") else None,
    }
