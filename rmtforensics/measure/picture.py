"""Pixels with the scales on which evidence is measured."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rmtforensics.plane import Pixels


@dataclass(frozen=True)
class Picture:
    """`pixels` as stored, their quantisation step, and the range of their finite values.

    Evidence is measured along rows. `transposed` gives the other axis. `companions` are further frames with the same
    geometry, which the mirror pools.
    """

    pixels: Pixels
    delta: float
    low: float
    high: float
    companions: tuple[Pixels, ...] = ()

    @classmethod
    def of(cls, pixels: Pixels, delta: float, companions: tuple[Pixels, ...] = ()) -> "Picture":
        low, high = float(pixels.min()), float(pixels.max())
        if not np.isfinite(high - low):
            finite = np.isfinite(pixels)
            low, high = (
                float(pixels.min(where=finite, initial=np.inf)),
                float(pixels.max(where=finite, initial=-np.inf)),
            )
        return cls(pixels, delta, low, high, companions)

    @property
    def height(self) -> int:
        return int(self.pixels.shape[0])

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    @property
    def depth(self) -> float:
        """Quantisation steps per grey level of an 8-bit picture with the same range, or 1 if that is fewer."""
        return max(1.0, (self.high - self.low) / 255 / self.delta)

    @property
    def transposed(self) -> "Picture":
        return replace(self, pixels=self.pixels.T, companions=tuple(frame.T for frame in self.companions))

    @property
    def axes(self) -> tuple["Picture", "Picture"]:
        """The picture as seen along x, and along y."""
        return self, self.transposed

    def part(self, index: tuple[slice, slice]) -> "Picture":
        return replace(self, pixels=self.pixels[index], companions=tuple(frame[index] for frame in self.companions))

    def steps(self, values: Pixels) -> NDArray[np.float64]:
        """Some of the pixels in quantisation steps above the lowest. What is not finite counts as the lowest."""
        return self._finite((values.astype(np.float64, order="C") - self.low) / self.delta)

    def greys(self, values: Pixels) -> NDArray[np.float32]:
        """Some of the pixels in grey levels of an 8-bit picture, so that depth does not change what is strong."""
        if values.itemsize > 2:
            return (self.steps(values) / self.depth).astype(np.float32)
        grey = np.float32(self.depth * self.delta)
        greys = values.astype(np.float32, order="C")
        greys -= np.float32(self.low)
        return self._finite(greys if grey == 1 else greys / grey)

    def whole_greys(self, values: Pixels) -> NDArray[np.int16]:
        """As `greys`, but rounded, and apart from a constant. These are quicker to work on."""
        plain = values.dtype == np.uint8 and self.delta == 1
        return (values if plain else np.rint(self.greys(values)).clip(0, 4096)).astype(np.int16, order="C")

    def _finite(self, values: Pixels) -> Pixels:
        return np.nan_to_num(values, copy=False, posinf=0, neginf=0) if self.pixels.dtype.kind == "f" else values


def spread(count: int, most: int) -> NDArray[np.int_]:
    """At most `most` indices below `count`, evenly spaced."""
    taken = min(count, max(most, 1))
    return ((np.arange(taken) + 0.5) * count / taken).astype(int)
