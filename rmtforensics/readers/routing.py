"""Which reader takes a file. Only the content decides; extensions serve to find files in folders."""

import re
from collections.abc import Callable
from importlib import import_module

from rmtforensics.plane import Plane
from rmtforensics.readers.request import Request

_RASTER = "apng avif avifs bmp gif heic heif hif jfif jpe jpeg jpg jxl mpo pam pbm pfm pgm png pnm ppm tif tiff webp"
_RAW = "3fr arw cr2 cr3 crw dcr dng erf fff iiq k25 kdc mdc mef mos mrw nef nrw orf pef raf raw rw2 rwl sr2 srf srw x3f"

EXTENSIONS = frozenset(f".{suffix}" for suffix in f"{_RASTER} {_RAW}".split())

HEAD_BYTES = 64

# How a file starts, and the module under formats/ that reads it. The TIFF reader looks for sensor data first.
SIGNATURES = (
    (rb"\x89PNG", "png"),
    (rb"\xff\xd8\xff", "jpeg"),
    (rb"II[*+]\x00|MM\x00[*+]", "tiff"),
    (rb"RIFF....WEBP", "webp"),
    (rb"GIF8[79]a", "gif"),
    (rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00", "bmp"),
    (rb"P[1-6Ff][\s#][\s#\d]|P[1-6Ff]\s\d|P7\s[A-Z#]", "pnm"),
    (rb"\xff\x0a|\x00\x00\x00\x0cJXL ", "jxl"),
    (rb"....ftyp(....)*?(avi[fs]|hei[cxms]|hev[cx]|mif1|msf1)", "heif"),
)

UNREAD_FORMATS = (
    (rb"\x00\x00\x00\x0cjP  |\xff\x4f\xff\x51", "JPEG 2000"),
    (rb"8BPS", "Photoshop"),
    (rb"v/1\x01", "OpenEXR"),
    (rb"II\xbc", "JPEG XR"),
)


def choose_reader(request: Request) -> Callable[[Request], Plane]:
    """Whatever has no raster signature goes to LibRaw, since some raw files have no header at all."""
    head = request.read(0, HEAD_BYTES)
    for signature, name in UNREAD_FORMATS:
        if re.match(signature, head):
            raise request.unsupported(f"is in the {name} format, which is not read. Convert it to PNG or TIFF")
    module = next((module for signature, module in SIGNATURES if re.match(signature, head, re.DOTALL)), "raw")
    return import_module(f"rmtforensics.readers.formats.{module}").read
