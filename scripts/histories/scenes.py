"""The corpus's pictures that were never enlarged, and the part of the work that each belongs to."""

import csv
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image

from rmtforensics.plane import Pixels

FIELD = "field/never-enlarged"
BY_DEVICE = ("camera", "phone", "science")  # these files are named after their device or series
FOLDS = 3
# Listed as never enlarged, but a linear kernel fits the first exactly at 8/7, and the second repeats at 3/2.
SET_ASIDE = ("gb82_gui.webp", "lept_ortiz-03.png")
# Published neural upscales are held out by family. Related networks, and files that show one scene, share a fold.
FAMILIES = (
    ("anime4k", "fsrcnn", "madvr-ngu", "nnedi3", "waifu2x", "real-cugan", "sd-x4", "hat"),
    ("srgan", "espcn", "usrnet", "edsr", "rdn", "srdensenet", "srmd", "realsr", "real-esrgan", "esrgan"),
    ("osediff", "nafssr"),
)
FAMILY_FOLDS = {family: fold for fold, families in enumerate(FAMILIES) for family in families}


@dataclass(frozen=True)
class Scene:
    """Fitting holds out each `fold` in turn, to calibrate on scenes that the tables have not seen."""

    path: Path
    kind: str
    fold: int


def scenes(corpus: Path, folder: str, split: str) -> list[Scene]:
    """`split` is fit, test or all. A scene and all that is made from it stay on one side.

    Of the field's files, every third device or scene is for testing. In other folders, every second file is.
    """
    if folder == FIELD:
        return [scene for kind in sorted((corpus / FIELD).glob("*/")) for scene in _field(kind, split)]
    files = sorted(path for path in (corpus / folder).rglob("*") if path.is_file())
    chosen = {"fit": files[::2], "test": files[1::2], "all": files}[split]
    return [Scene(path, folder, number % FOLDS) for number, path in enumerate(chosen)]


def _field(folder: Path, split: str) -> list[Scene]:
    files = sorted(folder.iterdir())
    groups = [path.name.partition("_")[0] if folder.name in BY_DEVICE else path.name for path in files]
    numbers = map(sorted(set(groups)).index, groups)
    return [
        Scene(path, folder.name, (number - number // 3) % FOLDS)
        for path, number in zip(files, numbers, strict=True)
        if path.name not in SET_ASIDE and split in ("all", "test" if number % 3 == 2 else "fit")
    ]


def neural_files(corpus: Path) -> list[tuple[Path, float]]:
    """The published outputs of neural upscalers, each with its factor. A file's folder is its family."""
    with (corpus / "field" / "sources.tsv").open(encoding="utf-8") as sources:
        rows = [row for row in csv.DictReader(sources, delimiter="\t") if row["file"].startswith("neural/")]
    return [(corpus / "field" / row["file"], float(row["truth"].partition(";")[0][1:])) for row in rows]


@lru_cache(maxsize=4)
def load(path: Path) -> Pixels:
    """8-bit RGB. Deeper files are stretched to that range."""
    with Image.open(path) as picture:
        if picture.mode == "I;16":
            deep = np.asarray(picture).astype(float)
            return np.dstack([np.rint((deep - deep.min()) * 255 / np.ptp(deep)).astype(np.uint8)] * 3)
        return np.asarray(picture.convert("RGBA").convert("RGB") if picture.mode == "P" else picture.convert("RGB"))
