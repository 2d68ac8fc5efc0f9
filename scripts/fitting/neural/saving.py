"""The sizes, retouching and compression that every class gets alike, so that they give nothing away."""

import cv2
import numpy as np
from histories import edits, geometry, steps
from histories.history import Random

from rmtforensics.plane import Pixels

SIDES = (296, 392, 460)  # these hold 36, 64 and 81 samples
SHRINKERS = (
    *(("pillow", kernel) for kernel in ("linear", "catmull-rom", "lanczos3")),
    *(("opencv", kernel) for kernel in ("linear", "area")),
)


def any_side(rng: Random) -> int:
    return int(rng.choice([*SIDES, int(rng.integers(110, SIDES[0]))], p=[0.42, 0.3, 0.1, 0.18]))


def shrunk(rgb: Pixels, by: float, rng: Random) -> Pixels:
    width, height = (max(round(side * by), 1) for side in rgb.shape[1::-1])
    return geometry.resize(rgb, width, height, *SHRINKERS[rng.integers(len(SHRINKERS))])


def saved(rgb: Pixels, rng: Random, lossless: float = 0.35) -> Pixels:
    """Perhaps retouched, and saved: without loss at the chance `lossless`."""
    for chance, edit in ((0.04, edits.sharpen), (0.05, edits.tone), (0.02, edits.grain), (0.03, edits.caption)):
        rgb = edit(rgb, rng) if rng.random() < chance else rgb
    rgb = rgb[rng.integers(8) :, rng.integers(8) :] if rng.random() < 0.3 else rgb
    if rng.random() < 0.1:
        rgb = np.dstack([cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) if rng.random() < 0.6 else rgb[..., 1]] * 3)
    return rgb if rng.random() < lossless else _compressed(rgb, rng)


def _compressed(rgb: Pixels, rng: Random) -> Pixels:
    choice = rng.random()
    if choice < 0.07:
        return edits.compress(rgb, int(rng.integers(60, 98)), "WEBP")
    if choice < 0.085:
        return edits.compress(rgb, int(rng.integers(50, 96)), "AVIF")
    if choice < 0.11:
        return np.dstack(edits.encode_video([rgb], int(rng.integers(12, 26))) * 3)
    if choice < 0.115:
        return edits.wavelet_compress(rgb, steps.log_uniform(rng, 4, 15), rng)
    drawn = [int(rng.integers(*limits)) for limits in ((84, 101), (84, 101), (50, 90))]
    quality = int(rng.choice([90, 90, 95, 75, *drawn]))
    return edits.compress(rgb, quality, subsampling=str(rng.choice(["4:2:0", "4:2:2", "4:4:4"], p=[0.7, 0.1, 0.2])))
