"""Telling a raw file from an ordinary TIFF, whose first page looks the same: a small RGB picture."""

from contextlib import suppress
from typing import Any

import tifffile

from rmtforensics.readers.request import Request

SENSOR_PHOTOMETRICS = (32803, 34892)  # colour filter array, linear raw
VENDOR_COMPRESSIONS = (32767, 32769, 32770, 32772, 32867, 34713, 65000, 65535)
MAKE_TAG, CR2_SLICES_TAG, DNG_VERSION_TAG = 271, 50752, 50706
# More sub-directories than any raw format has. It bounds the work that a damaged file can cause.
MAX_SUBPAGES = 64


def sensor_pages(request: Request, tiff: Any, pages: list[Any]) -> list[Any]:
    """The full-size pages, nested ones too, whose tags say that they hold sensor data."""
    found = list(pages)
    for offset in [offset for page in pages for offset in page.subifds or ()][:MAX_SUBPAGES]:
        with suppress(Exception):  # Editors keep private data there.
            tiff.filehandle.seek(offset)
            found.append(tifffile.TiffPage(tiff, index=0))
    sensors = [page for page in found if _is_sensor(page)]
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


def check_extent(request: Request, page: Any) -> None:
    """Refuse a page whose data reach past the end of the file."""
    end = max((start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)
    if end > request.size:
        raise request.corrupt(f"it has {request.size:,} of its {end:,} bytes")
