"""The evaluation's cases. Each is a function of its group, its scene and its number, and of the seed."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from rmtforensics import read_plane
from rmtforensics.plane import Pixels, Plane

from . import edits, graphics

SIDE = 384
SIZES = (32, 48, 64, 96, 128, 192, 256)
EXACT_FACTORS = (2, 3, 4, 1.5, 4 / 3)
Random = np.random.Generator


@dataclass(frozen=True)
class Sample:
    """A picture and its truth. `factor` is (x, y), or None if nothing was upscaled; `mask` marks a pasted patch."""

    image: Pixels | Plane = field(repr=False)
    factor: tuple[float, float] | None = None
    kernel: str | None = None
    tool: str | None = None
    mask: Pixels | None = field(default=None, repr=False)


Recipe = Callable[[Path, Random], Sample]


@dataclass(frozen=True)
class Case:
    group: str
    scene: Path
    number: int
    seed: int

    @property
    def name(self) -> str:
        return f"{self.group} {self.scene.name} {self.number} {self.seed}"

    def make(self) -> Sample:
        """The sample, reduced to its green channel. Only whole files keep what their container says."""
        sample = GROUPS[self.group].recipe(self.scene, np.random.default_rng(zlib.crc32(self.name.encode())))
        if isinstance(sample.image, Plane):
            return sample
        return replace(sample, image=np.ascontiguousarray(sample.image[..., 1]))


@lru_cache(maxsize=2)
def load(scene: Path) -> Pixels:
    with Image.open(scene) as picture:
        return np.asarray(picture.convert("RGB"))


def whole_file(scene: Path, rng: Random) -> Sample:
    return Sample(read_plane(scene))


def edited(*steps: Callable[[Pixels, Random], Pixels], side: int = 1024) -> Recipe:
    def recipe(scene: Path, rng: Random) -> Sample:
        rgb = edits.crop(load(scene), side, rng)
        for step in steps:
            rgb = step(rgb, rng)
        return Sample(rgb)

    return recipe


def jpeg(rgb: Pixels, rng: Random, qualities: tuple[int, ...] = (95, 90, 75)) -> Pixels:
    return edits.compress(rgb, int(rng.choice(qualities)), subsampling=str(rng.choice(["4:2:0", "4:4:4"])))


def other_codec(rgb: Pixels, rng: Random) -> Pixels:
    return edits.compress(rgb, int(rng.integers(25, 95)), str(rng.choice(["WEBP", "AVIF"])))


def any_filter(rgb: Pixels, rng: Random) -> Pixels:
    return (edits.blur, edits.denoise, edits.sharpen)[rng.integers(3)](rgb, rng)


def any_factor(rng: Random, low: float = 1.05, high: float = 4.0) -> float:
    """Uniform in the logarithm, so that half of the default range lies below 2.05."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def enlarge(
    rgb: Pixels, rng: Random, factors: tuple[float, float], side: int, resizers: list[tuple[str, str]] = edits.RESIZERS
) -> Sample:
    """Enlarge enough of `rgb` to cut `side` pixels out of it, away from the resizer's grid and its edges."""
    tool, kernel = resizers[rng.integers(len(resizers))]
    # Multiples of 6 keep 4/3 and 3/2 exact.
    source = edits.crop(rgb, 6 * int((side + 40) / min(factors) / 6 + 1), rng)
    source = source[: len(source) // 6 * 6, : source.shape[1] // 6 * 6]
    width, height = round(source.shape[1] * factors[0]), round(len(source) * factors[1])
    enlarged = edits.resize(np.ascontiguousarray(source), width, height, tool, kernel)
    truth = (width / source.shape[1], height / len(source))
    return Sample(edits.crop(enlarged[8:-8, 8:-8], side, rng), truth, kernel, tool)


def upscaled(
    factor: Callable[[Random], float] = any_factor,
    *,
    before: Callable[[Pixels, Random], Pixels] | None = None,
    after: Callable[[Pixels, Random], Pixels] | None = None,
    side: int = SIDE,
    resizers: list[tuple[str, str]] = edits.RESIZERS,
) -> Recipe:
    def recipe(scene: Path, rng: Random) -> Sample:
        rgb = edits.crop(load(scene), 768, rng)
        sample = enlarge(before(rgb, rng) if before else rgb, rng, (factor(rng),) * 2, side, resizers)
        return replace(sample, image=after(np.asarray(sample.image), rng)) if after else sample

    return recipe


def stretched(scene: Path, rng: Random, *, one_axis: bool) -> Sample:
    factors = (any_factor(rng), 1.0 if one_axis else any_factor(rng))
    return enlarge(load(scene), rng, factors[:: rng.choice([1, -1])], SIDE)


def deepen(rgb: Pixels, rng: Random) -> Pixels:
    """16 bits: the 8-bit values times 257, half of the time with the low bits filled by noise."""
    return np.clip(rgb * 257.0 + rng.integers(2) * rng.uniform(-128, 128, rgb.shape), 0, 65535).astype(np.uint16)


def noisy(rgb: Pixels, rng: Random) -> Pixels:
    return np.clip(np.rint(rgb + rng.normal(0, 2, rgb.shape)), 0, 255).astype(np.uint8)


def graphic(scene: Path, rng: Random) -> Sample:
    rgb = graphics.draw(str(rng.choice(graphics.KINDS)), load(scene), rng)
    return Sample(jpeg(rgb, rng) if rng.random() < 0.3 else rgb)


def spliced(scene: Path, rng: Random, *, feathered: bool = False, quality: int | None = None) -> Sample:
    """A 96–192 px patch, enlarged from elsewhere in the same photograph and pasted anywhere."""
    host = edits.crop(load(scene), 1024, rng).copy()
    height, width = map(int, rng.integers(96, 193, 2))
    patch = enlarge(host, rng, (any_factor(rng),) * 2, max(height, width))
    opacity = np.ones((height, width))
    if feathered:
        y, x = np.meshgrid(np.linspace(-1, 1, height), np.linspace(-1, 1, width), indexing="ij")
        outline = 0.84 + sum(0.06 * np.cos(k * np.arctan2(y, x) + rng.uniform(0, 7)) for k in (2, 3, 5))
        opacity = cv2.GaussianBlur((np.hypot(x, y) < outline).astype(float), (0, 0), 2, borderType=cv2.BORDER_CONSTANT)
    top, left = int(rng.integers(len(host) - height + 1)), int(rng.integers(host.shape[1] - width + 1))
    place = np.s_[top : top + height, left : left + width]
    weight = opacity[..., None]
    host[place] = np.rint(weight * np.asarray(patch.image)[:height, :width] + (1 - weight) * host[place])
    mask = np.zeros(host.shape[:2], dtype=bool)
    mask[place] = opacity > 0.5
    return replace(patch, image=edits.compress(host, quality) if quality else host, mask=mask)


@dataclass(frozen=True)
class Group:
    """`count` cases from every scene in the corpus's `folder`."""

    folder: str
    count: int
    recipe: Recipe


def _at_quality(quality: int) -> Callable[[Pixels, Random], Pixels]:
    return partial(jpeg, qualities=(quality,))


_DEEP = [resizer for resizer in edits.RESIZERS if resizer[0] != "pillow"]
_REPORT = [resizer for resizer in edits.RESIZERS if resizer[1] in ("linear", "catmull-rom", "b-spline", "lanczos3")]
GROUPS: dict[str, Group] = {
    "photo": Group("photos", 1, whole_file),
    "raw": Group("raw", 1, whole_file),
    "blurred": Group("photos", 2, edited(edits.blur)),
    "denoised": Group("photos", 2, edited(edits.denoise)),
    "sharpened": Group("photos", 1, edited(edits.sharpen)),
    "downscaled": Group("photos", 6, edited(edits.downscale)),
    "photo-jpeg": Group("photos", 3, edited(partial(jpeg, qualities=(95, 90, 75, 50)))),
    "filtered-jpeg": Group("photos", 2, edited(any_filter, jpeg)),
    "downscaled-jpeg": Group("photos", 10, edited(edits.downscale, jpeg)),
    "camera-jpeg": Group("camera-jpeg", 1, whole_file),
    "camera-crop": Group("camera-jpeg", 6, edited(side=SIDE)),
    "camera-downscaled": Group("camera-jpeg", 6, edited(edits.downscale)),
    "camera-downscaled-jpeg": Group("camera-jpeg", 8, edited(edits.downscale, jpeg)),
    "jpeg-downscaled-jpeg": Group("photos", 3, edited(jpeg, edits.downscale, jpeg)),
    "poor-jpeg": Group("photos", 2, edited(partial(jpeg, qualities=(10, 20, 35)))),
    "jpeg-downscaled": Group("photos", 6, edited(partial(jpeg, qualities=(85, 75, 50)), edits.downscale)),
    "jpeg-as-png": Group("jpeg-saved-as-png", 1, whole_file),
    "webp-avif": Group("photos", 4, edited(other_codec)),
    "graphics": Group("photos", 3, graphic),
    "up": Group("photos", 8, upscaled()),
    "up-jpeg95": Group("photos", 5, upscaled(after=_at_quality(95))),
    "up-jpeg90": Group("photos", 5, upscaled(after=_at_quality(90))),
    "up-jpeg75": Group("photos", 5, upscaled(after=_at_quality(75))),
    "up-exact": Group("photos", 4, upscaled(lambda rng: float(rng.choice(EXACT_FACTORS)))),
    "up-exact-jpeg90": Group(
        "photos", 2, upscaled(lambda rng: float(rng.choice(EXACT_FACTORS)), after=_at_quality(90))
    ),
    "up-large": Group("photos", 1, upscaled(partial(any_factor, low=4, high=10))),
    "up-slight": Group("photos", 1, upscaled(partial(any_factor, low=1.01, high=1.05))),
    "up-unequal": Group("photos", 1, partial(stretched, one_axis=False)),
    "up-one-axis": Group("photos", 2, partial(stretched, one_axis=True)),
    "up-16-bit": Group("photos", 1, upscaled(before=deepen, resizers=_DEEP)),
    "up-from-jpeg": Group("photos", 2, upscaled(before=jpeg)),
    "up-from-camera": Group("camera-jpeg", 6, upscaled()),
    "up-camera-jpeg90": Group("camera-jpeg", 6, upscaled(after=_at_quality(90))),
    "up-between-jpegs": Group("photos", 3, upscaled(before=jpeg, after=_at_quality(90))),
    "up-sharpened": Group("photos", 1, upscaled(after=edits.sharpen)),
    "up-noisy": Group("photos", 1, upscaled(after=noisy)),
    "up-webp-avif": Group("photos", 1, upscaled(after=other_codec)),
    "interval": Group("photos", 5, upscaled(lambda rng: rng.uniform(1.05, 2), side=128, resizers=_REPORT)),
    "patch": Group("photos", 4, spliced),
    "patch-feathered": Group("photos", 2, partial(spliced, feathered=True)),
    "patch-jpeg95": Group("photos", 2, partial(spliced, quality=95)),
    "patch-jpeg90": Group("photos", 2, partial(spliced, quality=90)),
}
for _side in SIZES:
    GROUPS[f"size{_side}"] = Group("photos", 2, upscaled(side=_side))
    GROUPS[f"size{_side}-jpeg90"] = Group("photos", 1, upscaled(side=_side, after=_at_quality(90)))
    GROUPS[f"size{_side}-photo"] = Group("photos", 2, edited(side=_side))
    GROUPS[f"size{_side}-camera"] = Group("camera-jpeg", 6, edited(side=_side))


def scenes(folder: Path, split: str) -> list[Path]:
    """Every second file tunes, and the others test. A scene and all that is made from it stay on one side."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {"tune": files[::2], "test": files[1::2], "all": files}[split]


def cases(corpus: Path, groups: list[str], split: str, seed: int) -> Iterator[Case]:
    for name in groups:
        for scene in scenes(corpus / GROUPS[name].folder, split):
            for number in range(GROUPS[name].count):
                yield Case(name, scene, number, seed)
