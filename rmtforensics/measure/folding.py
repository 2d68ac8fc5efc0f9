"""The mean of a picture's 8×8 blocks. A faint pattern that compression spares shows only in very many of them."""

import numpy as np

from rmtforensics.measure.blocks import BLOCK
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.measure.spectra import Weights, cosine_transform

MOST_PIXELS = 2_500_000
WAYS = ("limited", "levelled")  # of keeping edges from deciding: by each coefficient's size, or by its block's


def fold_blocks(picture: Picture) -> Weights:
    """With shape (`WAYS`, 8, 8). Each cosine of a block, as JPEG has them, counts in its own standard errors."""
    rows, columns = (side // BLOCK for side in picture.pixels.shape)
    places, cosines = np.arange(BLOCK), cosine_transform(BLOCK)
    transform = np.kron(cosines, cosines)[1:]
    chosen = spread(rows, MOST_PIXELS // (BLOCK**2 * columns))
    sums, squares = np.zeros((2, len(WAYS), len(transform)))
    for some in np.array_split(chosen, -(-len(chosen) * columns // 1000)):
        greys = picture.greys(picture.pixels[BLOCK * some[:, None] + places, : BLOCK * columns])
        values = greys.reshape(len(some), BLOCK, columns, BLOCK).swapaxes(1, 2).reshape(-1, BLOCK**2) @ transform.T
        sizes = np.abs(values)
        ones, mean = np.ones(len(values), np.float32), np.full((len(transform), 1), 1 / len(transform), np.float32)
        for way, scale in enumerate((sizes + 3, sizes @ mean + 1.5)):
            scaled = values / scale
            sums[way] += ones @ scaled
            squares[way] += ones @ np.square(scaled, out=scaled)
    return (sums / np.sqrt(squares + 1) @ transform).reshape(-1, BLOCK, BLOCK).astype(np.float32)
