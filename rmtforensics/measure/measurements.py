"""All that is measured on one area, each part when first needed."""

from functools import cached_property

import numpy as np

from rmtforensics.measure.bands import Bands
from rmtforensics.measure.content import Content, measure_content
from rmtforensics.measure.lattice import Lattice, measure_lattice
from rmtforensics.measure.lines import Lines
from rmtforensics.measure.mirror import Mapper, measure_mirrors
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rank import Rank, measure_rank
from rmtforensics.measure.repeats import Repeats, find_repeats
from rmtforensics.results import Box

SMALLEST_SIDE = 24
WINDOW = 576  # the side of the square in which a larger area is searched for rotated grids
PART_PRECISION = 0.003  # how closely a small part gives its rate


class Measurements:
    """The area must be at least `SMALLEST_SIDE` each way. Pairs are for x, then y."""

    def __init__(self, picture: Picture, each: Mapper = map) -> None:
        self.picture = picture
        self.box = Box(0, 0, picture.width, picture.height)
        self.mirrors = measure_mirrors(picture, each)

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.mirrors)

    @cached_property
    def broad_lines(self) -> Lines:
        """The lines as a part of this area would resolve them."""
        return Lines(self.mirrors, PART_PRECISION)

    @cached_property
    def contents(self) -> tuple[Content, ...]:
        return tuple(map(measure_content, self.picture.axes, self.mirrors))

    @property
    def block_starts(self) -> tuple[int, int]:
        return self.contents[0].block_start, self.contents[1].block_start

    @cached_property
    def ranks(self) -> tuple[Rank, ...]:
        return tuple(map(measure_rank, self.picture.axes))

    @cached_property
    def repeats(self) -> tuple[Repeats | None, ...]:
        return tuple(map(find_repeats, self.picture.axes))

    @cached_property
    def window(self) -> Box:
        """The square with the most detail."""
        width, height = min(self.box.width, WINDOW), min(self.box.height, WINDOW)
        width, height = min(width, 4 * height), min(height, 4 * width)
        mirror = self.mirrors[0]
        detail = np.log1p(mirror.power[..., mirror.framing.window // 4])
        frames, strips = detail.shape
        across, down = max(frames * width // self.box.width, 1), max(strips * height // self.box.height, 1)
        totals = np.pad(detail.cumsum(axis=0, dtype=np.float64).cumsum(axis=1), ((1, 0), (1, 0)))
        sums = totals[across:, down:] - totals[:-across, down:] - totals[across:, :-down] + totals[:-across, :-down]
        column, row = map(int, np.unravel_index(sums.argmax(), sums.shape))
        x = column * (self.box.width - width) // max(frames - across, 1)
        return Box(x, row * (self.box.height - height) // max(strips - down, 1), width, height)

    @cached_property
    def bands(self) -> Bands:
        """Of the `window`."""
        return Bands(self.picture.part(self.window.slices))

    @cached_property
    def lattice(self) -> Lattice:
        """Of the `window`."""
        return measure_lattice(self.bands)
