"""Untrained decoders. Each draw has a pattern of its own, so they stand for the networks that nobody has published."""

import cv2
import numpy as np

from rmtforensics.plane import Pixels

from .history import Random

CHANNELS = 6


def with_invented_detail(rgb: Pixels, doublings: int, rng: Random) -> Pixels:
    """Some of the picture's own detail replaced by what a decoder makes of it, reduced by 2^`doublings`, and noise.

    With no doubling, the new detail has no period.
    """
    step = 2**doublings
    rgb = rgb[: len(rgb) // step * step, : rgb.shape[1] // step * step].astype(np.float32)
    small = cv2.resize(rgb, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    small = small - cv2.GaussianBlur(small, (0, 0), 1.5)
    noise = rng.standard_normal((*small.shape[:2], 3), dtype=np.float32) * rng.uniform(0, 1)
    values = _layer(np.dstack([np.tanh(small / (small.std() + 0.1)), noise]), CHANNELS, rng)
    shuffles = rng.random() < 0.3
    for _ in range(doublings):
        if shuffles:
            values = _layer(values, 4 * CHANNELS, rng).reshape(*values.shape[:2], 2, 2, -1).swapaxes(1, 2)
            values = values.reshape(2 * len(values), -1, CHANNELS)
        else:
            values = values.repeat(2, axis=0).repeat(2, axis=1)
        values = _layer(values, CHANNELS, rng)
    values = _layer(values, CHANNELS, rng) if rng.random() < 0.5 else values
    made = _layer(values, 4, rng, slope=1)
    made = made[..., :1] + rng.uniform(0.05, 0.6) * made[..., 1:]
    reach = rng.uniform(0.8, 2.5)
    made, own = (each - cv2.GaussianBlur(each, (0, 0), reach) for each in (made, rgb))
    # Training teaches a network to hide most of its mean pattern.
    cells = made.reshape(-1, step, made.shape[1] // step, step, 3)
    cells -= rng.uniform(0.7, 1) * cells.mean(axis=(0, 2), keepdims=True)
    size = np.sqrt(cv2.GaussianBlur(np.square(own[..., 1]), (0, 0), 3))[..., None]
    share = rng.uniform(0.2, 0.7)
    mixed = rgb - own * (1 - np.sqrt(1 - share**2)) + share * size * made / (made.std() + 1e-6)
    return np.rint(mixed).clip(0, 255).astype(np.uint8)


def _layer(values: Pixels, channels: int, rng: Random, slope: float = 0.2) -> Pixels:
    height, width, before = values.shape
    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)), "reflect")
    weights = rng.standard_normal((3, 3, before, channels), dtype=np.float32) / np.float32(2 * before**0.5)
    result = sum(padded[y : y + height, x : x + width] @ weights[y, x] for y, x in np.ndindex(3, 3))
    return np.maximum(result, slope * result)
