"""The check's enlargements. Each is a function of its group, its scene and its number, and of the seed."""

import io
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from histories.history import Random
from PIL import Image

from rmtforensics.plane import Pixels

from . import programs
from .programs import Program

SIDE = 384
ROUND_FACTORS = (4 / 3, 1.5, 2, 3)
ROUND_SHARE = 0.25
CLASSIC_CUBICS = np.array([(0, 0.5), (0, 0.75), (1 / 3, 1 / 3), (1, 0)])


@dataclass(frozen=True)
class Trial:
    """`picture` is all that `program` made of `source`, as a JPEG of `quality` if that is given."""

    group: str
    program: Program
    source: Pixels = field(repr=False)
    picture: Pixels = field(repr=False)
    quality: int | None = None


def one_of(choices: list[Program]) -> Callable[[Random], Program]:
    return lambda rng: choices[rng.integers(len(choices))]


def any_cubic(rng: Random) -> Program:
    """With b up to 0.8 and c up to 1, at least 0.1 from every cubic that has a name."""
    while True:
        b, c = np.round(rng.uniform(0, (0.8, 1)), 2)
        if np.abs(CLASSIC_CUBICS - (b, c)).max(axis=1).min() >= 0.1:
            return one_of(programs.free_cubics(float(b), float(c)))(rng)


@dataclass(frozen=True)
class Group:
    """`count` enlargements of every scene, by `factors` uniform in the logarithm, or by round ones in that range."""

    count: int
    program: Callable[[Random], Program]
    factors: tuple[float, float] = (1.05, 4.0)
    qualities: tuple[int, ...] = ()


NAMING = {
    "ffmpeg's default": Group(1, one_of([programs.FFMPEG_DEFAULT])),
    "zscale's Spline36": Group(1, one_of([programs.SPLINE36])),
    "ImageMagick in linear light": Group(1, one_of(programs.LINEAR_LIGHT)),
    "Free cubics": Group(1, any_cubic),
    "Pillow, OpenCV and ImageMagick": Group(3, one_of(programs.CLASSIC + programs.NEAREST[:3])),
    "Other listed resizers": Group(1, one_of(programs.FURTHER)),
    "Frames of YUV video": Group(1, one_of(programs.VIDEO)),
    "EWA": Group(1, one_of(programs.EWA)),
    "Other unlisted resizers": Group(1, one_of(programs.UNLISTED)),
    "After JPEG 75 to 98": Group(1, one_of(programs.CLASSIC), qualities=(75, 90, 95, 98)),
}


RESTORING = {
    "Lossless linear, bicubic and Lanczos": Group(2, one_of(programs.INTERPOLATING), (1.25, 2)),
    "Nearest-neighbour": Group(1, one_of(programs.NEAREST)),
    "After JPEG 90": Group(1, one_of(programs.INTERPOLATING), (1.25, 2), (90,)),
}


def compressed(rgb: Pixels, quality: int) -> Pixels:
    stream = io.BytesIO()
    Image.fromarray(rgb).save(stream, "JPEG", quality=quality)
    return np.asarray(Image.open(stream))


def cut(rgb: Pixels, side: int, rng: Random) -> Pixels:
    """A random square whose side is a multiple of 12, which keeps the round factors exact and video's sizes even."""
    side = min(side, *rgb.shape[:2]) // 12 * 12
    top, left = (rng.integers(length - side + 1) for length in rgb.shape[:2])
    return np.ascontiguousarray(rgb[top : top + side, left : left + side])


def scenes(corpus: Path, split: str, name: str, seed: int) -> Iterator[tuple[Pixels, Random]]:
    """Every second photograph tunes, and the others test. Each comes with a generator of its own for `name`."""
    files = sorted(path for path in (corpus / "photos").rglob("*") if path.is_file())
    for path in files[split == "test" :: 2]:
        with Image.open(path) as picture:
            rgb = np.asarray(picture.convert("RGB"))
        yield rgb, np.random.default_rng(zlib.crc32(f"{name} {path.name} {seed}".encode()))


def trials(corpus: Path, split: str, groups: dict[str, Group], seed: int) -> Iterator[Trial]:
    for name, group in groups.items():
        low, high = group.factors
        for rgb, rng in scenes(corpus, split, name, seed):
            for _ in range(group.count):
                factor = float(np.exp(rng.uniform(np.log(low), np.log(high))))
                if rng.random() < ROUND_SHARE:
                    factor = rng.choice([value for value in ROUND_FACTORS if low <= value <= high])
                program, source = group.program(rng), cut(rgb, int(SIDE / factor) + 8, rng)
                side = 2 * round(len(source) * factor / 2)
                picture = program.resize(source, side, side)
                if program.kernel is None and np.array_equal(picture, programs.NEAREST[0].resize(source, side, side)):
                    program = replace(program, kernel="nearest")  # as a box filter is at whole factors
                quality = int(rng.choice(group.qualities)) if group.qualities else None
                yield Trial(name, program, source, compressed(picture, quality) if quality else picture, quality)


def twice(corpus: Path, split: str, seed: int) -> Iterator[tuple[float, Pixels]]:
    """The first factor, and a picture that two of the interpolating resizers enlarged by 1.2 to 1.8 each."""
    for rgb, rng in scenes(corpus, split, "twice", seed):
        factors = rng.uniform(1.2, 1.8, 2)
        pictures = [cut(rgb, int(SIDE / factors.prod()) + 8, rng)]
        for factor in factors:
            side = round(len(pictures[-1]) * factor)
            pictures.append(one_of(programs.INTERPOLATING)(rng).resize(pictures[-1], side, side))
        yield len(pictures[1]) / len(pictures[0]), pictures[2]
