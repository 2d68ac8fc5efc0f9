"""DNG. Its tags allow layouts that LibRaw ignores, scrambling the picture, so here the tags are followed directly.

LibRaw keeps what cameras write and only it decodes as they mean it: JPEG or floats, in the plain layout.
"""

from typing import Any

import numpy as np

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.formats import raw
from rmtforensics.readers.headers.tiff_pages import COLOUR_FILTER_ARRAY, check_decodable, page_samples
from rmtforensics.readers.mosaic import PATTERN_SIDE, SensorPlane, full_plane, mosaic_plane
from rmtforensics.readers.quiet import captured_log, captured_stderr
from rmtforensics.readers.request import Request
from rmtforensics.readers.tiff_loss import JPEG_CHUNKS, check_chunks, check_extent, stored_area

PATTERN_SHAPE_TAG, PATTERN_TAG, PLANE_COLOURS_TAG, LAYOUT_TAG = 33421, 33422, 50710, 50711
CURVE_TAG, WHITE_TAG, ACTIVE_AREA_TAG = 50712, 50717, 50829
SUB_TILE_TAG, ROW_INTERLEAVE_TAG, COLUMN_INTERLEAVE_TAG = 50974, 50975, 52547
# The filters, in the order of the codes that the tags use.
COLOURS = "RGBCMYW"
JPEG_XL, FLOAT = 52546, 3


def read(request: Request, sensors: list[Any]) -> Album:
    """`sensors` are the pages of sensor data."""
    return Album(len(sensors), lambda frame: _read_page(request, sensors[frame], frame))


def _read_page(request: Request, page: Any, frame: int) -> Plane:
    size = page.imagewidth, page.imagelength
    request.check_size(*size)
    check_extent(request, page)
    if _numbers(page, LAYOUT_TAG, 1) != [1]:
        raise request.unsupported("is a DNG whose sites are staggered (CFALayout), and so form no rectangular plane")
    if _numbers(page, SUB_TILE_TAG, 1, 1) != [1, 1]:
        raise request.unsupported("is a DNG stored in sub-tile blocks (SubTileBlockSize), which is not read")
    by_libraw = _suits_libraw(page)
    with captured_log("tifffile"), captured_stderr():
        if not by_libraw:
            check_decodable(request, page)
        check_chunks(request, page)
        if stored_area(request, page):
            raise request.corrupt("some of its strips or tiles hold no data")
        samples = None if by_libraw else _samples(request, page)
    lossy = _is_lossy(request, page)
    if samples is None:
        notes = (raw.FLOAT_NOTE,) if page.sampleformat == FLOAT else ()
        return raw.decode(request, "DNG", lossy, frame=frame, size=size, notes=notes)
    table = np.array(_numbers(page, CURVE_TAG), np.uint16)
    if table.size and samples.dtype.kind == "u":
        samples = table.take(samples, mode="clip")
    white = _numbers(page, WHITE_TAG, 2**page.bitspersample - 1)[0]
    return raw.sensor_record(_sensor_plane(request, page, samples), "DNG", lossy, table, white)


def _numbers(page: Any, tag: int, *default: int) -> list[int]:
    value = page.tags.valueof(tag, default)
    return [int(number) for number in (value if isinstance(value, bytes) else np.ravel(value))]


def _suits_libraw(page: Any) -> bool:
    is_one_piece = len(page.dataoffsets) == 1 or page.is_contiguous
    is_plain = (
        (page.planarconfig == 1 or page.samplesperpixel == 1)
        and _numbers(page, ROW_INTERLEAVE_TAG, 1) == _numbers(page, COLUMN_INTERLEAVE_TAG, 1) == [1]
        and (page.tilewidth <= page.imagewidth if page.is_tiled else is_one_piece)
        and _numbers(page, PATTERN_SHAPE_TAG, 2, 2) in ([2, 2], [6, 6])
        and set(_numbers(page, PATTERN_TAG, 0, 1, 2)) == {0, 1, 2}
    )
    is_float = page.sampleformat == FLOAT and page.compression != JPEG_XL
    return is_plain and (page.compression in JPEG_CHUNKS or is_float)


def _samples(request: Request, page: Any) -> Pixels:
    """The active area, with interleaved fields put back in their places."""
    samples = page_samples(request, page)
    for axis, tag in enumerate((ROW_INTERLEAVE_TAG, COLUMN_INTERLEAVE_TAG)):
        if (fields := _numbers(page, tag, 1)[0]) > 1:
            shown = np.argsort(np.arange(samples.shape[axis]) % fields, kind="stable")
            samples = samples.take(np.argsort(shown), axis)
    top, left, bottom, right = _numbers(page, ACTIVE_AREA_TAG, 0, 0, *samples.shape[:2])
    if not (0 <= top < bottom <= samples.shape[0] and 0 <= left < right <= samples.shape[1]):
        raise request.corrupt("its active area lies outside its sensor")
    return samples[top:bottom, left:right]


def _sensor_plane(request: Request, page: Any, samples: Pixels) -> SensorPlane:
    count = samples.shape[2]
    letters = "".join(COLOURS[code : code + 1] or "?" for code in _numbers(page, PLANE_COLOURS_TAG, 0, 1, 2))
    if page.photometric != COLOUR_FILTER_ARRAY:
        if count > 1 and count != len(letters):
            raise request.unsupported(f"is a DNG with {count} channels of unknown meaning")
        return full_plane(request, samples, letters[:count])
    shape, codes = _numbers(page, PATTERN_SHAPE_TAG), _numbers(page, PATTERN_TAG)
    if len(shape) != 2 or not codes or len(codes) != shape[0] * shape[1] or max(codes) >= len(COLOURS):
        raise request.unsupported("is a DNG that does not describe its colour filter array")
    if count > 1 or PATTERN_SIDE % shape[0] or PATTERN_SIDE % shape[1]:
        raise request.unsupported(f"has {count} samples a site under a {shape[1]}×{shape[0]} filter, which is not read")
    cell = np.array([COLOURS[code] for code in codes]).reshape(shape)
    pattern = np.tile(cell, (PATTERN_SIDE // shape[0], PATTERN_SIDE // shape[1]))
    present = "".join(dict.fromkeys(letter for letter in letters + COLOURS if letter in cell))
    return mosaic_plane(request, samples[..., 0], pattern, present)


def _is_lossy(request: Request, page: Any) -> bool | None:
    if page.compression == JPEG_XL:
        from rmtforensics.readers.formats.jxl import is_lossy

        return is_lossy(request.part(request.read(page.dataoffsets[0], page.databytecounts[0])))
    return raw.is_lossy(page.compression)
