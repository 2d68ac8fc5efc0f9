"""How far the pattern of a cell is from its own mirror image.

JPEG's blocks, interpolation and demosaicing treat left and right alike, about some axis. Learnt weights do not, so what
is left of a pattern without its mirror image is mostly a network's, even under a far stronger pattern of JPEG's.
"""

from functools import cache

import numpy as np

from rmtforensics.features.phases import CELL, LAYERS, groups, unscaled
from rmtforensics.measure.phases import PRODUCTS, Product
from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Pixels

UPSIDE_DOWN, SIDEWAYS, TRANSPOSED = 1, 2, 4  # the ways of `flipped` are sums of these
STEPS = {UPSIDE_DOWN: (1, 0), SIDEWAYS: (0, 1), TRANSPOSED: (1, -1)}  # the shift that moves each one's axis
OF_PERIOD_TWO = slice(2)  # among the harmonics


def asymmetries(rows: Pixels) -> Weights:
    """For each row of scaled cells, the log power that three kinds of mirror leave, by kind of layer and harmonic.

    Demosaicing has other axes than the JPEG after it, so the period of 2 is also mirrored about its own.
    """
    scaled = rows.astype(np.float32).reshape(-1, LAYERS, 64)
    cells, period_two = unscaled(scaled), _matrices()[0]
    scaled_twos, twos = scaled @ period_two, cells @ period_two
    even = _even(cells, scaled - scaled_twos)
    powers = (
        _power(cells - even),
        _power(twos - _even(twos, scaled_twos))[..., OF_PERIOD_TWO],
        _power((even - _mirrored(even, scaled, TRANSPOSED)) / 2),
    )
    return np.log1p(np.concatenate(powers, axis=2)).reshape(len(scaled), -1)


@cache
def flipped(way: int) -> Pixels:
    """Indices into a picture's flattened cells that give those of the picture flipped and turned in one of 8 ways."""
    places = np.arange(LAYERS * 64).reshape(-1, 8, 8)
    moved = np.empty_like(places)
    rows, columns = (-1 if way & flip else 1 for flip in (UPSIDE_DOWN, SIDEWAYS))
    for cell, (one, other, down, across) in zip(places[:, ::rows, ::columns], CELL, strict=True):
        lag = (down * rows, across * columns)
        cell, lag = (cell.T, lag[::-1]) if way & TRANSPOSED else (cell, lag)
        if (one, other, *lag) not in CELL:  # it is listed as seen from its other pixel
            cell, lag = np.roll(cell, lag, (0, 1)), (-lag[0], -lag[1])
        moved[CELL.index(Product(one, other, *lag))] = cell
    return moved


def _even(cells: Weights, guide: Weights) -> Weights:
    for way in (UPSIDE_DOWN, SIDEWAYS):
        cells = (cells + _mirrored(cells, guide, way)) / 2
    return cells


def _mirrored(cells: Weights, guide: Weights, way: int) -> Weights:
    """About the axis at which `guide` is most like its own mirror image."""
    shifts, order = _shifts(way), flipped(way).reshape(LAYERS, 64)
    image, guide_image = (each.reshape(len(each), -1).take(order, axis=1) for each in (cells, guide))
    likeness = (guide_image.swapaxes(1, 2) @ guide).reshape(len(guide), -1) @ shifts.reshape(8, -1).T
    return image @ shifts[likeness.argmax(axis=1)]


def _power(cells: Weights) -> Weights:
    _, hartley, kinds, harmonics = _matrices()
    return kinds @ (np.square(cells @ hartley) @ harmonics)


@cache
def _shifts(way: int) -> Weights:
    """The matrices that move a flattened cell by 0 to 7 of its `STEPS`."""
    places, (down, across) = np.eye(64, dtype=np.float32).reshape(64, 8, 8), STEPS[way]
    return np.array([np.roll(places, (by * down, by * across), (1, 2)) for by in range(8)]).reshape(8, 64, 64)


@cache
def _matrices() -> tuple[Weights, ...]:
    """The projection on the period of 2, Hartley's transform, and the means over kinds of layer and over harmonics."""
    places, (of_products, harmonics) = np.array(list(np.ndindex(8, 8))), groups()
    angles = np.pi / 4 * places @ places.T
    period_two = ((places[:, None] - places) % 2 == 0).all(axis=2) / 16 - 1 / 64
    kinds = np.pad(of_products, ((0, 1), (0, LAYERS - len(PRODUCTS))))
    kinds[-1, len(PRODUCTS) :] = 1 / (LAYERS - len(PRODUCTS))
    hartley = (np.cos(angles) + np.sin(angles)) / 8
    return tuple(each.astype(np.float32) for each in (period_two, hartley, kinds, harmonics))
