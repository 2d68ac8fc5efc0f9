"""The outline of a resampled part: where the pixels keep to its grid. Blank areas count for nothing."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from rmtforensics.measure.bands import HOP, Bands
from rmtforensics.measure.fit import ROUNDING, Grid, null_projection, ridge_for
from rmtforensics.measure.grids import FLOOR, SourceGrid
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import Floats, Mask
from rmtforensics.regions.boxes import bounds, cells_of
from rmtforensics.regions.places import support
from rmtforensics.results import Box

CELLS_ACROSS = 320  # the outline is drawn on about this many cells, of two pixels or more
RUN = 96  # pixels projected at once, with an overlap at both ends
OVERLAP = 24
ROWS_AT_ONCE = 2048
NEIGHBOURHOOD = 7.0  # pixels over which residuals are pooled: fewer would be noisy, more would round the corners
INSIDE = 0.15  # scores above this keep to the grid, and those under its negative do not
LOSS_CAP = 0.8
MISFIT = 8.0  # times the noise: clipping and feathered edges stay under it
EDGE = 2  # pixels just inside the border that the residual from outside spills into; twice that if exact
SQUARE = 0.85  # a mask that fills this share of its box may be a pasted rectangle
SEAM = (7, 1.6)  # how far from its side a seam is looked for, and by how much its step exceeds the usual one


def outline_by_fit(picture: Picture, kernel: str, grids: Mapping[int, Grid], core: Box, *, exact: bool) -> Mask | None:
    """The pixels, joined to `core`, that the kernel explains on the grid of each axis. All are in `picture`.

    If the fit is `exact`, whatever leaves more than rounding noise lies outside, however well it fits.
    """
    cell = max(2, -(-max(picture.pixels.shape) // CELLS_ACROSS))
    fitted, misplaced = np.zeros((2, 2, -(-picture.height // cell), -(-picture.width // cell)))
    for axis, grid in grids.items():
        for total, trial in ((fitted, grid), (misplaced, grid.misplaced)):
            sums = _residuals(picture.axes[axis], kernel, trial, cell)
            total += sums.transpose(0, 2, 1) if axis else sums

    # A slight enlargement leaves one measurable value per 1/(1 − rate) pixels.
    reach = max(NEIGHBOURHOOD, *(0.8 / (1 - grid.rate) for grid in grids.values())) / cell
    residual, control = (
        ndimage.gaussian_filter(energy, reach / 3) / (ndimage.gaussian_filter(weight, reach / 3) + 1e-9) / ROUNDING
        for energy, weight in (fitted, misplaced)
    )
    noise = max(float(np.median(residual[cells_of(core, cell)])), 1.0) * 1.3
    loss = np.log(np.maximum(np.maximum(control, residual) / noise, 1))
    gain = np.log(np.maximum(control / noise, 1) / np.maximum(residual / noise, 1))
    score = gain - np.minimum(loss / 2, LOSS_CAP)
    if exact:
        score = np.minimum(score, np.log(MISFIT * noise / (residual + 1e-9)))
    score = ndimage.gaussian_filter(np.clip(score, -1, 1), max(reach / 2.5, 1))
    cells = _region(score, cells_of(core, cell), opening=2)
    if cells is not None and (spill := EDGE * (1 + exact) // cell):
        cells = ndimage.binary_dilation(cells, np.ones((3, 3), dtype=bool), iterations=spill)
    return None if cells is None else _pixels(cells, cell, 0, picture)


def outline_by_mirror(picture: Picture, grid: SourceGrid, core: Box) -> Mask | None:
    """The pixels, joined to `core`, whose detail is mirrored in step with it. It needs no kernel, at any angle."""
    bands = Bands(picture)
    traces = tuple(bands.trace(wave, FLOOR, pairs=2 if grid.angle else 3) for wave in grid.waves)
    box, cells = core, None
    for _ in range(2):  # the second time, tuned to all that the first found
        traces = tuple(trace.tuned(box, 0.5 / min(box.width, box.height)) for trace in traces)
        centre = traces[0].within(core)
        coherence = max(max(abs(trace.coherence(core)) for trace in traces), 0.2)
        weights = sum(abs(trace.coherence(core)) ** 2 * trace.weights for trace in traces)
        total, detail = (ndimage.gaussian_filter(of, 0.9 / coherence) for of in (support(traces, core), weights))
        usual = float(np.median(detail[centre]))
        score = total / (detail + 0.15 * usual + 1e-9)
        if (found := _region(2 * score, centre, opening=1)) is None:
            break
        cells = found
        box = bounds(_pixels(cells, HOP, HOP // 2, picture))
    return None if cells is None else _pixels(cells, HOP, HOP // 2, picture)


def squared(picture: Picture, mask: Mask, *, copied: bool = False) -> Mask:
    """The rectangle between the seams, if the mask is nearly one and three of its sides show a seam.

    Among `copied` pixels every cell's edge looks like a seam, so none is then sought far inside the mask.
    """
    box = bounds(mask)
    if mask[box.slices].mean() < SQUARE:
        return mask
    sides, seams = [], 0
    for view, along, across in zip(picture.axes, box.slices, box.slices[::-1], strict=True):
        for side, inward in ((across.start, 1), (across.stop, -1)):
            first = max(side - SEAM[0] - 1, 0)
            steps = np.abs(np.diff(view.greys(view.pixels[along, first : side + SEAM[0] + 1]), axis=1))
            # Each row votes by the share of its change, so that one strong edge in the scene does not decide.
            votes = (steps / (steps.mean(axis=1, keepdims=True) + 0.5)).mean(axis=0)
            depths = inward * (np.arange(len(votes)) + first + 1 - side)
            votes *= (1 - 0.03 * np.abs(depths)) * (depths <= (EDGE if copied else SEAM[0] + 1))
            shown = votes.max() > SEAM[1] * np.quantile(votes, 0.7)
            sides.append(first + 1 + int(votes.argmax()) if shown else side)
            seams += shown or side in (0, view.width)
    left, right, top, bottom = sides
    if seams < 3 or min(right - left, bottom - top) < 16:
        return mask
    rectangle = np.zeros_like(mask)
    rectangle[top:bottom, left:right] = True
    return rectangle


def _pixels(cells: Mask, cell: int, offset: int, picture: Picture) -> Mask:
    rows, columns = (
        np.minimum((np.arange(side) + offset) // cell, count - 1)
        for side, count in zip(picture.pixels.shape, cells.shape, strict=True)
    )
    return cells[np.ix_(rows, columns)]


def _region(score: Floats, centre: tuple[slice, ...], opening: int) -> Mask | None:
    """The cells that surely belong, and the doubtful ones between them."""

    def joined(marked: Mask) -> Mask:
        labels, _ = ndimage.label(
            ndimage.binary_opening(np.pad(marked, 4, mode="edge"), iterations=opening)[4:-4, 4:-4]
        )
        shares = np.bincount(labels[centre].ravel()) / labels[centre].size
        return np.isin(labels, np.flatnonzero(shares[1:] > 0.02) + 1)

    sure = joined(score > INSIDE)
    if not sure.any():
        return None
    cells = joined(score > -INSIDE) & _hull(sure)
    holes, count = ndimage.label(ndimage.binary_fill_holes(cells) & ~cells)
    return cells | np.isin(
        holes, np.flatnonzero(np.bincount(holes.ravel(), minlength=count + 1)[1:] < cells.sum() / 20) + 1
    )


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
