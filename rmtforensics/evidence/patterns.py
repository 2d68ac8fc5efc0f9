"""Regular patterns: they repeat because of what they show, not because of how they were sampled."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmtforensics.measure.picture import Picture, spread

ROWS = 256
LENGTH = 512
NEAR_MIRROR = 0.06  # cycles per pixel that the mirror's products reach to either side
TONE = 4.0  # a frequency this far above its neighbours' median is a tone
TONAL_SHARE = 0.4
LARGE_STEP = 0.6
TWO_TONE_SHARE = 0.75
FEW_STEPS = 3
SHADES = 24
DRAWN_SHARE = 0.6


def is_tonal(picture: Picture, rate: float) -> bool:
    """Whether pure tones hold much of the power near the mirror, as with a fence, a weave or a halftone.

    A tone is its own mirror image. An enlargement mirrors whatever detail there is.
    """
    length = min(picture.width, LENGTH)
    rows = spread(picture.height, ROWS)
    starts = np.linspace(0, picture.width - length, round(picture.width / length)).astype(int)
    values = picture.greys(np.concatenate([picture.pixels[rows, start : start + length] for start in starts]))
    steps = np.diff(values, axis=1) * np.hanning(length - 1)
    power = (np.abs(np.fft.rfft(steps, axis=1)) ** 2).mean(axis=0)
    reach = max(length // 48, 3)
    smooth = np.median(sliding_window_view(np.pad(power, reach, mode="reflect"), 2 * reach + 1), axis=1)
    near = np.abs(np.fft.rfftfreq(length - 1) - rate / 2) <= min(NEAR_MIRROR, rate / 4) + 1 / length
    return bool(power[near & (power > TONE * smooth)].sum() > TONAL_SHARE * power[near].sum())


def is_two_tone(picture: Picture) -> bool:
    """Whether nearly all change comes in steps of one size, as in a chequerboard, a bar code or a plain ramp."""
    energy = np.diff(picture.greys(picture.pixels[spread(picture.height, ROWS)]), axis=1) ** 2
    return bool(energy[energy > LARGE_STEP**2 * energy.max()].sum() >= TWO_TONE_SHARE * energy.sum())


def is_drawn(picture: Picture) -> bool:
    """Whether a few shades cover most of the picture, as in text, charts and screenshots."""
    values = picture.greys(picture.pixels[spread(picture.height, ROWS)])
    counts, _ = np.histogram(values, SHADES, (values.min(), max(values.max(), values.min() + 2 * SHADES)))
    return bool(values.max() - values.min() >= 2 * SHADES and np.sort(counts)[-2:].sum() >= DRAWN_SHARE * values.size)


def has_few_steps(picture: Picture) -> bool:
    """Whether neighbours differ by only a few amounts. Smoothed text has many; a bar code or a ramp has one or two."""
    steps = np.abs(np.diff(picture.steps(picture.pixels[spread(picture.height, ROWS)]), axis=1))
    return len(np.unique(steps.round())) <= FEW_STEPS
