"""What a flip, a quarter turn or a negative does to a picture's phases. A network's pattern could lie any way."""

import numpy as np

from rmtforensics.measure.folding import WAYS
from rmtforensics.measure.phases import PRODUCTS, Product
from rmtforensics.plane import Pixels

LAYERS = (*PRODUCTS, *(Product(way, "all") for way in WAYS))
# The signs of luma, blue and red in a negative, or in opposite colours.
SIGNS = ((1, 1, 1),) * 3 + ((-1, -1, -1),) * 3 + ((1, -1, -1), (-1, 1, 1))


def flipped(way: int) -> Pixels:
    """Indices into a picture's flattened cells that give those of the picture flipped and turned in one of 8 ways."""
    places = np.arange(len(LAYERS) * 64).reshape(-1, 8, 8)
    moved = np.empty_like(places)
    rows, columns = 1 - way % 2 * 2, 1 - way // 2 % 2 * 2
    for cell, (one, other, down, across) in zip(places[:, ::rows, ::columns], LAYERS, strict=True):
        lag = (down * rows, across * columns)
        cell, lag = (cell.T, lag[::-1]) if way > 3 else (cell, lag)
        if (one, other, *lag) not in LAYERS:  # it is listed as seen from its other pixel
            cell, lag = np.roll(cell, lag, (0, 1)), (-lag[0], -lag[1])
        moved[LAYERS.index(Product(one, other, *lag))] = cell
    return moved


def signs_of(luma: int, blue: int, red: int) -> list[int]:
    signs = dict.fromkeys(("luma", "coarse", "steps", *WAYS), luma) | {"blue": blue, "red": red}
    return [signs.get(product.one, 1) * signs.get(product.other, 1) for product in LAYERS]
