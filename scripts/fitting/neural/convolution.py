"""A 3×3 convolution that wraps around the cell, as a product of spectra. It trains faster on a CPU than PyTorch's."""

from functools import cache

import numpy as np
import torch
from torch import nn


def wrapped(layer: nn.Conv2d, values: torch.Tensor) -> torch.Tensor:
    """`values` and the result have the shape (64 places, pictures, channels)."""
    forward, back, taps = _transforms(layer.dilation[0])
    _, pictures, channels = values.shape
    spectra = (forward @ values.flatten(1)).view(-1, 2, pictures, channels)
    real, imaginary = (taps @ layer.weight.permute(2, 3, 1, 0).reshape(9, -1)).view(2, len(spectra), channels, -1)
    # (a + ib)(c + id) is (a + ib)c, and (ia - b)d.
    products = torch.baddbmm(torch.bmm(spectra.flatten(1, 2), real), _times_i(spectra).flatten(1, 2), imaginary)
    result: torch.Tensor = (back @ products.view(len(forward), -1)).view(64, pictures, -1)
    return result if layer.bias is None else result + layer.bias


def _times_i(spectra: torch.Tensor) -> torch.Tensor:
    return spectra.flip(1) * torch.tensor([-1.0, 1.0]).view(2, 1, 1)


@cache
def _transforms(apart: int) -> tuple[torch.Tensor, ...]:
    """From places to each frequency's real and imaginary part, back again, and from a kernel's taps to its gains.

    Of two opposite frequencies, one is kept.
    """
    places = np.array(list(np.ndindex(8, 8)))
    opposite = -places % 8 @ (8, 1)
    kept = np.arange(64) <= opposite
    waves = np.exp(-2j * np.pi / 8 * places[kept] @ places.T)
    forward = np.stack([waves.real, waves.imag], axis=1).reshape(-1, 64)
    back = forward.T * np.where(np.arange(64) == opposite, 1, 2)[kept].repeat(2) / 64
    gains = np.exp(2j * np.pi / 8 * apart * places[kept] @ (np.array(list(np.ndindex(3, 3))) - 1).T)
    return tuple(
        torch.tensor(each, dtype=torch.float32) for each in (forward, back, np.vstack([gains.real, gains.imag]))
    )
