"""Whether frames are woven from two fields that do not line up, whatever the stream's flags say.

The difference between the fields is added to one row and taken from the next, so it makes a peak at the highest
vertical frequency, where the spectrum of a single moment falls or levels off. Fine texture hides that peak, but in a
pan its rows zigzag: each lies to the right of the one above it and of the one below, or to the left of both.
"""

from collections.abc import Sequence

import numpy as np

from rmtforensics.plane import Pixels

SIDE = 32  # of a tile
PEAK, BESIDE = slice(16, 17), slice(11, 14)  # frequencies, in cycles a tile
FLOOR = 0.25  # power, in squared grey levels, under which a peak is rounding
# Frames are combed if this share of their tiles has a peak this many times the power beside it. Lower limits take more
# screens and drawings for interlaced, which halves their evidence.
LIMITS = ((0.01, 6.0), (0.25, 2.0))
# The most pixels that a field is looked for to the side, and the correlation that shows it there.
MAX_SHIFT, ZIGZAG = 24, 0.04
MAX_PIXELS = 2_000_000  # that are looked at, in as many frames as that takes


def is_combed(frames: Sequence[Pixels], depth: int) -> bool:
    """A pattern that alternates across the columns as well is dithering, or an upscaler's."""
    if min(frames[0].shape) < SIDE:
        return False
    frames = frames[: 1 + MAX_PIXELS // frames[0].size]
    greys = [frame.astype(np.float32) * np.float32(2.0 ** (8 - depth)) for frame in frames]
    if _zigzag(greys) > ZIGZAG:
        return True
    down, across = _peaks(greys), _peaks([grey.T for grey in greys])
    return any((down > ratio).mean() > share + 3 * (across > ratio).mean() for share, ratio in LIMITS)


def _peaks(frames: Sequence[Pixels]) -> Pixels:
    """For each frame and tile, the power at the peak over that beside it."""
    window = np.hanning(SIDE + 2)[1:-1, None].astype(np.float32)
    window /= np.linalg.norm(window)
    ratios = []
    for grey in frames:
        rows, columns = (side // SIDE for side in grey.shape)
        tiles = grey[: rows * SIDE, : columns * SIDE : 4].reshape(rows, SIDE, -1)
        power = np.abs(np.fft.rfft((tiles - tiles.mean(axis=1, keepdims=True)) * window, axis=1)) ** 2
        peak, beside = (power[:, band].mean(axis=1).reshape(rows, columns, -1).mean(axis=2) for band in (PEAK, BESIDE))
        ratios.append((peak + FLOOR) / (beside + FLOOR))
    return np.stack(ratios)


def _zigzag(frames: Sequence[Pixels]) -> float:
    """How much better, at the best shift, odd rows match their neighbours to one side than to the other."""
    found = []
    for grey in frames:
        edges = np.diff(grey, append=grey[:, -1:]).clip(-8, 8)  # so that a few strong ones do not decide
        spectra = np.fft.rfft(edges[: (len(edges) - 1) // 2 * 2 + 1])
        above, below = (
            np.fft.irfft(1j * (spectra[1::2] * other.conj()).mean(axis=0).imag, edges.shape[1])[:MAX_SHIFT]
            for other in (spectra[:-1:2], spectra[2::2])
        )
        agreed = np.sqrt(max((above * below).max(), 0))  # slanted edges lean the two opposite ways
        found.append(agreed / (np.square(edges).mean() + FLOOR) / edges.shape[1])
    return float(np.median(found))
