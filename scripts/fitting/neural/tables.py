"""From the corpus to the phase network: several members, each trained without one fold of the scenes."""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

import numpy as np
from histories.scenes import FOLDS

from fitting.caching import cached, digest
from fitting.run import Run, say
from rmtforensics.plane import Pixels
from rmtforensics.weigh.phase_network import PhaseNetwork
from rmtforensics.weigh.tables import NETWORK

from .examples import feature_names
from .lessons import Lessons, lessons_of
from .plan import Task, perform, plan

MEMBERS = 4  # for each fold
STEPS = 6000
FEWEST_STEPS = 10
LAYERS = [field.name for field in fields(PhaseNetwork)][4:]


def fit_network(run: Run) -> None:
    """Save the network in `run.tables`. What the cache already holds is not made again."""
    folder, tasks = run.cache / "examples", make_examples(run)
    steps = max(round(STEPS * run.effort), FEWEST_STEPS)
    lessons = lessons_of(tasks, folder)
    say(f"network: training on {len(lessons.labels)} examples")
    key = digest([(task.name, task.scene.entry) for task in tasks], steps, MEMBERS, run.seed)
    member = partial(_member, lessons=lessons, steps=steps, seed=run.seed, folder=run.cache / "members" / key)
    layers = map(np.array, zip(*run.pool.map(member, range(FOLDS * MEMBERS)), strict=True))
    names = np.array(feature_names())
    network = PhaseNetwork(names, np.zeros(len(names), np.float32), lessons.mean, lessons.deviation, *layers)
    run.tables.folder.mkdir(parents=True, exist_ok=True)
    network.save(run.tables.path(NETWORK))


def of_fold(network: PhaseNetwork, fold: int) -> PhaseNetwork:
    """Only the members that were not trained on `fold`."""
    some = len(network.last) // FOLDS
    return replace(network, **{name: getattr(network, name)[fold * some :][:some] for name in LAYERS})


def make_examples(run: Run) -> Sequence[Task]:
    """Fill the cache, and give the tasks whose examples it now holds."""
    folder, batches = run.cache / "examples", plan(run.scenes, run.seed, run.effort)
    waiting = [left for tasks in batches if (left := [task for task in tasks if not (folder / task.name).exists()])]
    for done, _ in enumerate(run.pool.map(partial(perform, folder=folder), waiting), 1):
        if done % 100 == 0:
            say(f"network: the examples of {done} of {len(waiting)} scenes")
    return [task for tasks in batches for task in tasks]


def _member(number: int, lessons: Lessons, steps: int, seed: int, folder: Path) -> list[Pixels]:
    def trained() -> list[Pixels]:
        from .training import train

        return train(lessons, lessons.chances(without=number // MEMBERS), steps, seed * FOLDS * MEMBERS + number)

    return cached(folder / str(number), trained)
