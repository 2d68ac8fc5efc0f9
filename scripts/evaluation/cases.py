"""The evaluation's cases. Each is a function of its group, its scenes and its number, and of the seed."""

import sys
import tarfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from histories.geometry import seeded
from histories.scenes import Scene

from .groups import MADE, PUBLISHED, RECIPES
from .parts import forged_factor
from .samples import Sample, as_it_is
from .sources import chosen, judged


@dataclass(frozen=True)
class Case:
    """`kind` and `factor` are the labels of a published file."""

    group: str
    scenes: tuple[Path, ...]
    number: int = 0
    seed: int = 0
    kind: str = ""
    factor: float | None = None

    @property
    def name(self) -> str:
        """Says what the picture is, and nothing of its labels."""
        files = " ".join(scene.name for scene in self.scenes)
        if RECIPES[self.group] is as_it_is:
            return files
        return " ".join(filter(None, (self.group, files, f"{self.number} {self.seed}")))

    def make(self) -> Sample:
        return RECIPES[self.group](*self.scenes, seeded(self.name))


def cases(scenes: Sequence[Scene], groups: Sequence[str], seed: int, most: int | None = None) -> Iterator[Case]:
    """Up to `most` of each group. One whose source has no file among the scenes is left out, with a warning."""
    scenes_from = cache(partial(chosen, scenes, seed=seed))
    for name in groups:
        if name in PUBLISHED:
            for scene in judged(scenes, PUBLISHED[name])[:most]:
                yield Case(name, (scene.path,), kind=scene.entry.kind, factor=scene.entry.factor)
        elif name in MADE:
            sources = [scenes_from(source) for source in MADE[name].sources]
            if not all(sources):
                needs = " and ".join(MADE[name].sources)
                print(f"warning: {name} is left out: it needs {needs}, which this part lacks.", file=sys.stderr)
                continue
            for number in range(MADE[name].count)[:most]:
                paths = tuple(source[number % len(source)].path for source in sources)
                yield Case(name, paths, number // len(sources[0]) if sources else number, seed)


def forgeries(archive: Path, scratch: Path, groups: Sequence[str], most: int | None = None) -> list[Case]:
    """Ardizzone, Bruno and Mazzola's scenes, none of which is fitted on, unpacked into `scratch`."""
    with tarfile.open(archive) as packed:
        packed.extractall(scratch, filter="data")
    found = []
    for path in sorted(scratch.rglob("*.bmp")):
        (scene, _, change), factor = path.stem.partition("_"), forged_factor(path)
        group = "forgery-enlarged" if factor else "forgery-turned" if change.startswith("r") else "forgery-control"
        found.append(Case(group, (path, path.with_stem(f"{scene}_orig")), factor=factor))
    return [case for name in groups for case in [case for case in found if case.group == name][:most]]
