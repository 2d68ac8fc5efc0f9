"""Neural upscales of the corpus's own scenes, so that both classes show the same things."""

import cv2
import numpy as np
from histories import edits, geometry
from histories.geometry import crop
from histories.history import Random
from histories.networks import UPSCALERS, Upscaler

from rmtforensics.plane import Pixels

from .saving import SIDES, shrunk


def any_upscaler(rng: Random) -> Upscaler:
    shares = np.array([upscaler.share for upscaler in UPSCALERS.values()])
    return list(UPSCALERS.values())[rng.choice(len(shares), p=shares / shares.sum())]


def upscaled(scene: Pixels, upscaler: Upscaler, rng: Random) -> Pixels:
    """A busy piece of the scene, perhaps spoilt as people's sources are, and enlarged."""
    large = SIDES[1] if upscaler.factor > 2 and not upscaler.slow and rng.random() < 0.6 else SIDES[0]
    side, choice = min(-(-large // (4 * upscaler.factor)), min(scene.shape[:2]) // 4) * 4, rng.random()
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
    return upscaler(small)


def varied(rgb: Pixels, factor: float | None, rng: Random) -> tuple[Pixels, float | None]:
    """Another picture from the same upscale, and its factor. Some are reduced: programs offer ×2 and ×3 that way."""
    rgb = rgb[:: rng.choice([-1, 1]), :: rng.choice([-1, 1])]
    rgb = rgb.swapaxes(0, 1) if rng.random() < 0.5 else rgb
    if factor and factor >= 4 and rng.random() < 0.07:
        by = float(rng.choice([0.5, 0.5, 0.75]))
        return shrunk(rgb, by, rng), factor * by
    return np.ascontiguousarray(rgb), factor
