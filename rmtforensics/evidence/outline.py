"""The outline of an enlarged part: where the pixels keep to its grid."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.fit import ROUNDING, Grid, null_projection, ridge_for
from rmtforensics.measure.picture import Picture
from rmtforensics.results import Box

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

CELLS_ACROSS = 320  # the outline is drawn on about this many cells, of two pixels or more
RUN = 96  # pixels projected at once, with an overlap at both ends
OVERLAP = 24
ROWS_AT_ONCE = 2048
NEIGHBOURHOOD = 7.0  # pixels over which residuals are pooled: fewer would be noisy, more would round the corners
INSIDE = 0.15  # scores above this keep to the grid, and those under its negative do not
LOSS_CAP = 0.8
ENCLOSED = (1.25, 4.0)  # a featureless area joins the part if it multiplies its size by this much, and no more
EDGE = 2  # pixels just inside the border that the residual from outside spills into


class Resizing(NamedTuple):
    kernel: str
    grid: Grid


def outline(picture: Picture, resizings: Mapping[int, Resizing], core: Box) -> Mask | None:
    """The pixels, joined to `core`, that the `resizings` of each axis explain. Grids and box are in `picture`."""
    from scipy import ndimage

    cell = max(2, -(-max(picture.pixels.shape) // CELLS_ACROSS))
    fitted, misplaced = np.zeros((2, 2, -(-picture.height // cell), -(-picture.width // cell)))
    for axis, (kernel, grid) in resizings.items():
        for total, trial in ((fitted, grid), (misplaced, grid.misplaced)):
            sums = _residuals(picture.axes[axis], kernel, trial, cell)
            total += sums.transpose(0, 2, 1) if axis else sums

    # A slight enlargement leaves one measurable value per 1/(1 − rate) pixels.
    reach = max(NEIGHBOURHOOD, *(0.8 / (1 - grid.rate) for _, grid in resizings.values())) / cell
    residual, control = (
        ndimage.gaussian_filter(energy, reach / 3) / (ndimage.gaussian_filter(weight, reach / 3) + 1e-9) / ROUNDING
        for energy, weight in (fitted, misplaced)
    )
    centre = tuple(slice(part.start // cell, -(-part.stop // cell)) for part in core.slices)
    noise = max(float(np.median(residual[centre])), 1.0) * 1.3
    loss = np.log(np.maximum(np.maximum(control, residual) / noise, 1))
    gain = np.log(np.maximum(control / noise, 1) / np.maximum(residual / noise, 1))
    score = ndimage.gaussian_filter(np.clip(gain - np.minimum(loss / 2, LOSS_CAP), -1, 1), max(reach / 2.5, 1))

    def joined(marked: Mask) -> Mask:
        labels, _ = ndimage.label(ndimage.binary_opening(np.pad(marked, 4, mode="edge"), iterations=2)[4:-4, 4:-4])
        shares = np.bincount(labels[centre].ravel()) / labels[centre].size
        return np.isin(labels, np.flatnonzero(shares[1:] > 0.02) + 1)

    sure = joined(score > INSIDE)
    if not sure.any():
        return None
    possible = joined(score > -INSIDE)
    hull = _hull(sure)
    enclosed = ENCLOSED[0] * hull.sum() < possible.sum() < ENCLOSED[1] * hull.sum() and _is_compact(possible)
    cells = possible if enclosed else possible & hull
    holes, count = ndimage.label(ndimage.binary_fill_holes(cells) & ~cells)
    cells |= np.isin(holes, np.flatnonzero(np.bincount(holes.ravel(), minlength=count + 1)[1:] < cells.sum() / 20) + 1)
    if cell <= EDGE:
        cells = ndimage.binary_dilation(cells, np.ones((3, 3), dtype=bool))
    return cells.repeat(cell, axis=0)[: picture.height].repeat(cell, axis=1)[:, : picture.width]


def _residuals(picture: Picture, kernel: str, grid: Grid, cell: int) -> Floats:
    """Per cell, the energy that the kernel leaves along the rows, and how many values' worth of noise that is."""
    sums = np.zeros((2, -(-picture.height // cell), -(-picture.width // cell)))
    run, rows = -(-RUN // cell) * cell, ROWS_AT_ONCE // cell * cell
    ridge = ridge_for(((picture.high - picture.low) / picture.delta) ** 2 / 50)
    for left in range(0, picture.width, run):
        start, stop = max(left - OVERLAP, 0), min(left + run + OVERLAP, picture.width)
        projection, _ = null_projection(kernel, grid.positions(np.arange(start, stop)), ridge)
        projection = projection[:, left - start : left - start + run]
        columns = np.s_[left // cell : (left + run) // cell]
        edges = np.arange(0, projection.shape[1], cell)
        sums[1, :, columns] = cell * np.add.reduceat((projection**2).sum(axis=0), edges)
        for top in range(0, picture.height, rows):
            values = picture.steps(picture.pixels[top : top + rows, start:stop])
            energy = np.add.reduceat(((values - values.mean(axis=1, keepdims=True)) @ projection) ** 2, edges, axis=1)
            sums[0, top // cell : (top + rows) // cell, columns] = np.add.reduceat(
                energy, np.arange(0, len(energy), cell)
            )
    return sums


def _hull(cells: Mask) -> Mask:
    """The smallest octagon around the marked cells."""
    y, x = np.meshgrid(*map(np.arange, cells.shape), indexing="ij")
    inside = np.ones_like(cells)
    for height in (x, y, x + y, x - y):
        inside &= (height >= height[cells].min()) & (height <= height[cells].max())
    return inside


def _is_compact(cells: Mask) -> bool:
    return bool(cells.sum() >= 0.8 * _hull(cells).sum())


def bounds(mask: Mask) -> Box:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    return Box(int(columns[0]), int(rows[0]), int(columns[-1] - columns[0] + 1), int(rows[-1] - rows[0] + 1))


def inner_box(mask: Mask, margin: int) -> Box:
    """A large box that lies in the mask, at least `margin` from its edge where the mask is a rectangle."""
    box = bounds(mask)
    top, bottom, left, right = box.y, box.y + box.height, box.x, box.x + box.width
    while min(bottom - top, right - left) > 2 * margin + 1:
        part = mask[top:bottom, left:right]
        filled = [part[0].mean(), part[-1].mean(), part[:, 0].mean(), part[:, -1].mean()]
        if min(filled) > 0.97:
            break
        side, step = int(np.argmin(filled)), max(min(part.shape) // 64, 1)
        top, bottom = top + step * (side == 0), bottom - step * (side == 1)
        left, right = left + step * (side == 2), right - step * (side == 3)
    return Box(left + margin, top + margin, max(right - left - 2 * margin, 0), max(bottom - top - 2 * margin, 0))
