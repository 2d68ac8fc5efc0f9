"""Files that start or are named like ones with pictures, but are known to hold none. A folder walk skips them.

In doubt a file is tried, since one that is skipped is not missed.
"""

import re
from collections.abc import Iterator

from rmtforensics.errors import ReadError
from rmtforensics.readers.headers.boxes import contents, descend
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import Format

PICTURELESS = "pictureless"

# What macOS writes beside each file on a foreign disk, under the same name after "._".
APPLE_DOUBLE = b"\0\x05\x16\x07\0\x02\0\0"
HEADER_BYTES, OVERLAP = 1 << 20, 32
_PES = rb"..[\x80-\x8f][\x80-\xff][\x05-\x28][\x21-\x3f]|..\xff{0,16}([\x40-\x7f].)?[\x21-\x3f]....[\0\x11-\x1f]"
_MPEG = (rb"\0\0\x01[\xbd\xc0-\xdf]", rb"\0\0\x01(\xb3|[\xe0-\xef\xfd](" + _PES + rb"))")
_MATROSKA = (rb"\x86.{1,8}A_[A-Z]{3}", rb"\x86.{1,8}V_[A-Z]{2}")
# What announces sound, and what video, in a container's header or, in a stream, anywhere.
TRACKS = {
    "MKV": _MATROSKA,
    "WebM": _MATROSKA,
    "AVI": (rb"strh....auds", rb"strh....(vids|iavs)"),
    "WMV": (rb"\x40\x9e\x69\xf8\x4d\x5b\xcf\x11", rb"\xc0\xef\x19\xbc\x4d\x5b\xcf\x11"),
    "FLV": (rb"\AFLV\x01\x04", rb"videocodecid"),
    "RealMedia": (rb"audio/x-pn", rb"video/x-pn"),
    "MXF": (rb"\x0d\x01\x01\x01\x01\x01[\x42\x47\x48]\0", rb"\x0d\x01\x01\x01\x01\x01[\x27-\x29\x51]\0"),
    "MPEG-TS": _MPEG,
    "MPEG-PS": _MPEG,
}
PDF_START = re.compile(rb"(\xef\xbb\xbf)?\s*%PDF-[\d.]+\s*(%[^\r\n]*\s+)*\d+\s+\d+\s+obj")
BINARY = re.compile(rb"[\0-\x08\x0e-\x1a]")


def is_pictureless(request: Request, format: Format | None) -> bool:
    if request.read(0, len(APPLE_DOUBLE)) == APPLE_DOUBLE:
        return True
    if format is None:
        return False
    try:
        if format.name == "ZIP":
            from rmtforensics.readers.formats.archive import holds_pictures

            return not holds_pictures(request)
        return _quotes_pdf(request) if format.name == "PDF" else _is_sound(request, format.name)
    except ReadError:
        return False


def _quotes_pdf(request: Request) -> bool:
    """Text that does not start as a PDF does, unless it holds a whole one with a picture."""
    text = request.read(0, HEADER_BYTES)
    if PDF_START.match(text) or BINARY.search(text):
        return False
    is_whole = request.read(max(0, request.size - OVERLAP)).rstrip().endswith(b"%%EOF")
    return not (is_whole and (b"/Image" in text or request.size > HEADER_BYTES))


def _is_sound(request: Request, format: str) -> bool:
    if format in ("MP4", "MOV"):
        tracks = {contents(request, box)[8:12] for box in descend(request, None, b"moov", b"trak", b"mdia", b"hdlr")}
        return b"soun" in tracks and b"vide" not in tracks
    if format not in TRACKS:
        return False
    sound, video = (re.compile(pattern, re.DOTALL) for pattern in TRACKS[format])
    header = request.read(0, HEADER_BYTES)
    searched = _pieces(request) if format.startswith("MPEG") else [header]
    return bool(sound.search(header)) and not any(map(video.search, searched))


def _pieces(request: Request) -> Iterator[bytes]:
    return (request.read(offset, HEADER_BYTES + OVERLAP) for offset in range(0, request.size, HEADER_BYTES))
