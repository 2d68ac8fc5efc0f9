"""The lattice in tiles: where in a picture to look for a rotated part."""

from functools import cache

import numpy as np

from rmtforensics.dense.calls import kernel_for, zeros
from rmtforensics.dense.layout import LANES, TURNED
from rmtforensics.measure.bands import laplacian
from rmtforensics.measure.filters import box_mean
from rmtforensics.measure.fourier import turns
from rmtforensics.measure.lattice import ACTIVITY, LAGS
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import Weights
from rmtforensics.measure.tiles import Tiling

# The number of tiles that a large picture keeps near, and the least and the greatest step between them.
SPACINGS = {False: (750, TURNED // 2, TURNED * 4 // 3), True: (240, TURNED * 2 // 3, TURNED * 7 // 3)}
FLOOR = 50.0  # about what rounding noise leaves in a double Laplacian
PLAIN_ROTATION_FAVOUR = 1.3
HALF = TURNED // 2 + 1


class RotatedTiles:
    """Each tile's strongest pair of peaks off the axes and off the blocks' grid: its `strength` and its `waves`.

    They are `sparse` where compression has left small parts little chance.
    """

    def __init__(self, picture: Picture, *, sparse: bool = False) -> None:
        count, closest, furthest = SPACINGS[sparse]
        step = int(np.clip(np.sqrt(picture.pixels.size / count), closest, furthest))
        self.tiling = Tiling(TURNED, step)
        shape = self.tiling.shape(picture)
        places = list(np.ndindex(*shape))
        strength, waves = np.zeros(len(places), dtype=np.float32), np.zeros((len(places), 2))
        kernel, work = kernel_for(picture.pixels.size, "lags"), zeros(3, TURNED + 2, TURNED + 2, LANES)
        tiles = work.reshape(-1, LANES)[: TURNED**2].reshape(TURNED, TURNED, LANES)
        for start in range(0, len(places), LANES):
            some = np.stack([picture.pixels[self.tiling.box(*place).slices] for place in places[start:][:LANES]], -1)
            if kernel:
                tiles[..., : some.shape[-1]] = picture.greys(some)
                offsets = np.array([down * TURNED + across for down, across in LAGS], dtype=np.float32)
                power = zeros(2, HALF, HALF, LANES)
                kernel(work, turns(TURNED), offsets, power, len(LAGS), ACTIVITY // 2, FLOOR)
                power = power[..., : some.shape[-1]]
            else:
                power = _lag_power(picture.greys(some.transpose(2, 0, 1)))
            own, partner = power / _surroundings(power)
            joint = (own * partner.swapaxes(0, 1) * _favour()).reshape(HALF**2, -1)
            best = joint.argmax(axis=0)
            strength[start : start + LANES] = np.sqrt(joint[best, np.arange(len(best))])
            waves[start : start + LANES] = np.stack(np.divmod(best, HALF), 1) / TURNED
        self.strength, self.waves = strength.reshape(shape), waves.reshape(*shape, 2)


def _lag_power(tiles: Weights) -> Weights:
    """The lag products' power, with shape (the two signs of the frequency down, across, down, tiles)."""
    inner = np.s_[:, 2:-2, 2:-2]
    detail = np.zeros_like(tiles)
    detail[inner] = laplacian(laplacian(tiles))[inner]
    detail /= np.sqrt(box_mean(detail * detail, ACTIVITY, ("constant", "constant")) + np.float32(FLOOR))
    total = np.zeros((len(tiles), TURNED, HALF), dtype=np.float32)
    for down, across in LAGS:
        products = detail[inner] * detail[:, 2 + down : down - 2, 2 + across : across - 2]
        products -= products.mean(axis=(1, 2), keepdims=True)
        variance = np.einsum("tij,tij->t", products, products)[:, None, None]
        spectra = np.fft.rfft2(np.pad(products, ((0, 0), (0, 4), (0, 4))), norm="ortho")
        total += np.abs(spectra) ** 2 * (TURNED**2 / (len(LAGS) * variance + np.float32(1e-3)))
    return np.stack([total[:, sign * np.arange(HALF)].T for sign in (1, -1)])


def _surroundings(power: Weights) -> Weights:
    """The mean of the frequencies around each."""
    near = np.abs(np.subtract.outer(np.arange(HALF), np.arange(HALF))) <= 5
    mean = (near / near.sum(axis=1, keepdims=True)).astype(np.float32)
    across = mean @ np.minimum(power, 10).reshape(2, HALF, -1)
    return mean @ across.reshape(power.shape) + np.float32(0.05)


@cache
def _favour() -> Weights:
    """Squared weights for a quarter of the frequencies, which holds every pair once.

    A part that was only rotated has its peaks on one curve, where chance has far fewer tries.
    """
    rates = np.arange(HALF) / TURNED
    x, y = rates, rates[:, None]
    blocks = off_grid(rates) < 0.5 / TURNED
    plain = np.min([np.abs(np.hypot(x - i, y - j) - 1) for i, j in ((1, 0), (0, 1), (1, 1))], axis=0) < 0.6 / TURNED
    weights = np.where(plain, PLAIN_ROTATION_FAVOUR, np.outer(rates > 0, rates > 0)) * ~np.outer(blocks, blocks)
    # Uneven detail raises peaks near the origin.
    weights *= np.interp(np.hypot(x, y), (0.03, 0.04, 0.11, 0.13), (0, 0.6, 0.6, 1))
    return np.square(weights, dtype=np.float32)[..., None]
