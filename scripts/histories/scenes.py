"""The corpus's files, as scenes from which histories start."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from corpus.manifest import Entry

from rmtforensics import read_plane
from rmtforensics.plane import Pixels
from rmtforensics.readers.channels import RGB

FOLDS = 3
NETWORKS = ("neural", "generated")  # the truths of files that a network made
SCREENS = ("desktop-screenshot", "phone-screenshot")
DRAWINGS = (*SCREENS, "plot-diagram", "schematic-pcb", "map", "paper-page", "logo-icon")
PHOTOGRAPHS = ("camera-jpeg", "phone-photo", "web-photo", "webp-photo", "messenger-photo", "heic", "avif", "painting")


@dataclass(frozen=True)
class Scene:
    entry: Entry
    path: Path

    @property
    def fold(self) -> int:
        """Fitting holds out each fold in turn. A group lies in one."""
        return hashlib.sha256(self.entry.group.encode()).digest()[1] % FOLDS


def scenes_of(entries: Iterable[Entry], files: Path) -> list[Scene]:
    """In the order of their blobs. Stops if one is missing from the folder of `files`."""
    scenes = [Scene(entry, entry.file(files)) for entry in sorted(entries, key=lambda entry: entry.blob)]
    if missing := sum(not scene.path.is_file() for scene in scenes):
        raise SystemExit(f"error: {files} lacks {missing} of the manifest's files. `python scripts/corpus` makes them.")
    return scenes


@lru_cache(maxsize=4)
def load(path: Path) -> Pixels:
    """8-bit RGB, as the product reads it. Other depths are stretched to that range."""
    plane = read_plane(path)
    coloured = set(RGB) <= set(plane.channels)
    rgb = np.dstack([plane.channels[name]() for name in RGB] if coloured else [plane.pixels] * 3)
    if rgb.dtype == np.uint8 and plane.source.bit_depth >= 8:
        return rgb
    values = np.nan_to_num(rgb.astype(np.float32), posinf=0, neginf=0)
    return np.rint((values - values.min()) * (255 / (np.ptp(values) or 1))).astype(np.uint8)
