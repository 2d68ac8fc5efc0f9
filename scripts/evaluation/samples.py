"""A picture with a known truth, and how a scene is edited, enlarged or turned to make one."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from histories import edits, geometry
from histories.geometry import RESIZERS, crop
from histories.history import Random
from histories.scenes import load
from histories.steps import log_uniform

from rmtforensics import Box
from rmtforensics.plane import Pixels

from .sources import SIDE

PHOTO_SIDE = 640


class Encoded(NamedTuple):
    """The name and content of a file."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Sample:
    """`factor` is (x, y), or None if nothing was upscaled. `mask` marks a resampled part, and `panels` enlarged ones.

    `companions` are further frames of a clip, and `with_margin` is the same picture on blank paper.
    """

    image: Pixels | Encoded | Path = field(repr=False)
    factor: tuple[float, float] | None = None
    kernel: str | None = None
    mask: Pixels | None = field(default=None, repr=False)
    angle: float = 0.0
    panels: tuple[Box, ...] = ()
    companions: tuple[Pixels, ...] = field(default=(), repr=False)
    with_margin: Pixels | None = field(default=None, repr=False)
    reduction: tuple[float, float] | None = None


Recipe = Callable[[Path, Random], Sample]
Edit = Callable[[Pixels, Random], Pixels]


def as_it_is(file: Path, rng: Random) -> Sample:
    return Sample(file)


def saved_again(file: Path, rng: Random) -> Sample:
    return Sample(edits.compress(load(file), 90))


def halved(file: Path, rng: Random) -> Sample:
    rgb = load(file)
    return Sample(geometry.resize(rgb, rgb.shape[1] // 2, len(rgb) // 2, "pillow", "lanczos3"))


def edited(*steps: Edit, side: int = PHOTO_SIDE) -> Recipe:
    def recipe(scene: Path, rng: Random) -> Sample:
        rgb = crop(load(scene), side, rng)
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


def downscale(rgb: Pixels, rng: Random) -> Pixels:
    """By 0.3 to 0.97, a quarter of the time by a round factor."""
    factor = (
        rng.choice([1 / 3, 0.4, 0.5, 0.6, 2 / 3, 0.75, 0.8, 0.9]) if rng.random() < 0.25 else rng.uniform(0.3, 0.97)
    )
    height, width = (round(side * factor) for side in rgb.shape[:2])
    return geometry.resize(rgb, width, height, *RESIZERS[rng.integers(len(RESIZERS))])


def any_factor(rng: Random, low: float = 1.05, high: float = 4.0) -> float:
    """Uniform in the logarithm, so that half of the default range lies below 2.05."""
    return log_uniform(rng, low, high)


def either_way(one: float, other: float, rng: Random) -> tuple[float, float]:
    return (one, other) if rng.random() < 0.5 else (other, one)


def enlarge(
    rgb: Pixels, rng: Random, factors: tuple[float, float], side: int, resizers: list[tuple[str, str]] = RESIZERS
) -> Sample:
    """Enlarge enough of `rgb` to cut `side` pixels out of it, away from the resizer's grid and its edges."""
    tool, kernel = resizers[rng.integers(len(resizers))]
    # Multiples of 6 keep 4/3 and 3/2 exact.
    source = crop(rgb, 6 * int((side + 40) / min(factors) / 6 + 1), rng)
    source = source[: len(source) // 6 * 6, : source.shape[1] // 6 * 6]
    width, height = round(source.shape[1] * factors[0]), round(len(source) * factors[1])
    enlarged = geometry.resize(source, width, height, tool, kernel)
    truth = (width / source.shape[1], height / len(source))
    return Sample(crop(enlarged[8:-8, 8:-8], side, rng), truth, kernel)


def upscaled(
    factor: Callable[[Random], float] = any_factor,
    *,
    before: Edit | None = None,
    after: Edit | None = None,
    side: int = SIDE,
    resizers: list[tuple[str, str]] = RESIZERS,
) -> Recipe:
    def recipe(scene: Path, rng: Random) -> Sample:
        rgb = crop(load(scene), 768, rng)
        sample = enlarge(before(rgb, rng) if before else rgb, rng, (factor(rng),) * 2, side, resizers)
        return replace(sample, image=after(np.asarray(sample.image), rng)) if after else sample

    return recipe


def stretched(scene: Path, rng: Random, *, one_axis: bool) -> Sample:
    factors = either_way(any_factor(rng), 1.0 if one_axis else any_factor(rng), rng)
    return enlarge(crop(load(scene), 768, rng), rng, factors, SIDE)


def deepen(rgb: Pixels, rng: Random) -> Pixels:
    """16 bits: the 8-bit values times 257, half of the time with the low bits filled by noise."""
    return np.clip(rgb * 257.0 + rng.integers(2) * rng.uniform(-128, 128, rgb.shape), 0, 65535).astype(np.uint16)


def noisy(rgb: Pixels, rng: Random) -> Pixels:
    return np.clip(np.rint(rgb + rng.normal(0, 2, rgb.shape)), 0, 255).astype(np.uint8)


def _turn(rgb: Pixels, rng: Random, factor: float, angle: float, side: int) -> Sample:
    """Enlarged and turned in one step or in two. The side is less where the scene is too small."""
    source = crop(rgb, int(1.5 * side / factor), rng)
    length = min(source.shape[:2])
    source, larger = source[:length, :length], round(length * factor)
    side = min(side, int((larger - 8) / np.abs([np.cos(np.radians(angle)), np.sin(np.radians(angle))]).sum()))
    if factor == 1 or rng.random() < 0.5:
        rgb = geometry.turn(source, angle, rng, larger / length, (side, side))
    else:
        rgb = geometry.resize(source, larger, larger, *RESIZERS[rng.integers(len(RESIZERS))])
        rgb = geometry.turn(rgb, angle, rng, 1, (side, side))
    return Sample(rgb, None if factor == 1 else (larger / length,) * 2, angle=angle)


def any_turn(rgb: Pixels, rng: Random, side: int, *, enlarged: bool) -> Sample:
    angle = float(rng.choice([-1, 1]) * rng.uniform(2, 43))
    return _turn(rgb, rng, any_factor(rng, 1.2, 2.5) if enlarged else 1, angle, side)


def turned(scene: Path, rng: Random, *, enlarged: bool = True, quality: int | None = None) -> Sample:
    sample = any_turn(load(scene), rng, 320, enlarged=enlarged)
    return replace(sample, image=jpeg(np.asarray(sample.image), rng, (quality,))) if quality else sample


def straightened(scene: Path, rng: Random) -> Sample:
    """Enlarged, and then turned by up to 2°."""
    sample = enlarge(load(scene), rng, (any_factor(rng, 1.2, 3),) * 2, SIDE + 24)
    angle = float(rng.uniform(-2, 2))
    return replace(sample, image=geometry.turn(np.asarray(sample.image), angle, rng)[12:-12, 12:-12], angle=angle)


def tilted(scene: Path, rng: Random) -> Sample:
    factor = any_factor(rng, 1.2, 3)
    rgb = geometry.tilt(crop(load(scene), int(SIDE / factor), rng), factor, rng.uniform(0.01, 0.05), rng)
    return Sample(rgb, (factor, factor))


def clip(scene: Path, rng: Random, factor: float = 1.5) -> Sample:
    """Eight frames of a pan with a little sensor noise, scaled by ffmpeg's default and saved as H.264 at CRF 20."""
    rgb = crop(load(scene), (344, 264), rng)
    frames = [noisy(rgb[3 * n : 3 * n + 240, 3 * n : 3 * n + 320], rng) for n in range(8)]
    if factor != 1:
        frames = [geometry.resize(f, round(320 * factor), round(240 * factor), "ffmpeg", "BICUBIC") for f in frames]
    first, *others = edits.encode_video(frames, 20, preset="medium")
    return Sample(first, None if factor == 1 else (factor, factor), companions=tuple(others))
