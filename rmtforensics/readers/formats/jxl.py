"""JPEG XL."""

import re

import numpy as np

from rmtforensics.plane import Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import BY_COUNT, split
from rmtforensics.readers.headers.boxes import boxes
from rmtforensics.readers.headers.jxl_header import ALPHA, BLACK, Header, read_header
from rmtforensics.readers.quiet import captured_stderr
from rmtforensics.readers.request import Request

HEADER_BYTES = 1 << 14


def read(request: Request) -> Plane:
    import imagecodecs

    start, was_jpeg = _codestream_start(request)
    header = read_header(start)
    request.check_size(header.width, header.height)
    if BLACK in header.extras:
        raise request.unsupported("is a CMYK JPEG XL, which is not read")
    request.check_frames(1 + len(header.extras) // 4, header.width * header.height)
    data = request.read()
    with captured_stderr():
        frames = _count_frames(data, header) if header.is_animated else 1
        frame = request.pick_frame(frames)
        samples = imagecodecs.jpegxl_decode(data, index=frame, keeporientation=True)
    names: tuple[str, ...] | None = None
    if samples.shape[:2] != (header.height, header.width):  # Grey with further channels comes plane by plane.
        samples, names = np.moveaxis(samples, 0, -1), BY_COUNT[2 if header.extras[0] == ALPHA else 1]
    return assemble(
        request,
        split(samples, names),
        format="JPEG XL",
        size=(header.width, header.height),
        bit_depth=header.bit_depth,
        lossy=was_jpeg or header.lossy,
        orientation=header.orientation,
        frame=frame,
        frames=frames,
    )


def is_lossy(request: Request) -> bool | None:
    start, was_jpeg = _codestream_start(request)
    return was_jpeg or read_header(start).lossy


def _codestream_start(request: Request) -> tuple[bytes, bool]:
    """The first bytes of the codestream, and whether the file is a repacked JPEG."""
    if request.read(0, 2) == b"\xff\x0a":
        return request.read(0, HEADER_BYTES), False
    start, was_jpeg = b"", False
    for box in boxes(request):
        was_jpeg |= box.kind == b"jbrd"
        if box.kind in (b"jxlc", b"jxlp"):
            offset = box.start + (4 if box.kind == b"jxlp" else 0)
            start += request.read(offset, max(0, min(box.end - offset, HEADER_BYTES - len(start))))
    return start, was_jpeg


def _count_frames(data: bytes, header: Header) -> int:
    """imagecodecs counts the frames before decoding, but tells only by refusing an array that cannot hold them."""
    import imagecodecs

    kind, size = (
        ("f", 2 if header.bit_depth <= 16 else 4) if header.is_float else ("u", 1 if header.bit_depth <= 8 else 2)
    )
    try:
        imagecodecs.jpegxl_decode(data, keeporientation=True, out=np.empty(0, f"{kind}{size}"))
    except ValueError as error:
        if found := re.search(rf"\((\d+), (\d+, )?{header.height}, {header.width}\b", str(error)):
            return int(found[1])
        if not re.search(rf"\({header.height}, {header.width}\b", str(error)):
            raise
    return 1
