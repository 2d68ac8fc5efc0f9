"""The curves between stored values and linear light."""

from dataclasses import dataclass

import numpy as np

from rmtforensics.plane import Floats

SRGB_TOE = 0.04045
SRGB_SLOPE = 12.92


@dataclass(frozen=True)
class Light:
    """sRGB's curve, or with `gamma` a plain power. Light has the range of the stored values: 0 to `white`."""

    white: float
    gamma: float | None = None

    def decode(self, stored: Floats) -> Floats:
        share = stored / self.white
        if self.gamma:
            return self.white * np.sign(share) * np.abs(share) ** self.gamma
        curved = ((np.maximum(share, SRGB_TOE) + 0.055) / 1.055) ** 2.4
        return self.white * np.where(share > SRGB_TOE, curved, share / SRGB_SLOPE)

    def encode(self, light: Floats) -> Floats:
        share = light / self.white
        if self.gamma:
            return self.white * np.sign(share) * np.abs(share) ** (1 / self.gamma)
        toe = SRGB_TOE / SRGB_SLOPE
        curved = 1.055 * np.maximum(share, toe) ** (1 / 2.4) - 0.055
        return self.white * np.where(share > toe, curved, share * SRGB_SLOPE)

    def slope(self, stored: Floats) -> Floats:
        """Of `decode`: what one step of rounding becomes in light."""
        share = np.abs(stored) / self.white
        if self.gamma:
            return self.gamma * np.maximum(share, 1 / 255) ** (self.gamma - 1)
        return np.where(share > SRGB_TOE, 2.4 / 1.055 * ((share + 0.055) / 1.055) ** 1.4, 1 / SRGB_SLOPE)


def white_for(highest: float, delta: float) -> float:
    """The top of the usual range that holds values up to `highest`, in steps of `delta`."""
    if delta < 0.5 and highest <= 2:
        return 1.0
    return float(next((top for top in (255, 1023, 4095) if highest <= top and delta < 2), max(65535, highest)))
