"""Neural upscales of the corpus's own scenes, so that both classes show the same things."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from histories import edits, geometry
from histories.geometry import Random, crop, seeded
from histories.networks import UPSCALERS
from histories.scenes import Scene, load

from fitting.caching import cached
from rmtforensics.plane import Pixels

SIDE = 288
PER_SCENE = 6
EMPHASIS = {"photos": 1.5, "camera-jpeg": 2.0, "screenshots": 0.4, "textures": 0.5, "scans": 0.5, "science": 0.5}


class Upscale(NamedTuple):
    rgb: Pixels
    family: str
    factor: int


def upscales(scene: Scene, seed: int, cache: Path) -> list[Upscale]:
    rng = seeded(scene.path.name, seed, "upscales")
    count = int(PER_SCENE * EMPHASIS.get(scene.kind, 1) + rng.random())
    stem = cache / f"upscales-{scene.kind}-{scene.path.name}-{seed}"
    return cached(stem, lambda: [_upscale(load(scene.path), rng) for _ in range(count)])


def _upscale(scene: Pixels, rng: Random) -> Upscale:
    shares = np.array([upscaler.share for upscaler in UPSCALERS.values()])
    upscaler = list(UPSCALERS.values())[rng.choice(len(shares), p=shares / shares.sum())]
    side, choice = min(SIDE // upscaler.factor, min(scene.shape[:2]) // 4 * 4), rng.random()
    # Researchers reduce by the network's own factor. Everybody else starts from whatever they have.
    wanted = side * (upscaler.factor if choice < 0.45 else 1 if choice < 0.75 else rng.uniform(1.2, 8))
    length = min(int(wanted), *scene.shape[:2])
    piece = max((crop(scene, length, rng) for _ in range(2)), key=lambda part: part[::4, ::4].std())
    small = geometry.resize(piece, side, side, "pillow", str(rng.choice(["catmull-rom", "lanczos3", "box"])))
    if rng.random() < 0.12:
        small = cv2.GaussianBlur(small, (0, 0), rng.uniform(0.4, 1.2))
    if rng.random() < 0.06:
        small = edits.grain(small, rng)
    if rng.random() < 0.25:
        small = edits.compress(small, int(rng.integers(50, 96)))
    return Upscale(upscaler(small), upscaler.family, upscaler.factor)
