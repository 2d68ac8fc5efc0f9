"""The searches for places. Which they find depends on the pixels alone, and not on what is found in them."""

from collections.abc import Iterator
from math import log2

import numpy as np

from rmtforensics.measure.bands import HOP, Bands
from rmtforensics.measure.blocks import block_steps
from rmtforensics.measure.cells import find_cells
from rmtforensics.measure.filters import box_mean
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.soft_tiles import SIDE, strongest_peak
from rmtforensics.measure.tiles import CELLS, UprightTiles
from rmtforensics.regions import boxes
from rmtforensics.regions.places import Place, Window, place_of
from rmtforensics.regions.seeds import Seed, Seeds
from rmtforensics.results import Box

# What the weakest seed must lead to: an upright, a rotated and a soft one. Most false seeds stay under it.
PROMISING = (9.5, 17.0, 12.0)
CLEAR = 40.0  # a seed that leads to this much uses up none of the tries
MOST_CLEAR = 6
SOFT_WINDOWS = (2, 448)  # how many are searched for a soft part in a large picture, and their side
SOFT_STRENGTH = 26.0  # which about one ordinary photograph in five reaches
NEARLY_ALL = 0.8  # the share of a picture from which a seed's place shows no more than the whole does


def place_searches(host: Measurements, tiles: UprightTiles, *, lossy: bool) -> list[Iterator[Place]]:
    """Each does its work when it is iterated over, so that they can run side by side."""
    seeded = (_by_seeds(host, tiles, lossy=lossy), _by_seeds(host, None, lossy=lossy), _soft(host, tiles))
    return [
        *((one for one in some if boxes.share(host.box, one.box) < NEARLY_ALL) for some in seeded),
        _pixelated(host),
    ]


def _by_seeds(host: Measurements, tiles: UprightTiles | None, *, lossy: bool) -> Iterator[Place]:
    """The best seeds' places: more in a larger picture, and more where they lead to a clear grid.

    Without `tiles`, the rotated ones. A picture that was saved `lossy` has new blocks throughout, so places
    that have lost theirs are not sought.
    """
    blocks = block_steps(host.picture, host.block_starts) if tiles and not lossy else None
    seeds = Seeds(tiles or RotatedTiles(host.picture, sparse=lossy), blocks, lossy=lossy)
    # Under perspective, the line that most tiles share is lost in the whole.
    if seeds.lines and (common := seeds.lines[0].commonest()):
        yield place_of(host, common)[0]
    doublings = max(log2(boxes.size(host.box) / 200_000), 0)
    tries, free = int(3 + doublings / 2) if tiles else int(2 + doublings / 3), MOST_CLEAR
    while tries and (seed := seeds.take()):
        place, promise = place_of(host, seed)
        if not promise * seed.strength < PROMISING[not tiles] * seeds.least:
            yield place
        if promise >= CLEAR and free:
            free -= 1
            seeds.drop(place.box)
        else:
            tries -= 1
            seeds.discourage(seed, place.box)


def _soft(host: Measurements, tiles: UprightTiles) -> Iterator[Place]:
    """At most one in each window."""
    for box in _soft_windows(host, tiles):
        strength, tile, (x, y) = strongest_peak(
            host.bands if box == host.window else Bands(host.picture.part(box.slices))
        )
        if strength >= SOFT_STRENGTH:
            grid, tile = SourceGrid.of((x, y * (abs(y) * tile.height > 0.5))), boxes.moved(tile, box)
            place, promise = place_of(host, Seed(strength, tile, tile, grid, soft=True))
            if promise >= PROMISING[2]:
                yield place


def _soft_windows(host: Measurements, tiles: UprightTiles) -> Iterator[Box]:
    """The picture's own window if that is most of it, and else where most cells have coarse detail but no fine."""
    if min(host.window.width, host.window.height) < SIDE * HOP:
        return
    if boxes.share(host.box, host.window) > 0.8:
        yield host.window
        return
    (count, side), fine, coarse = SOFT_WINDOWS, tiles.fine.mean(axis=0), tiles.coarse.mean(axis=0)
    softness = box_mean(coarse / (coarse + 40) / (1 + fine / (0.5 + 0.003 * coarse)), side // CELLS.step // 2)
    for _ in range(count):
        middle = CELLS.box(*map(int, np.unravel_index(softness.argmax(), softness.shape)))
        yield (box := boxes.centred(middle, side, side, host.box))
        softness[boxes.cells_of(box, CELLS.step)] = 0


def _pixelated(host: Measurements) -> Iterator[Place]:
    for cells in find_cells(host.picture):
        yield Place(
            host, cells.box, Window(host, cells.box, cells.box), Seed(0, cells.box, cells.box, None, cells=cells)
        )
