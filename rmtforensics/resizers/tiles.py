"""Undo and redo an enlargement on one tile of a picture, in all its channels."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from rmtforensics.plane import Floats
from rmtforensics.resizers.clipping import unclip_source
from rmtforensics.resizers.light import Light
from rmtforensics.resizers.sampling import Sampling
from rmtforensics.resizers.strips import inverse_of

SIDE = 96  # source pixels that a tile restores, each way
OVERLAP = (12, 64)  # further ones that it solves for on each side: least, and most at slight factors


class Span(NamedTuple):
    """A tile along one axis: `matrix` makes the picture's `pixels` from the source's, starting at `first`."""

    pixels: slice
    first: int
    matrix: Floats


class Solver(NamedTuple):
    """`inverse` gives the source pixels of a span, of which those in `kept` are far enough from its ends."""

    span: Span
    inverse: Floats
    kept: slice

    @property
    def within(self) -> slice:
        return slice(self.kept.start - self.span.first, self.kept.stop - self.span.first)


def solvers(sampling: Sampling) -> list[Solver]:
    rate = sampling.grid.rate
    overlap = int(np.clip(3 / (1 - rate), *OVERLAP)) if rate < 1 else 0
    found = []
    for start in range(0, sampling.count, SIDE):
        kept = slice(start, min(start + SIDE, sampling.count))
        pixels = sampling.reaching(kept.start - overlap - 0.5, kept.stop + overlap - 0.5)
        span = Span(pixels, *sampling.matrix(pixels))
        found.append(Solver(span, inverse_of(span.matrix, sampling.ridge), kept))
    return found


def inner_spans(sampling: Sampling) -> list[Span]:
    """Spans that cover the picture once, less the pixels at open ends, which need more than the source holds."""
    reach = sampling.kernel.width / 2 - 1 if sampling.ends == "open" else -2
    all_of = sampling.reaching(reach + 1e-6, sampling.count - 1 - reach - 1e-6)
    step = int(SIDE / sampling.grid.rate)
    pieces = [slice(start, min(start + step, all_of.stop)) for start in range(all_of.start, all_of.stop, step)]
    return [Span(pixels, *sampling.matrix(pixels)) for pixels in pieces]


@dataclass(frozen=True)
class Arithmetic:
    """What a resizer does besides weighing. Tiles are (channels, rows, columns).

    `limits` is the range that it clips to, and `first_pass` the axis after which it clips as well. `alpha` is the
    index of that channel, which is never in linear light, and by which `premultiplied` colours are weighed.
    `bias` is what its rounding adds on average.
    """

    step: float
    limits: tuple[float, float] | None = None
    light: Light | None = None
    alpha: int | None = None
    first_pass: Literal["x", "y"] | None = None
    premultiplied: bool = False
    bias: float = 0.0

    def variants(self) -> list["Arithmetic"]:
        return [replace(self, first_pass=first) for first in (None, "x", "y")]

    def decode(self, stored: Floats) -> Floats:
        """To the values that the resizer adds up."""
        values = self.light.decode(stored) if self.light else stored
        return self._with_alpha(values * self.opacity(stored) if self.premultiplied else values, stored)

    def encode(self, values: Floats) -> Floats:
        stored = values / np.maximum(self.opacity(values), 1e-3) if self.premultiplied else values
        stored = self._with_alpha(self.light.encode(stored) if self.light else stored, values)
        return stored.clip(*self.limits) if self.limits else stored

    def opacity(self, tile: Floats) -> Floats:
        return tile[self.alpha] / (self.limits[1] if self.limits else 1.0)

    def _with_alpha(self, tile: Floats, original: Floats) -> Floats:
        if self.alpha is not None:
            tile[self.alpha] = original[self.alpha]
        return tile

    def enlarge(self, source: Floats, across: Floats, down: Floats) -> Floats:
        """From stored values to stored values, not yet rounded."""
        values = self.decode(source)
        first = down @ values if self.first_pass == "y" else values @ across.T
        first = first.clip(*self.limits) if self.first_pass and self.limits else first
        return self.encode(first @ across.T if self.first_pass == "y" else down @ first) + self.bias

    def restore(self, stored: Floats, across: Solver, down: Solver, *, unclip: bool) -> Floats:
        """The source of a tile, as stored values, not yet rounded."""
        if self.bias and self.limits:
            stored = stored - self.bias * ((stored > self.limits[0]) & (stored < self.limits[1]))
        values = self.decode(stored)
        source = down.inverse @ values @ across.inverse.T
        if unclip and self.limits:
            for channel, seen in zip(source, values, strict=True):
                matrices = (across.span.matrix, down.span.matrix)
                if self.first_pass == "y":
                    unclip_source(channel.T, seen.T, *matrices[::-1], self.limits, self.step, between=True)
                else:
                    unclip_source(channel, seen, *matrices, self.limits, self.step, between=self.first_pass == "x")
        return self.encode(source)
