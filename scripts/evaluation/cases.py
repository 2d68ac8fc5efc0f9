"""The evaluation's cases. Each is a function of its group, its scene and its number, and of the seed."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from histories import edits, graphics
from histories.geometry import RESIZERS
from histories.scenes import FIELD, scenes

from .samples import (
    SIDE,
    Edit,
    Recipe,
    Sample,
    any_factor,
    any_filter,
    clip,
    deepen,
    downscale,
    edited,
    graphic,
    in_browser,
    jpeg,
    noisy,
    other_codec,
    panelled,
    pixelated,
    spliced,
    straightened,
    stretched,
    tilted,
    turned,
    upscaled,
    whole_file,
)

SIZES = (32, 48, 64, 96, 128, 192, 256)
EXACT_FACTORS = (2, 3, 4, 1.5, 4 / 3)


@dataclass(frozen=True)
class Case:
    group: str
    scene: Path
    number: int
    seed: int

    @property
    def name(self) -> str:
        return f"{self.group} {self.scene.name} {self.number} {self.seed}"

    @property
    def is_a_file(self) -> bool:
        return GROUPS[self.group].recipe is whole_file

    def make(self) -> Sample:
        return GROUPS[self.group].recipe(self.scene, np.random.default_rng(zlib.crc32(self.name.encode())))


@dataclass(frozen=True)
class Group:
    """`count` cases from every scene in the corpus's `folder`."""

    folder: str
    count: int
    recipe: Recipe


def _at_quality(quality: int) -> Edit:
    return partial(jpeg, qualities=(quality,))


_DEEP = [resizer for resizer in RESIZERS if resizer[0] != "pillow"]
_REPORT = [resizer for resizer in RESIZERS if resizer[1] in ("linear", "catmull-rom", "b-spline", "lanczos3")]
GROUPS: dict[str, Group] = {
    "photo": Group("photos", 1, whole_file),
    "raw": Group("raw", 1, whole_file),
    "blurred": Group("photos", 1, edited(edits.blur)),
    "denoised": Group("photos", 1, edited(edits.denoise)),
    "sharpened": Group("photos", 1, edited(edits.sharpen)),
    "downscaled": Group("photos", 3, edited(downscale)),
    "photo-jpeg": Group("photos", 2, edited(partial(jpeg, qualities=(95, 90, 75, 50)))),
    "filtered-jpeg": Group("photos", 1, edited(any_filter, jpeg)),
    "downscaled-jpeg": Group("photos", 4, edited(downscale, jpeg)),
    "camera-jpeg": Group("camera-jpeg", 1, whole_file),
    "camera-crop": Group("camera-jpeg", 4, edited(side=SIDE)),
    "camera-downscaled": Group("camera-jpeg", 4, edited(downscale)),
    "camera-downscaled-jpeg": Group("camera-jpeg", 4, edited(downscale, jpeg)),
    "jpeg-downscaled-jpeg": Group("photos", 2, edited(jpeg, downscale, jpeg)),
    "poor-jpeg": Group("photos", 1, edited(partial(jpeg, qualities=(10, 20, 35)))),
    "jpeg-downscaled": Group("photos", 5, edited(partial(jpeg, qualities=(85, 75, 50)), downscale)),
    "jpeg-as-png": Group("jpeg-saved-as-png", 1, whole_file),
    "webp-avif": Group("photos", 2, edited(other_codec)),
    "graphics": Group("photos", 2, graphic),
    "look-alikes": Group("photos", 2, partial(graphic, kinds=graphics.LOOK_ALIKES)),
    "field": Group(FIELD, 1, whole_file),
    "jpeg-in-browser": Group("photos", 3, edited(in_browser)),
    "field-downscaled": Group(FIELD, 1, edited(downscale)),
    "video": Group("photos", 1, partial(clip, factor=1)),
    "up": Group("photos", 6, upscaled()),
    "up-jpeg95": Group("photos", 4, upscaled(after=_at_quality(95))),
    "up-jpeg90": Group("photos", 4, upscaled(after=_at_quality(90))),
    "up-jpeg75": Group("photos", 4, upscaled(after=_at_quality(75))),
    "up-exact": Group("photos", 2, upscaled(lambda rng: float(rng.choice(EXACT_FACTORS)))),
    "up-exact-jpeg90": Group(
        "photos", 1, upscaled(lambda rng: float(rng.choice(EXACT_FACTORS)), after=_at_quality(90))
    ),
    "up-large": Group("photos", 1, upscaled(partial(any_factor, low=4, high=10))),
    "up-slight": Group("photos", 1, upscaled(partial(any_factor, low=1.01, high=1.05))),
    "up-unequal": Group("photos", 1, partial(stretched, one_axis=False)),
    "up-one-axis": Group("photos", 1, partial(stretched, one_axis=True)),
    "up-16-bit": Group("photos", 1, upscaled(before=deepen, resizers=_DEEP)),
    "up-from-jpeg": Group("photos", 1, upscaled(before=jpeg)),
    "up-from-camera": Group("camera-jpeg", 4, upscaled()),
    "up-camera-jpeg90": Group("camera-jpeg", 4, upscaled(after=_at_quality(90))),
    "up-between-jpegs": Group("photos", 2, upscaled(before=jpeg, after=_at_quality(90))),
    "up-sharpened": Group("photos", 1, upscaled(after=edits.sharpen)),
    "up-noisy": Group("photos", 1, upscaled(after=noisy)),
    "up-webp-avif": Group("photos", 1, upscaled(after=other_codec)),
    "up-grain": Group("photos", 2, upscaled(after=edits.grain)),
    "up-dither": Group("photos", 1, upscaled(after=edits.dither)),
    "up-linear-light": Group("photos", 1, upscaled(resizers=[("magick", "linear-light")])),
    "up-straightened": Group("photos", 1, straightened),
    "up-perspective": Group("photos", 1, tilted),
    "up-video": Group("photos", 1, clip),
    "up-field": Group(FIELD, 1, upscaled()),
    "up-field-jpeg": Group(FIELD, 1, upscaled(after=jpeg)),
    "turned": Group("photos", 2, turned),
    "turned-jpeg90": Group("photos", 2, partial(turned, quality=90)),
    "turned-jpeg75": Group("photos", 2, partial(turned, quality=75)),
    "only-turned": Group("photos", 2, partial(turned, enlarged=False)),
    "panel": Group("photos", 2, panelled),
    "interval": Group("photos", 4, upscaled(lambda rng: rng.uniform(1.05, 2), side=128, resizers=_REPORT)),
    "patch": Group("photos", 3, spliced),
    "patch-feathered": Group("photos", 1, partial(spliced, feathered=True)),
    "patch-jpeg95": Group("photos", 1, partial(spliced, quality=95)),
    "patch-jpeg90": Group("photos", 2, partial(spliced, quality=90)),
    "patch-small": Group("photos", 1, partial(spliced, sides=(48, 97))),
    "patch-one-axis": Group("photos", 1, partial(spliced, kind="one-axis")),
    "patch-in-enlarged": Group("photos", 1, partial(spliced, kind="in-enlarged")),
    "patch-pixelated": Group("photos", 1, pixelated),
    "patch-turned": Group("photos", 2, partial(spliced, kind="turned")),
    "patch-turned-jpeg90": Group("photos", 1, partial(spliced, kind="turned", quality=90)),
    "patch-only-turned": Group("photos", 2, partial(spliced, kind="only-turned")),
}
for _side in SIZES:
    GROUPS[f"size{_side}"] = Group("photos", 1, upscaled(side=_side))
    GROUPS[f"size{_side}-jpeg90"] = Group("photos", 1, upscaled(side=_side, after=_at_quality(90)))
    GROUPS[f"size{_side}-photo"] = Group("photos", 1, edited(side=_side))
    GROUPS[f"size{_side}-camera"] = Group("camera-jpeg", 3, edited(side=_side))


def cases(corpus: Path, groups: list[str], split: str, seed: int) -> Iterator[Case]:
    for name in groups:
        for scene in scenes(corpus, GROUPS[name].folder, split):
            for number in range(GROUPS[name].count):
                yield Case(name, scene.path, number, seed)
