"""How the fine detail depends on a pixel's place in a cell of 8×8 or of 3×3 pixels.

A network that enlarges by s computes each of the s×s places of a cell with weights of its own. So the mean of its
detail, and of products of that detail, repeats with period s. JPEG blocks and demosaicing leave such patterns too, but
of other shapes.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from rmtforensics.dense.calls import FRESH, Kernel, empty, kernel_for
from rmtforensics.dense.layout import LANES
from rmtforensics.measure.bands import laplacian
from rmtforensics.measure.samples import CORE, RIM, SIDE
from rmtforensics.measure.spectra import Weights, cosine_transform
from rmtforensics.plane import Pixels

NOISE = np.float32(0.03)  # power, in grey levels squared, that whitening does not lift
BAND_STARTS = (0, 3, 7, 12, 18, 26, 36, 46)
QUANTILES = (0.1, 0.5, 0.9)
AROUND = 3  # pixels to each side over which the activity is taken
STACKED = ("luma", "coarse", "blue", "red", "calm", "steps", "all", "edges")


class Product(NamedTuple):
    """Of one layer at a pixel, and another at the pixel that lies `down` and `across` from it."""

    one: str
    other: str
    down: int = 0
    across: int = 0


_NEAR = ((0, 0), (0, 1), (1, 0), (1, 1), (1, -1))
_FURTHER = (*_NEAR, (0, 2), (2, 0), (2, 2), (2, -2), (0, 3), (3, 0))
PRODUCTS = (
    *(Product("luma", "luma", *lag) for lag in (*_FURTHER, (1, 2), (1, -2), (2, 1), (2, -1))),
    *(Product("coarse", "coarse", *lag) for lag in (*_FURTHER, (0, 4), (4, 0))),
    *(Product("luma", "coarse", *lag) for lag in product((-1, 0, 1), repeat=2)),
    *(Product(layer, layer, *lag) for layer in ("blue", "red", "steps") for lag in _NEAR),
    *(Product(*pair) for pair in (("blue", "red"), ("luma", "blue"), ("luma", "red"), ("steps", "all"))),
    *(Product(*pair) for pair in product(("luma", "coarse", "blue", "red"), ("all", "calm", "edges"))),
)


@dataclass(frozen=True)
class Phases:
    """`eighths` and `thirds` hold each of `PRODUCTS` at each place of a cell, in standard errors from its mean.

    `levels` describe the detail regardless of place: its spectrum, and how evenly it is spread.
    """

    eighths: Weights
    thirds: Weights
    levels: Weights
    samples: int

    def strengths(self) -> dict[int, float]:
        """For the periods 2, 3, 4 and 8, the power that no shorter period accounts for, over what chance gives."""
        power = (np.abs(np.fft.fft2(self.eighths, norm="ortho")) ** 2).mean(axis=0)
        periods = np.lcm.outer(*[8 // np.gcd(np.arange(8), 8)] * 2)
        strengths = {period: float(power[periods == period].mean()) for period in (2, 4, 8)}
        return strengths | {3: float(np.square(self.thirds).mean() * 9 / 8)}


def measure_phases(samples: Weights) -> Phases:
    """From at least one of `take_samples`."""
    layers, levels = _layers(samples)
    maps = _products(layers)
    maps -= maps.mean(axis=(1, 2), keepdims=True)
    quarters = maps.reshape(-1, 2, CORE // 2, 2, CORE // 2)
    folded = quarters.mean(axis=(1, 3), keepdims=True)
    error = np.sqrt(np.square(quarters - folded).mean(axis=(1, 2, 3, 4), keepdims=True) / 3)
    folded /= error + np.float32(1e-4) * samples.shape[-1]
    eighths, thirds = (
        folded.reshape(-1, many, 24 // many, many, 24 // many).sum(axis=(1, 3)) / many for many in (3, 8)
    )
    return Phases(eighths, thirds, np.array(levels, dtype=np.float32), samples.shape[-1])


def _kernel(layer: Weights, name: str) -> Kernel | None:
    return kernel_for(layer.size, name) if layer.shape[-1] >= LANES else None


def _products(layers: Weights) -> Weights:
    """Each of `PRODUCTS` at each pixel of the core, summed over the samples."""
    corners = _corners()
    if kernel := _kernel(layers[0], "products"):
        maps, starts = empty(len(corners), CORE, CORE), corners @ np.array(layers.strides[:3]) // layers.itemsize
        kernel(layers, starts, FRESH, maps, len(maps), CORE, SIDE, layers.shape[-1])
        return maps
    cores = ([layers[layer, y : y + CORE, x : x + CORE] for layer, y, x in pair] for pair in corners.tolist())
    return np.stack([np.einsum("yxn,yxn->yx", *pair) for pair in cores])


@cache
def _corners() -> Pixels:
    """For the two factors of each product: the layer, and where its core begins."""
    index = STACKED.index
    return np.array([((index(a), RIM, RIM), (index(b), RIM + down, RIM + across)) for a, b, down, across in PRODUCTS])


def _layers(samples: Weights) -> tuple[Weights, list[float]]:
    """The detail, whitened so that every frequency counts, and divided by its activity so that every place does."""
    cosines, neighbours, _, fine, coarse = _matrices()
    stack, levels = empty(len(STACKED), *samples.shape[1:]), []
    layers = dict(zip(STACKED, stack, strict=True))
    for name, values in zip(("luma", "blue", "red"), samples, strict=True):
        spectra = _both_ways(cosines, values)
        power = spectra * spectra
        shares = 1 / (np.tensordot(fine, power) / SIDE**2 + np.float32(0.05))
        mean = power @ (shares / shares.sum())
        mean[0, 0] = mean[0, 1]
        mean = neighbours @ (mean + mean.T) @ neighbours.T / 2
        logs = np.log(mean + np.float32(0.002))[np.ix_(BAND_STARTS, BAND_STARTS)]
        levels += [*logs[0, 1:], *logs.diagonal()[1:]] if name == "luma" else [*logs.diagonal()[1::2]]
        for layer, band in ((name, fine), ("coarse", coarse))[: 1 + (name == "luma")]:
            gain = band * np.sqrt(mean) / (mean + NOISE)
            white = _both_ways(cosines.T, spectra * gain[..., None])
            calm = layers["calm" if layer == "luma" else "edges"]  # the latter is still free
            _level(white, float(0.04 * np.square(gain).mean() + 1e-6), calm, layers[layer])
            ordered, some = np.sort(calm[3::6, 3::6], axis=None)[::-1], layers[layer][::3, ::3]
            levels += [-2 * np.log(ordered[int(share * len(ordered))]) for share in QUANTILES]
            levels += [np.abs(some).mean(), some.std()]
    layers["calm"] /= layers["calm"].mean()
    steps = laplacian(samples[0].transpose(2, 0, 1)).transpose(1, 2, 0)
    np.divide(steps, np.abs(steps) + np.float32(1.5), out=layers["steps"])
    layers["all"][:] = 1
    np.subtract(np.square(layers["coarse"]), 1, out=layers["edges"])
    return stack, levels


def _level(white: Weights, floor: float, calm: Weights, layer: Weights) -> None:
    """`calm` receives one over the root of the activity, and `layer` the detail times that."""
    around = _matrices()[2]
    if kernel := _kernel(white, "levelled"):
        kernel(white, around.diagonal().copy(), calm, layer, empty(*white.shape[1:]), *white.shape[1:], AROUND, floor)
    else:
        np.divide(1, np.sqrt(_both_ways(around, white * white) + np.float32(floor)), out=calm)
        np.multiply(white, calm, out=layer)


def _both_ways(matrix: Weights, values: Weights) -> Weights:
    return matrix @ (matrix @ values.reshape(SIDE, -1)).reshape(values.shape)


@cache
def _matrices() -> tuple[Weights, ...]:
    """The cosine transform, the means over neighbouring frequencies and over pixels, and two bands' gains."""
    k = np.arange(SIDE)
    apart = np.abs(k[:, None] - k)
    means = [
        near / near.sum(axis=1, keepdims=True)
        for near in (apart <= np.minimum(1 + k[:, None] // 4, 4), apart <= AROUND)
    ]
    frequency = np.hypot(k[:, None], k) / (2 * SIDE)
    bands = [np.interp(frequency, (0.03, 0.09, 0.18, 0.32), (0, 1, 1, top)) for top in (1, 0)]
    return tuple(each.astype(np.float32) for each in (cosine_transform(SIDE), *means, *bands))
