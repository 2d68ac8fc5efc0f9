"""Which of a part's files are judged as they are, and which are the scenes that cases are made from."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from corpus.manifest import Entry
from histories.scenes import SCREENS, Scene, load
from PIL import Image, UnidentifiedImageError

SIDE = 384
MOST_REAL = 32
MOST_OF_NETWORKS = {"neural": 10, "generated": 8}
ENLARGED = ("enlarged", "part-enlarged")
# Each source's number of scenes, and the ordinary files that it takes.
SOURCES: dict[str, tuple[int, Callable[[Entry], bool]]] = {
    "photos": (56, lambda entry: entry.kind == "lossless-photo" and not entry.path.lower().endswith((".jpg", ".jpeg"))),
    "camera": (12, lambda entry: entry.kind == "camera-jpeg"),
    "field": (110, lambda entry: entry.kind not in ("lossless-photo", "camera-jpeg")),
    "screens": (50, lambda entry: entry.kind in SCREENS),
}


def _ranked(scenes: Iterable[Scene]) -> Iterator[tuple[int, Scene]]:
    """Each with the number of those before it in its group."""
    seen = Counter[str]()
    for scene in scenes:
        yield seen[scene.entry.group], scene
        seen[scene.entry.group] += 1


def judged(scenes: Sequence[Scene], truth: str) -> list[Scene]:
    """The files with this truth that are among the first of their group, and all that are known to be enlarged.

    A group's real files are counted whatever their truth, so that correcting a label brings in no other file.
    """
    if truth in MOST_OF_NETWORKS:
        ranked = _ranked(scene for scene in scenes if scene.entry.truth == truth)
        return [scene for rank, scene in ranked if rank < MOST_OF_NETWORKS[truth]]
    ranked = _ranked(scene for scene in scenes if scene.entry.truth not in MOST_OF_NETWORKS)
    return [scene for rank, scene in ranked if scene.entry.truth == truth and (rank < MOST_REAL or truth in ENLARGED)]


def chosen(scenes: Sequence[Scene], source: str, seed: int) -> list[Scene]:
    """Ordinary files of at least `SIDE` pixels each way, from each group in turn.

    They are ordered by a hash, so that a row that is added or relabelled changes few of the others.
    """
    if source == "donors":  # for each photograph, another
        return chosen(scenes, "photos", seed)[::-1]
    count, wanted = SOURCES[source]
    shuffled = sorted(
        (scene for scene in scenes if scene.entry.truth == "ordinary" and wanted(scene.entry)),
        key=lambda scene: hashlib.sha256(f"{seed} {scene.entry.blob}".encode()).digest(),
    )
    ranked = _ranked(scene for scene in shuffled if _shorter_side(scene.path) >= SIDE)
    return [scene for _, scene in sorted(ranked, key=lambda pair: pair[0])[:count]]


def _shorter_side(path: Path) -> int:
    try:
        with Image.open(path) as picture:
            return min(picture.size)
    except UnidentifiedImageError:
        return min(load(path).shape[:2])
