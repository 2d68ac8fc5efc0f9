"""The steps of a random history: a source, a change of size or angle, and what is done to the result."""

from dataclasses import replace

import numpy as np

from rmtforensics.evidence.truth import TrueGrid
from rmtforensics.plane import Pixels

from . import browser, edits, geometry
from .geometry import any_resizer, crop
from .history import History, Random

Size = tuple[int, int]  # width, height

ROUND_FACTORS = (2, 2, 2, 1.5, 1.5, 4 / 3, 1.25, 3, 4, 1.2, 1.6, 2.5, 1.1, 8 / 7, 8 / 3, 1.75)
ROUND_REDUCTIONS = (1 / 3, 0.4, 0.5, 0.6, 0.625, 2 / 3, 0.7, 0.75, 0.75, 0.8, 0.8, 5 / 6, 0.875, 0.875, 0.9, 0.95)


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def any_factor(rng: Random) -> float:
    if rng.random() < 0.2:
        return float(rng.choice(ROUND_FACTORS))
    low, high = ((1.05, 4), (1.1, 1.8), (4, 10), (1.01, 1.05))[rng.choice(4, p=[0.72, 0.2, 0.05, 0.03])]
    return log_uniform(rng, low, high)


def any_reduction(rng: Random) -> float:
    if rng.random() < 0.35:
        return float(rng.choice(ROUND_REDUCTIONS))
    return float(rng.uniform(0.6, 0.99) if rng.random() < 0.55 else rng.uniform(0.25, 0.97))


def any_angle(rng: Random) -> float:
    return float(rng.choice([-1, 1]) * (rng.uniform(2, 45) if rng.random() < 0.8 else rng.uniform(0.3, 3)))


def any_quality(rng: Random) -> int:
    if rng.random() < 0.5:
        return int(rng.choice([75, 75, 80, 85, 90, 90, 95]))
    return int(rng.integers(55, 99) if rng.random() < 0.88 else rng.integers(10, 55))


def jpeg(rgb: Pixels, rng: Random) -> Pixels:
    return edits.compress(rgb, any_quality(rng), subsampling="4:2:0" if rng.random() < 0.7 else "4:4:4")


def source(scene: Pixels, size: Size, rng: Random, *, compressed: float = 0.25) -> Pixels:
    """Up to `size` of a scene, perhaps reduced, filtered or, with the chance `compressed`, saved as JPEG."""
    room = min(scene.shape[1] / size[0], scene.shape[0] / size[1])
    if room > 1.8 and rng.random() < 0.3:
        larger = crop(scene, (int(size[0] * (by := rng.uniform(1.6, min(room, 3)))), int(size[1] * by)), rng)
        rgb = geometry.resize(larger, *size, *(("opencv", "area"), ("pillow", "lanczos3"))[rng.integers(2)])
    else:
        # Of two places the busier, or many histories would be of blank sky.
        rgb = max((crop(scene, size, rng) for _ in range(rng.integers(1, 3))), key=lambda part: part[::4, ::4].std())
    rgb = edits.demosaic(rgb, rng) if rng.random() < 0.05 else rgb
    for chance, edit in ((0.07, edits.blur), (0.025, edits.denoise), (0.05, edits.sharpen), (0.06, edits.tone)):
        rgb = edit(rgb, rng) if rng.random() < chance else rgb
    return jpeg(rgb, rng) if rng.random() < compressed else rgb


def grid_between(small: Pixels, large: Pixels) -> TrueGrid:
    return TrueGrid((small.shape[1] / large.shape[1], len(small) / len(large)))


def enlarged(scene: Pixels, size: Size, factors: tuple[float, float], rng: Random) -> tuple[Pixels, TrueGrid]:
    """Cut to `size` off the grid, or left as the resizer gave it."""
    margin = 0 if rng.random() < 0.3 else 24
    whole = 12 if factors[0] in ROUND_FACTORS else 1  # this keeps most round factors exact
    wanted = [
        whole * max(int(np.ceil((side + margin) / by / whole)), 12 // whole)
        for side, by in zip(size, factors, strict=True)
    ]
    small = source(scene, (wanted[0], wanted[1]), rng)
    height, width = small.shape[:2]
    large = geometry.resize(small, round(width * factors[0]), round(height * factors[1]), *any_resizer(rng))
    return crop(large, size, rng) if margin else large, TrueGrid((width / large.shape[1], height / len(large)))


def reduced(scene: Pixels, size: Size, factor: float, rng: Random) -> Pixels:
    wanted = (int(size[0] / factor) + 8, int(size[1] / factor) + 8)
    if rng.random() < 0.08:
        large = source(scene, wanted, rng, compressed=0)
        return browser.shown(large, round(large.shape[1] * factor), round(len(large) * factor), any_quality(rng))
    large = source(scene, wanted, rng, compressed=0.5)
    if factor in ROUND_REDUCTIONS and min(large.shape[:2]) >= 240:
        large = large[: len(large) // 120 * 120, : large.shape[1] // 120 * 120]
    other = any_reduction(rng) if rng.random() < 0.04 else 1.0 if rng.random() < 0.02 else factor
    small = geometry.resize(
        large, max(round(large.shape[1] * factor), 32), max(round(len(large) * other), 32), *any_resizer(rng)
    )
    return crop(small, size, rng) if rng.random() < 0.7 else small


def turned(scene: Pixels, size: Size, factor: float, angle: float, rng: Random) -> tuple[Pixels, list[TrueGrid]]:
    """Scaled and turned in one step or in two. A small scene gives less than `size`."""
    cos, sin = np.abs([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    needed = np.array([size[0] * cos + size[1] * sin, size[0] * sin + size[1] * cos]) + 8 * max(factor, 1)
    small = source(scene, (int(needed[0] / factor) + 1, int(needed[1] / factor) + 1), rng)
    height, width = small.shape[:2]
    room = min(width * factor / needed[0], height * factor / needed[1], 1)
    size = (max(int(size[0] * room), 32), max(int(size[1] * room), 32))
    if factor == 1 or rng.random() < 0.4:
        return geometry.turn(small, angle, rng, factor, size), [TrueGrid((1 / factor,) * 2, angle)]
    large = geometry.resize(small, round(width * factor), round(height * factor), *any_resizer(rng))
    rates = (width / large.shape[1], height / len(large))
    return geometry.turn(large, angle, rng, 1, size), [TrueGrid(rates, angle), TrueGrid((1, 1), angle)]


def any_size(scene: Pixels, rng: Random, least: int = 32, shrink: float | None = None) -> Size:
    """No larger than a reduction of the scene could be, so that size does not give a history away."""
    choice = rng.random()
    if choice < 0.03:
        wanted = rng.integers(700, 1500, 2)
    elif choice < 0.05:
        wanted = rng.permutation([rng.integers(least, least + 50), rng.integers(200, 2000)])
    elif choice < 0.25 and least < 200:
        wanted = np.rint(log_uniform(rng, least, 200) * rng.uniform(1, 1.3, 2) ** rng.integers(2))
    else:
        wanted = rng.integers(220, 520, 2) if choice < 0.65 else np.array([384, 384])
    shrink = shrink or (any_reduction(rng) if rng.random() < 0.35 else 1.0)
    width, height = np.maximum(np.minimum(wanted, np.array(scene.shape[1::-1]) * shrink), least)
    return int(width), int(height)


def full_size(scene: Pixels, rng: Random) -> Size:
    """As large as real files come."""
    width, height = np.minimum(scene.shape[1::-1], rng.integers(600, 1100, 2))
    return int(width), int(height)


def finished(rgb: Pixels, rng: Random, lossless: float = 0.3) -> History:
    """Perhaps retouched, and saved: without loss at the chance `lossless`. The size stays."""
    for chance, edit in ((0.07, edits.sharpen), (0.04, edits.tone), (0.07, edits.grain), (0.015, edits.blur)):
        rgb = edit(rgb, rng) if rng.random() < chance else rgb
    overlaid = rng.random() < 0.04
    return replace(saved(edits.caption(rgb, rng) if overlaid else rgb, rng, lossless), overlaid=overlaid)


def saved(rgb: Pixels, rng: Random, lossless: float) -> History:
    choice = rng.random()
    if rng.random() < lossless:
        return History(edits.dither(rgb, rng) if choice < 0.07 else rgb)
    if choice < 0.02:
        return History(edits.wavelet_compress(rgb, log_uniform(rng, 5, 30), rng)).by(wavelet=True)
    if choice < 0.07:
        rgb = edits.compress(rgb, int(rng.integers(30, 96)), "WEBP")
    elif choice < 0.08:
        rgb = edits.compress(rgb, int(rng.integers(30, 96)), "AVIF")
    elif choice < 0.13:
        even = np.pad(rgb, ((0, len(rgb) % 2), (0, rgb.shape[1] % 2), (0, 0)), mode="edge")
        rgb = edits.encode_video([even], int(rng.integers(14, 30)))[0][: len(rgb), : rgb.shape[1]]
    elif choice < 0.28:  # cropped after it was saved, and perhaps saved again
        down, across = map(int, rng.integers(8, size=2))
        rgb = jpeg(np.pad(rgb, ((down, 0), (across, 0), (0, 0)), mode="reflect"), rng)[down:, across:]
        rgb = jpeg(rgb, rng) if choice < 0.18 else rgb
    else:
        rgb = jpeg(rgb, rng)
    return History(rgb).by(blocks=True)


def saved_well(rgb: Pixels, rng: Random) -> History:
    """Mostly as cameras and editors save their files."""
    if rng.random() < 0.45:
        return finished(rgb, rng, 0.4)
    subsampling = str(rng.choice(["4:2:0", "4:2:2", "4:4:4"]))
    return History(edits.compress(rgb, int(rng.integers(84, 99)), subsampling=subsampling)).by(blocks=True)
