"""Source grids at any angle.

Interpolation makes the products of neighbouring pixels vary in step with the source grid. In their 2-D spectrum the
grid is a pair of peaks a quarter turn apart, at the radius of its rate. Peaks beyond ½ fold back.
"""

from dataclasses import dataclass

import numpy as np

from rmtforensics.measure.bands import Bands, laplacian_gain
from rmtforensics.measure.filters import box_mean
from rmtforensics.measure.fourier import from_half_spectrum, half_spectrum
from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Pixels

LAGS = ((0, 0), (0, 1), (1, 0), (1, 1), (1, -1))  # down, across
ACTIVITY = 7  # pixels over which the detail is levelled
SMOOTHING = 1 / 14  # the range of frequencies over which a spectrum's level is taken
SPECTRUM_EDGES = ("wrap", "symmetric")
NOISE = 1.0  # power, in grey levels squared, that whitening does not lift


@dataclass(frozen=True)
class Lattice:
    """`strength[j, i]` is at i/n cycles per pixel across and j/n down, and is about 1 where nothing repeats.

    `joint` is its mean with the point a quarter turn away. `tones` is the same for the picture's own spectrum.
    """

    strength: Weights
    joint: Weights
    tones: Weights
    cell: float

    def at(self, of: Weights, across: Pixels, down: Pixels) -> Weights:
        """The highest of the four values of a map around each frequency."""
        n = len(of)
        i, j = np.floor(across * n).astype(int), np.floor(down * n).astype(int)
        return np.max([of[(j + below) % n, (i + right) % n] for below in (0, 1) for right in (0, 1)], axis=0)


def measure_lattice(bands: Bands) -> Lattice:
    n, half = bands.size, bands.half
    power = half.real**2 + half.imag**2
    smooth = box_mean(power, max(int(SMOOTHING * n), 9), SPECTRUM_EDGES) + np.float32(1e-6)
    passed = laplacian_gain(n)[:, None] + laplacian_gain(n)[: n // 2 + 1]
    gain = np.sqrt(smooth) / (smooth + np.float32(NOISE) * passed**2)
    white = from_half_spectrum(half * gain, bands.height, bands.width)
    # Divided by the local activity, so that no single edge decides.
    activity = box_mean(white * white, ACTIVITY)
    products = _lag_power(white / np.sqrt(activity + (0.3 * activity.mean() + np.float32(1e-20))), n)
    background = box_mean(np.minimum(products, 20 * products.mean()), 15, SPECTRUM_EDGES)
    strength = _unfolded(products / (background + np.float32(1e-9)))
    tones = _unfolded(power / smooth)
    return Lattice(strength, _quarter_turn_mean(strength), tones, 1 / min(bands.height, bands.width))


def _lag_power(detail: Weights, size: int) -> Weights:
    """The power spectra of the lag products, summed. Chance gives a mean of about 1."""
    height, width = detail.shape
    total = np.zeros((size, size // 2 + 1), dtype=np.float32)
    for down, across in LAGS:
        products = detail[:-1, 1:-1] * detail[down : height - 1 + down, 1 + across : width - 1 + across]
        products -= products.mean()
        power = np.abs(half_spectrum(products, size))
        power *= power
        power *= size**2 / (len(LAGS) * np.vdot(products, products) + np.float32(1e-9))
        total += power
    return total


def _unfolded(half: Weights) -> Weights:
    """The whole of a real signal's power spectrum, from the half that a real FFT gives."""
    n = half.shape[-2]
    return np.concatenate([half, half[..., -np.arange(n) % n, -2:0:-1]], axis=-1)


def _quarter_turn_mean(strength: Weights) -> Weights:
    """The geometric mean of each point and the one a quarter turn away: a grating has only one of the two."""
    n = strength.shape[-1]
    return np.sqrt(strength * strength[..., -np.arange(n) % n, :].swapaxes(-1, -2))
