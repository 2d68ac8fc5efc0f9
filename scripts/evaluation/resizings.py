"""Reductions whose factor is known, enlargements in several steps, and logos."""

import io
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from histories import edits, geometry
from histories.geometry import FFMPEG, RESIZERS, crop
from histories.history import Random
from histories.scenes import load
from PIL import Image

from rmtforensics.plane import Pixels

from .samples import Encoded, Sample, any_factor, enlarge, jpeg

SMOOTH = [resizer for resizer in RESIZERS if resizer[1] not in ("nearest", "b-spline")]
VIDEO_KERNELS = dict(zip(FFMPEG, ("cubic", "linear", "lanczos3"), strict=False))


def _scaled(rgb: Pixels, factor: float, resizer: tuple[str, str]) -> tuple[Pixels, tuple[float, float]]:
    height, width = rgb.shape[:2]
    result = geometry.resize(rgb, round(width * factor), round(height * factor), *resizer)
    return result, (result.shape[1] / width, len(result) / height)


def reduced(scene: Path, rng: Random, *, before: bool = True, after: bool = False) -> Sample:
    """500 pixels, saved as JPEG 70–92 `before`, reduced to 50–95%, and saved as JPEG 85–95 `after`."""
    rgb = crop(load(scene), 500, rng)
    rgb = edits.compress(rgb, int(rng.integers(70, 93))) if before else rgb
    rgb, factors = _scaled(rgb, rng.uniform(0.5, 0.95), RESIZERS[rng.integers(len(RESIZERS))])
    return Sample(edits.compress(rgb, int(rng.integers(85, 96))) if after else rgb, reduction=factors)


def there_and_back(scene: Path, rng: Random) -> Sample:
    """Enlarged by 1.5 to 3, and then reduced to 70–95%."""
    large = enlarge(crop(load(scene), 768, rng), rng, (any_factor(rng, 1.5, 3),) * 2, 480)
    rgb, factors = _scaled(np.asarray(large.image), rng.uniform(0.7, 0.95), RESIZERS[rng.integers(len(RESIZERS))])
    x, y = np.multiply(large.factor or 1, factors).tolist()
    return Sample(rgb, (x, y), reduction=factors)


def stairs(scene: Path, rng: Random) -> Sample:
    """Four steps of 110% by one resizer, and then JPEG 95."""
    rgb = small = crop(load(scene), 320, rng)
    resizer = SMOOTH[rng.integers(len(SMOOTH))]
    for _ in range(4):
        rgb = _scaled(rgb, 1.1, resizer)[0]
    return Sample(edits.compress(rgb, 95), (rgb.shape[1] / small.shape[1], len(rgb) / len(small)))


def compressed_kernel(scene: Path, rng: Random) -> Sample:
    """Enlarged by 1.25 to 2.5: by a program and saved as JPEG 90 or 95, or by ffmpeg and saved as H.264 at CRF 18."""
    factor = any_factor(rng, 1.25, 2.5)
    if rng.random() < 0.5:
        sample = enlarge(crop(load(scene), 768, rng), rng, (factor, factor), 384, SMOOTH)
        return replace(sample, image=jpeg(np.asarray(sample.image), rng, (95, 90)))
    kernel = str(rng.choice(list(VIDEO_KERNELS)))
    rgb, factors = _scaled(crop(load(scene), int(400 / factor), rng), factor, ("ffmpeg", kernel))
    return Sample(edits.encode_video([rgb], 18)[0], factors, VIDEO_KERNELS[kernel])


def logo(rng: Random, *, enlarged: bool) -> Sample:
    """A black PNG whose alpha holds what OpenCV drew, by 1.25 to 2 or at its own size."""
    side = int(rng.integers(160, 320))
    alpha = np.zeros((side, side), dtype=np.uint8)
    for _ in range(rng.integers(5, 12)):
        (x, y), (a, b) = rng.integers(30, side - 30, 2).tolist(), rng.integers(8, side // 5, 2).tolist()
        if rng.random() < 0.7:
            cv2.ellipse(alpha, (x, y), (a, b), rng.uniform(0, 180), 0, 360, 255, int(rng.integers(2, 10)), cv2.LINE_AA)
        else:
            cv2.putText(alpha, "Logo", (x - 30, y), int(rng.integers(4)), a / 25 + 0.6, 255, 2, cv2.LINE_AA)
    picture, stream = Image.fromarray(np.dstack([np.zeros_like(alpha)] * 3 + [alpha])), io.BytesIO()
    larger = round(side * rng.uniform(1.25, 2)) if enlarged else side
    picture.resize((larger, larger), Image.Resampling(int(rng.integers(1, 4)))).save(stream, "PNG")
    return Sample(Encoded("logo.png", stream.getvalue()), (larger / side,) * 2 if enlarged else None)


def pixel_art(scene: Path, rng: Random) -> Sample:
    """96 pixels in 16 colours, enlarged by xBR or hqx."""
    small = Image.fromarray(crop(load(scene), 384, rng)).resize((96, 96)).quantize(16).convert("RGB")
    times = int(rng.integers(2, 5))
    return Sample(geometry.redrawn(np.asarray(small), str(rng.choice(["xbr", "hqx"])), times), (times, times))
