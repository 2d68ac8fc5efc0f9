"""The Netpbm family: a text header, then bare samples. Libraries rescale those to 8 or 16 bits, so NumPy reads them."""

import re
from typing import NamedTuple

import numpy as np

from rmtforensics.errors import ReadError
from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import BY_COUNT, CMYK, split
from rmtforensics.readers.request import Request

HEADER_BYTES = 1 << 16
FIELD = rb"(?:\s|#[^\r\n]*+)++([-+.\deE]++)"
FORMATS = {"1": "PBM", "2": "PGM", "3": "PPM", "4": "PBM", "5": "PGM", "6": "PPM", "7": "PAM", "f": "PFM", "F": "PFM"}
PLAIN, BITMAPS, FLOATS = "123", "14", "fF"

OPEN_END_NOTE = "Nothing follows the last number, so the last sample may have lost digits."


class Header(NamedTuple):
    """`top` is the largest value, or a PFM's scale, whose sign gives the byte order."""

    kind: str
    width: int
    height: int
    names: tuple[str, ...]
    top: float
    start: int

    @property
    def dtype(self) -> np.dtype[np.generic]:
        if self.kind in FLOATS:
            return np.dtype("<f4" if self.top < 0 else ">f4")
        return np.dtype(">u2" if self.top > 255 else "u1")

    @property
    def length(self) -> int:
        """Bytes of binary samples."""
        row = (self.width + 7) // 8 if self.kind == "4" else self.width * len(self.names) * self.dtype.itemsize
        return row * self.height


def read(request: Request) -> Album:
    offsets = [0]
    while (header := _header(request, offsets[-1])).kind not in PLAIN:
        end = header.start + header.length
        if not re.fullmatch(rb"P[4-7]\s", request.read(end, 3)):
            break
        offsets.append(end)
        if not _has_header(request, end):
            break
    return Album(len(offsets), lambda frame: _read_picture(request, _header(request, offsets[frame])))


def _has_header(request: Request, offset: int) -> bool:
    try:
        return bool(_header(request, offset))
    except ReadError:
        return False


def _read_picture(request: Request, header: Header) -> Plane:
    request.check_size(header.width, header.height)
    is_float = header.kind in FLOATS
    samples, notes = _samples(request, header)
    if not is_float and not 0 <= samples.min() <= samples.max() <= header.top:
        raise request.corrupt(f"it has samples outside its declared range of 0 to {header.top:.0f}")
    samples = samples.astype(header.dtype, copy=False).reshape(header.height, header.width, -1)
    if header.kind in BITMAPS:
        samples = 1 - samples  # In a bitmap, 1 is black.
    return assemble(
        request,
        split(samples[::-1] if is_float else samples, header.names),
        format=FORMATS[header.kind],
        bit_depth=32 if is_float else int(header.top).bit_length(),
        size=(header.width, header.height),
        notes=notes,
        opaque=header.top,
    )


def _header(request: Request, offset: int) -> Header:
    text = request.read(offset, HEADER_BYTES)
    kind = chr(text[1])
    fields = rb".*?\nENDHDR\n" if kind == "7" else FIELD * (2 if kind in BITMAPS else 3) + rb"(?:#[^\r\n]*+)?\s"
    if not (found := re.match(rb"P." + fields, text, re.DOTALL)):
        raise request.corrupt(f"its {FORMATS[kind]} header is incomplete")
    if kind == "7":
        tags = dict(re.findall(rb"^([A-Z]+)[ \t]+(\S+)", found[0], re.MULTILINE))
        width, height, count, top = (tags[name] for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"))
        is_cmyk = tags.get(b"TUPLTYPE", b"").startswith(b"CMYK")
        names = (*CMYK, "alpha")[: int(count)] if is_cmyk else BY_COUNT.get(int(count), ())
        if len(names) != int(count):
            raise request.unsupported(f"has {int(count)} channels of unknown meaning")
    else:
        width, height, top = (*found.groups(), 1)[:3]
        names = BY_COUNT[3 if kind in "36F" else 1]
    header = Header(kind, int(width), int(height), names, float(top), offset + found.end())
    if header.width < 1 or header.height < 1:
        request.check_size(header.width, header.height)
    if kind not in FLOATS and not 1 <= header.top <= 65535:
        raise request.corrupt(f"its header declares {header.top:g} as the largest value")
    return header


def _samples(request: Request, header: Header) -> tuple[Pixels, list[str]]:
    if header.kind not in PLAIN:
        if header.start + header.length > request.size:
            raise request.cut_short(header.start + header.length)
        samples = np.frombuffer(request.read(header.start, header.length), header.dtype)
        if header.kind == "4":
            return np.unpackbits(samples.reshape(header.height, -1), axis=1, count=header.width), []
        return samples, []
    text = re.sub(rb"#[^\r\n]*", b"", request.read(header.start))
    if header.kind == "1":  # Its digits need no spaces between them.
        samples = np.frombuffer(text.translate(None, b" \t\r\n\v\f"), np.uint8) - ord("0")
    else:
        numbers = re.split(rb"[^\d\s]", text, maxsplit=1)[0]
        samples = np.fromstring(numbers.strip(), np.int64, sep=" ")
    count = header.width * header.height * len(header.names)
    if samples.size < count:
        raise request.corrupt(f"it has {samples.size:,} of its {count:,} samples")
    is_open = header.kind != "1" and samples.size == count and text[-1:].isdigit()
    return samples[:count], [OPEN_END_NOTE] if is_open else []
