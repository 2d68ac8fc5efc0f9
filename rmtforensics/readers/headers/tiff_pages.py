"""The pages of a TIFF: finding them, and telling a raw file from an ordinary one, whose first page looks the same."""

import logging
from contextlib import suppress
from typing import Any

import numpy as np
import tifffile

from rmtforensics.plane import Pixels
from rmtforensics.readers.quiet import captured_log
from rmtforensics.readers.request import Request

SENSOR_PHOTOMETRICS = COLOUR_FILTER_ARRAY, LINEAR_RAW = 32803, 34892
VENDOR_COMPRESSIONS = (32767, 32769, 32770, 32772, 32867, 34713, 65000, 65535)
MAKE_TAG, CR2_SLICES_TAG, DNG_VERSION_TAG = 271, 50752, 50706
# More sub-directories to a page than any format has. It bounds the work that a damaged file can cause.
MAX_SUBPAGES = 64
# Samples per pixel that the pixel limit allows for: CMYK and alpha.
MAX_SAMPLES = 5
# A tile may overhang a small picture, so only one larger than this is held to the pixel limit.
USUAL_TILE_PIXELS = 4096**2


def nested_pages(tiff: Any, pages: list[Any]) -> list[Any]:
    """The pages in sub-directories."""
    found = []
    offsets = dict.fromkeys(offset for page in pages for offset in (page.subifds or ())[:MAX_SUBPAGES])
    known = {page.offset for page in pages}
    for offset in (offset for offset in offsets if offset not in known):
        with suppress(Exception):  # Editors keep private data there.
            tiff.filehandle.seek(offset)
            found.append(tifffile.TiffPage(tiff, index=0))
    return found


def sensor_pages(request: Request, pages: list[Any], nested: list[Any]) -> list[Any]:
    """The full-size pages whose tags say that they hold sensor data."""
    sensors = [page for page in pages + nested if _is_sensor(page)]
    if not sensors and request.read(8, 3) == b"CR\x02":
        return pages[-1:]
    return [page for page in sensors if not page.is_reduced] or sensors


def _is_sensor(page: Any) -> bool:
    return (
        page.photometric in SENSOR_PHOTOMETRICS
        or page.compression in VENDOR_COMPRESSIONS
        or CR2_SLICES_TAG in page.tags
    )


def is_camera_file(first: Any) -> bool:
    """Might the file keep sensor data outside its pages, as some older formats do?"""
    return MAKE_TAG in first.tags or first.is_reduced


def check_decodable(request: Request, page: Any) -> None:
    """Refuse a page that is above the limit, or that tifffile has no decoder for."""
    request.check_size(page.imagewidth, page.imagelength)
    if page.is_tiled and page.tilewidth * page.tilelength > USUAL_TILE_PIXELS:
        request.check_size(page.tilewidth, page.tilelength)
    if page.imagedepth > 1:
        raise request.unsupported("is a volume, not a picture")
    request.check_frames(-(-page.samplesperpixel // MAX_SAMPLES), page.imagewidth * page.imagelength)
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise request.unsupported(f"uses the TIFF compression {code_name(page.compression)}, which is not read")
    if page.dtype is None or page.dtype.kind == "c" or not isinstance(page.bitspersample, int):
        raise request.unsupported(f"has samples of a kind that is not read ({page.bitspersample} bits)")


def code_name(code: int) -> str:
    return getattr(code, "name", str(code))


def page_samples(request: Request, page: Any, decoded: Pixels | None = None) -> Pixels:
    """A page's samples as (H, W, C), whether it interleaves them or not. `decoded` replaces tifffile's decoding."""
    if decoded is None:
        # tifffile misplaces the tiles that follow an empty one, unless that has no offset either.
        extents = zip(page.dataoffsets, page.databytecounts, strict=False)
        page.dataoffsets = tuple(start if count else 0 for start, count in extents)
        with captured_log("tifffile") as log:
            decoded = page.asarray(maxworkers=1)
        if any(record.levelno >= logging.ERROR for record in log):  # Newer versions pad a short strip, and log it.
            raise request.corrupt("its strips or tiles hold fewer pixels than its header declares")
    planes, _, height, width, interleaved = page.shaped
    samples = decoded.reshape(planes, height, width, interleaved)
    return samples[0] if planes == 1 else np.moveaxis(samples[..., 0], 0, -1)
