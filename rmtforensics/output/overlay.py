"""A plane and its scan, reduced to the pixels of one panel. Nothing here copies the plane or the map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.plane import Plane
from rmtforensics.results import Box, Region, Scan

# Deep data rarely fill their type, so they are stretched between these percentiles: wider keeps hot pixels.
STRETCH = (0.1, 99.9)
RAW_GAMMA = 2.2


@dataclass(frozen=True)
class View:
    """The `box` of a plane, shown on `width`×`height` pixels."""

    box: Box
    width: int
    height: int

    @property
    def columns(self) -> NDArray[np.float64]:
        """The plane's x at the centre of each shown pixel."""
        return self.box.x + (np.arange(self.width) + 0.5) * self.box.width / self.width

    @property
    def rows(self) -> NDArray[np.float64]:
        return self.box.y + (np.arange(self.height) + 0.5) * self.box.height / self.height

    @property
    def steps(self) -> tuple[int, int]:
        """How many whole rows, and columns, of the plane fit in one shown pixel; at least 1."""
        return max(self.box.height // self.height, 1), max(self.box.width // self.width, 1)


def brightness(plane: Plane, view: View) -> NDArray[np.float64]:
    """The picture from 0 to 1. It is averaged rather than sampled, which would add patterns of its own."""
    from PIL import Image

    pixels = plane.pixels[view.box.slices]
    down, across = view.steps
    starts = np.arange(0, pixels.shape[1], across)
    with np.errstate(all="ignore"):
        bands = (pixels[y : y + down].mean(axis=0, dtype=np.float64) for y in range(0, len(pixels), down))
        small = np.array([np.add.reduceat(band, starts) for band in bands]) / np.diff(starts, append=pixels.shape[1])
        finite = small[np.isfinite(small)]
        if pixels.dtype == np.uint8 and plane.source.bit_depth == 8 and not plane.source.raw:
            low, high = 0.0, 255.0
        else:
            low, high = np.percentile(finite, STRETCH) if finite.size else (0.0, 0.0)
        level = np.nan_to_num((small - low) / (high - low), nan=0.5).clip(0, 1)
    if plane.source.raw:
        level **= 1 / RAW_GAMMA
    covered = (0, 0, pixels.shape[1] / across, pixels.shape[0] / down)
    image = Image.fromarray(level.astype(np.float32))
    return np.asarray(image.resize((view.width, view.height), Image.Resampling.HAMMING, covered), np.float64).clip(0, 1)


def cells(scan: Scan, view: View) -> tuple[tuple[Any, ...], NDArray[np.bool_]]:
    """For each shown pixel, the index into the map of the block centred nearest, and whether that block covers it."""
    left, top = (scan.region.x, scan.region.y) if scan.region else (0, 0)
    indices, covered = [], []
    for offsets, count in zip((view.rows - top, view.columns - left), scan.kappa.shape, strict=True):
        index = np.rint((offsets - scan.block_size / 2) / scan.stride).clip(0, count - 1).astype(np.intp)
        within = offsets - index * scan.stride
        indices.append(index)
        covered.append((within >= 0) & (within < scan.block_size))
    return np.ix_(*indices), np.outer(*covered)


def evidence(scan: Scan, view: View) -> NDArray[np.float32]:
    """The scan's map of evidence at each shown pixel, and 0 outside the analysed area."""
    assert scan.evidence
    area, values, cell = scan.region or Box(0, 0, scan.width, scan.height), scan.evidence.values, scan.evidence.cell
    down, across = view.rows - area.y, view.columns - area.x
    rows, columns = (
        np.rint(at / cell).clip(0, n - 1).astype(np.intp) for at, n in zip((down, across), values.shape, strict=True)
    )
    return values[np.ix_(rows, columns)] * np.outer(
        (down >= 0) & (down < area.height), (across >= 0) & (across < area.width)
    )


def inside(scan: Scan, view: View) -> NDArray[np.bool_]:
    """Which shown pixels have their centre in a region."""
    rows, columns = view.rows.astype(np.intp), view.columns.astype(np.intp)
    shown = np.zeros((view.height, view.width), dtype=bool)
    for region in scan.regions:
        down = slice(*np.searchsorted(rows, (region.y, region.y + region.height)))
        across = slice(*np.searchsorted(columns, (region.x, region.x + region.width)))
        shown[down, across] |= region.mask[np.ix_(rows[down] - region.y, columns[across] - region.x)]
    return shown


def outline(region: Region, view: View) -> list[NDArray[np.float64]]:
    """Closed curves of x, y in the plane around the region's mask and its holes, no finer than `view` can show."""
    from contourpy import contour_generator

    down, across = view.steps
    mask = np.array([region.mask[y : y + down].any(axis=0) for y in range(0, region.height, down)])
    mask = np.logical_or.reduceat(mask, np.arange(0, region.width, across), axis=1)
    curves = contour_generator(z=np.pad(mask, 1).astype(np.float64), line_type="Separate").lines(0.5)
    size, corner = (region.width, region.height), (region.x, region.y)
    return [np.minimum((np.asarray(curve) - 0.5) * (across, down), size) + corner for curve in curves]
