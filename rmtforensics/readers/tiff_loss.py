"""Whether a TIFF page stores all its pixels. Its decoders put filler where a strip or tile is absent or too short."""

from contextlib import suppress
from math import prod
from typing import Any

import numpy as np
import tifffile

from rmtforensics.plane import Pixels
from rmtforensics.readers.formats.jpeg import array_decoder
from rmtforensics.readers.headers.jpeg_segments import read_header
from rmtforensics.readers.headers.tiff_pages import USUAL_TILE_PIXELS
from rmtforensics.readers.jpeg_loss import decode_whole
from rmtforensics.readers.request import Request

# The kinds of JPEG in which each strip or tile is a picture of its own.
JPEG_CHUNKS = (7, 34892)


def check_extent(request: Request, page: Any) -> None:
    """Refuse a page whose data reach past the end of the file. Some writers overstate an uncompressed last strip."""
    end = max((start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)
    if end > request.size and not (page.is_contiguous and page.dataoffsets[0] + page.nbytes <= request.size):
        raise request.cut_short(end)


def check_chunks(request: Request, page: Any) -> None:
    """Refuse a page that lists too few strips or tiles, or whose JPEG data stop early."""
    if min(len(page.dataoffsets), len(page.databytecounts)) < prod(page.chunked):
        raise request.corrupt("it lists fewer strips or tiles than its size needs")
    check_extent(request, page)
    if page.compression not in JPEG_CHUNKS:
        return
    tables = page.jpegtables[2:-2] if page.jpegtables else b""
    for offset, count in zip(page.dataoffsets, page.databytecounts, strict=False):
        data = request.read(offset, count) if offset else b""
        if data.startswith(b"\xff\xd8"):
            _check_jpeg(request.part(data[:2] + tables + data[2:]))


def _check_jpeg(request: Request) -> None:
    frame, _ = read_header(request)
    if frame.width * frame.height > USUAL_TILE_PIXELS:
        request.check_size(frame.width, frame.height)
    with suppress(RuntimeError):  # A kind that libjpeg-turbo does not know, which another decoder may.
        decode_whole(request, 0, array_decoder())


def check_ycbcr_length(request: Request, page: Any) -> None:
    """libtiff's conversion to RGB carries on past a strip that unpacks to too little."""
    across, down = page.subsampling or (2, 2)
    width, height = page.imagewidth, page.imagelength
    needed = width * height + 2 * (width // across) * (height // down)
    decompress = tifffile.TIFF.DECOMPRESSORS[page.compression]
    for extent in zip(page.dataoffsets, page.databytecounts, strict=False):
        needed -= len(decompress(request.read(*extent))) if all(extent) else needed
    if needed > 0:
        raise request.corrupt("its strips or tiles hold fewer pixels than its header declares")


def stored_area(request: Request, page: Any) -> tuple[slice, slice] | None:
    """The rows and columns of the largest rectangle that a sparse page stores. None if it stores everything."""
    count = prod(page.chunked)
    stored = np.logical_and(page.dataoffsets[:count], page.databytecounts[:count])
    if stored.all():
        return None
    height, width = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)
    grid = stored.reshape(-1, -(-page.imagelength // height), -(-page.imagewidth // width)).all(axis=0)
    if not grid.any():
        raise request.corrupt("it stores none of its strips or tiles")
    top, bottom, left, right = _largest_rectangle(grid)
    rows, columns = min(bottom * height, page.imagelength), min(right * width, page.imagewidth)
    return slice(top * height, rows), slice(left * width, columns)


def _largest_rectangle(grid: Pixels) -> tuple[int, int, int, int]:
    """The top, bottom, left and right of the largest block of true cells, by the heights that end in each row."""
    best, bounds = 0, (0, 0, 0, 0)
    heights = np.zeros(grid.shape[1], int)
    for bottom, row in enumerate(grid, 1):
        heights = (heights + 1) * row
        rising: list[tuple[int, int]] = []
        for right, height in enumerate([*heights.tolist(), 0]):
            left = right
            while rising and rising[-1][1] >= height:
                left, tall = rising.pop()
                if tall * (right - left) > best:
                    best, bounds = tall * (right - left), (bottom - tall, bottom, left, right)
            rising.append((left, height))
    return bounds
