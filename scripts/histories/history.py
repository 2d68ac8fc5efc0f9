"""A picture, with what was done to it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from rmtforensics.evidence.truth import TrueGrid, Truth
from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers import plane_from_array
from rmtforensics.readers.channels import RGB

Random = np.random.Generator


@dataclass(frozen=True)
class History:
    """`pixels` are RGB, or the one `channel`. `factor` is the whole picture's, or that of a page's only picture.

    An `overlaid` picture had text drawn over it at the end.
    """

    pixels: Pixels = field(repr=False)
    truth: Truth = field(default_factory=Truth)
    factor: float = 1.0
    companions: tuple[Pixels, ...] = field(default=(), repr=False)
    channel: str = "green"
    overlaid: bool = False

    def on(self, grids: Iterable[TrueGrid], factor: float | None = None) -> "History":
        """With these grids. Unless it is given, the factor is that of the coarsest which holds throughout."""
        grids = tuple(grids)
        factor = factor or max([1.0, *(1 / min(grid.rates) for grid in grids if grid.mask is None)])
        return replace(self, truth=replace(self.truth, grids=grids), factor=factor)

    def by(self, **causes: bool | None) -> "History":
        """With these causes, unless something is already said of them."""
        return replace(self, truth=replace(self.truth, causes=causes | dict(self.truth.causes)))

    def reduced_by(self, *factors: tuple[float, float]) -> "History":
        """Known to be smaller than it once was by each of these, and by no other."""
        return replace(self, truth=replace(self.truth, reductions=factors))

    def plane(self) -> Plane:
        return replace(as_plane(self.pixels, self.channel), companions=self.companions)


Recipe = Callable[[Pixels, Random], History]


def as_plane(pixels: Pixels, channel: str = "green") -> Plane:
    """Bare pixels, RGB or not, with no file to hint at their history."""
    channels = {name: partial(np.ascontiguousarray, pixels[..., at]) for at, name in enumerate(RGB) if pixels.ndim > 2}
    plane = plane_from_array(channels[channel]() if channels else pixels)
    return replace(plane, source=replace(plane.source, channel=channel), channels=channels, channel_given=True)
