"""Undoing the filters of a stream in a PDF, within a bound on its size."""

import io
import struct
import zlib
from contextlib import suppress
from typing import Any

import numpy as np
from pypdf import filters
from pypdf.generic import StreamObject

from rmtforensics.errors import CorruptFileError, ReadError, TooLargeError
from rmtforensics.plane import Pixels
from rmtforensics.readers.headers.jbig2_segments import is_whole
from rmtforensics.readers.headers.png_chunks import SIGNATURE, chunk
from rmtforensics.readers.jpeg_loss import JUNK
from rmtforensics.readers.pdf.objects import entry, listed
from rmtforensics.readers.pdf.pdfium import jbig2_bits
from rmtforensics.readers.pillow import unlimited
from rmtforensics.readers.quiet import captured_stderr
from rmtforensics.readers.request import Request

FLATE, LZW, JPEG, JPEG_2000, FAX = "/FlateDecode", "/LZWDecode", "/DCTDecode", "/JPXDecode", "/CCITTFaxDecode"
JBIG2 = "/JBIG2Decode"
PLAIN_FILTERS = {
    "/ASCII85Decode": filters.ASCII85Decode,
    "/ASCIIHexDecode": filters.ASCIIHexDecode,
    "/RunLengthDecode": filters.RunLengthDecode,
    LZW: filters.LZWDecode,
}
ABBREVIATIONS = {
    "/A85": "/ASCII85Decode",
    "/AHx": "/ASCIIHexDecode",
    "/CCF": FAX,
    "/DCT": JPEG,
    "/Fl": FLATE,
    "/LZW": LZW,
    "/RL": "/RunLengthDecode",
}
# Where the data of a filter end. Encryption can leave padding after that.
ENDS = {"/ASCII85Decode": b"~>", JPEG_2000: b"\xff\xd9"}
MAX_PADDING = 32
MAX_CONTENT_BYTES = 75_000_000
TIFF_PREDICTOR, FIRST_PNG_PREDICTOR = 2, 10
# For each count of bytes in a pixel, the depth and colour type of a PNG that has as many.
PNG_LAYOUTS = {1: (8, 0), 2: (8, 4), 3: (8, 2), 4: (8, 6), 6: (16, 2), 8: (16, 6)}


def unpack(request: Request, stream: Any, most: int, *, needs_end: bool = False) -> tuple[bytes, str | None, Any]:
    """A stream's data, and the picture codec that they are still in, if any, with its parameters.

    No filter gives much more than `most` bytes. With `needs_end`, deflated data that break off are an error.
    """
    if "/F" in stream:
        raise request.unsupported("is kept in another file, which is not opened")
    data = StreamObject.get_data(stream)  # As stored: a subclass would apply pypdf's slow and forgiving filters.
    names = [ABBREVIATIONS.get(name, name) for name in listed(entry(stream, "/Filter"))]
    options = listed(entry(stream, "/DecodeParms"))
    for name, parameters in zip(names, [*options, *[None] * len(names)], strict=False):
        if name in ENDS and (end := data.rfind(ENDS[name], -MAX_PADDING - 2)) >= 0:
            data = data[: end + 2]
        if name in (JPEG, JPEG_2000, *BILEVEL):
            return data, name, parameters
        if name == FLATE:
            data = _inflated(request, data, most, needs_end)
        elif name in PLAIN_FILTERS and entry(parameters, "/EarlyChange", 1) == 1:
            data = PLAIN_FILTERS[name].decode(data)
        elif name != "/Crypt":
            raise request.unsupported(f"uses the PDF filter {name[1:]} in a way that is not read")
        if name in (FLATE, LZW) and entry(parameters, "/Predictor", 1) > 1:
            data = _unpredicted(request, data, parameters)
    return data, None, None


def content_of(request: Request, stream: Any) -> tuple[bytes, ReadError | None]:
    """As much as is left of a page's or form's contents, and the fault if that is not all."""
    fault = request.corrupt("some of its contents cannot be unpacked")
    try:
        data, codec, _ = unpack(request, stream, MAX_CONTENT_BYTES + 1, needs_end=True)
    except CorruptFileError:
        return stream.get_data(), fault  # pypdf's own filters forgive
    if len(data) > MAX_CONTENT_BYTES:
        return b"", TooLargeError(f"{request.name} has over {MAX_CONTENT_BYTES // 10**6} MB of contents in one stream.")
    return (b"", fault) if codec else (data, None)


def unpacked_bits(request: Request, data: bytes, height: int, count: int, depth: int) -> Pixels:
    """`height` rows of `count` samples, each row starting on a new byte."""
    stride = (count * depth + 7) // 8
    if len(data) < stride * height:
        raise request.corrupt(f"it holds {len(data) // stride:,} of its {height:,} rows")
    rows = np.frombuffer(data, np.uint8, stride * height).reshape(height, stride)
    if depth >= 8:
        return rows.view(">u2") if depth == 16 else rows
    shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
    return (rows[..., None] >> shifts & 2**depth - 1).reshape(height, -1)[:, :count]


def _fax_bits(request: Request, data: bytes, parameters: Any, size: tuple[int, int]) -> Pixels:
    """libtiff decodes the fax codes. It is silent about data that run out, which junk after them brings to light."""
    from PIL import TiffImagePlugin

    width, height = size
    if entry(parameters, "/K", 0) >= 0 or entry(parameters, "/EncodedByteAlign"):
        raise request.unsupported("is in a fax code other than plain Group 4, which is not read")
    request.check_size(entry(parameters, "/Columns", 1728), height)

    def decode(coded: bytes) -> Pixels:
        wrapped = io.BytesIO(filters.CCITTFaxDecode.decode(coded, parameters, height))
        with unlimited(), captured_stderr(), TiffImagePlugin.TiffImageFile(wrapped) as image:
            return np.asarray(image.convert("L")) >> 7

    if not np.array_equal(bits := decode(data), decode(data + JUNK)):
        raise request.corrupt("its fax data stop before the last row")
    return bits[:, :width]


def _jbig2_bits(request: Request, data: bytes, parameters: Any, size: tuple[int, int]) -> Pixels:
    shared = content_of(request, stream)[0] if (stream := entry(parameters, "/JBIG2Globals")) is not None else b""
    if not is_whole(data) or (bits := jbig2_bits(data, shared, *size)) is None:
        raise request.corrupt("its JBIG2 data are not valid, or stop before the last row")
    return bits


BILEVEL = {FAX: _fax_bits, JBIG2: _jbig2_bits}


def _inflated(request: Request, data: bytes, most: int, needs_end: bool) -> bytes:
    def inflate(start: int, window: int) -> tuple[bytes, bool]:
        inflater = zlib.decompressobj(window)
        return inflater.decompress(data[start:], most), inflater.eof

    with suppress(zlib.error):
        plain, has_end = inflate(0, zlib.MAX_WBITS)
        # Some writers leave out the checksum.
        if has_end or not (needs_end and data.strip()) or len(plain) == most or inflate(2, -zlib.MAX_WBITS)[1]:
            return plain
    raise request.corrupt("its compressed data are not valid, or fail their checksum")


def _unpredicted(request: Request, data: bytes, parameters: Any) -> bytes:
    """The whole rows among `data`. PNG's predictors are left to libpng."""
    colours, depth = entry(parameters, "/Colors", 1), entry(parameters, "/BitsPerComponent", 8)
    stride, pixel = (entry(parameters, "/Columns", 1) * colours * depth + 7) // 8, (colours * depth + 7) // 8
    predictor = entry(parameters, "/Predictor")
    if predictor == TIFF_PREDICTOR and depth in (8, 16):
        differences = np.frombuffer(data[: len(data) - len(data) % stride], f">u{depth // 8}")
        sums = differences.reshape(-1, stride // pixel, colours).cumsum(axis=1, dtype=f"u{depth // 8}")
        return sums.astype(differences.dtype).tobytes()
    if predictor < FIRST_PNG_PREDICTOR or pixel not in PNG_LAYOUTS or stride % pixel:
        raise request.unsupported(f"uses predictor {predictor} on {colours} colours of {depth} bits, which is not read")
    if not (rows := len(data) // (stride + 1)):
        return b""
    import imagecodecs

    header = struct.pack(">IIBB3x", stride // pixel, rows, *PNG_LAYOUTS[pixel])
    body = zlib.compress(data[: rows * (stride + 1)], 0)
    samples = imagecodecs.png_decode(SIGNATURE + chunk(b"IHDR", header) + chunk(b"IDAT", body) + chunk(b"IEND", b""))
    return samples.astype(samples.dtype.newbyteorder(">"), copy=False).tobytes()
