"""The segments of a JPEG: its frame header, its scans, and what they promise about the coded data."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from rmtforensics.readers.request import Request

FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
SEQUENTIAL, PROGRESSIVE, LOSSLESS, ARITHMETIC = (0xC0, 0xC1), (0xC2, 0xCA), 0xC3, (0xC9, 0xCA)
START, END, SCAN, RESTART_INTERVAL, JPEG_LS = 0xD8, 0xD9, 0xDA, 0xDD, 0xF7
HUFFMAN_TABLES, AC_TABLES, LINES = 0xC4, 0x10, 0xDC
APP0, APP1, APP2, APP14 = 0xE0, 0xE1, 0xE2, 0xEE
# Any marker that is not a restart, a stuffed byte or padding.
MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")
SEARCH_BYTES = 1 << 16


class Segment(NamedTuple):
    """`start` and `end` bound the body. A scan's coded data follow it."""

    marker: int
    start: int
    end: int

    def body(self, request: Request) -> bytes:
        return request.read(self.start, self.end - self.start)


class Frame(NamedTuple):
    """`kind` is the frame's marker. `sampling` gives each component's share of samples, across and down."""

    kind: int
    depth: int
    height: int
    width: int
    sampling: dict[int, tuple[int, int]]
    components: int

    def units(self, components: bytes) -> int:
        """How many groups of blocks a scan of these components holds."""
        side = 1 if self.kind == LOSSLESS else 8
        most_across, most_down = (max(shares) for shares in zip(*self.sampling.values(), strict=True))
        across, down = self.sampling[components[0]] if len(components) == 1 else (1, 1)
        return -(-self.width * across // (side * most_across)) * -(-self.height * down // (side * most_down))


def segments(request: Request, offset: int = 0) -> Iterator[Segment]:
    """Each segment of the picture at `offset`, up to its end marker or the start of another picture."""
    offset, window = offset + 2, 4
    while len(piece := request.read(offset, window)) > 1:
        if not (found := MARKER.search(piece)):
            offset, window = offset + len(piece) - 1, SEARCH_BYTES
            continue
        marker, offset, window = found[0][1], offset + found.end(), 4
        if marker in (START, END):
            yield Segment(marker, offset + 2, offset + 2)
            return
        length = max(2, int.from_bytes(request.read(offset, 2)))
        yield Segment(marker, offset + 2, offset + length)
        offset += length


def read_header(request: Request, offset: int = 0) -> tuple[Frame, list[Segment]]:
    """The frame of the picture at `offset`, and the segments up to its first scan."""
    header = []
    for segment in segments(request, offset):
        header.append(segment)
        if segment.marker == SCAN:
            break
    if any(segment.marker == JPEG_LS for segment in header):
        raise request.unsupported("is in the JPEG-LS format, which is not read. Convert it to PNG or TIFF")
    found = next((segment for segment in header if segment.marker in FRAME_MARKERS), None)
    if found is None or header[-1].marker != SCAN or header[-1].end > request.size:
        raise request.corrupt("its JPEG header is incomplete")
    body = found.body(request)
    depth, height, width, components = struct.unpack_from(">BHHB", body)
    sampling = {number: divmod(shares, 16) for number, shares in zip(body[6::3], body[7::3], strict=False)}
    return Frame(found.marker, depth, height, width, sampling, components), header


def with_height(request: Request, offset: int, header: list[Segment]) -> bytes:
    """A picture that gives its height after its first scan, as one that gives it in its header, which libjpeg needs."""
    after = next((one for one in segments(request, offset) if one.start > header[-1].start), None)
    if after is None or after.marker != LINES or after.end > request.size:
        raise request.corrupt("its height is neither in its header nor after its first scan")
    height = next(one for one in header if one.marker in FRAME_MARKERS).start + 1
    before, between = request.read(offset, height - offset), request.read(height + 2, after.start - 4 - height - 2)
    return before + request.read(after.start, 2) + between + request.read(after.end)


def with_colour_transform(request: Request, is_transformed: bool) -> bytes:
    """The picture with Adobe's segment, to say whether it is in YCbCr, unless it has one. JFIF's would overrule it."""
    frame, header = read_header(request)
    if frame.components < 3 or any(one.marker == APP14 and one.body(request)[:5] == b"Adobe" for one in header):
        return request.read()
    transform = is_transformed * (frame.components - 2)
    kept = (request.read(one.start - 4, one.end - one.start + 4) for one in header if one.marker != APP0)
    return b"".join(
        (b"\xff\xd8\xff\xee\0\x0eAdobe\0\x64\0\0\0\0", bytes([transform]), *kept, request.read(header[-1].end))
    )


def zero_symbols(tables: bytes) -> dict[int, int]:
    """For each Huffman table in a segment, the symbol whose code is all zeros."""
    symbols = {}
    while len(tables) > 17:
        symbols[tables[0]], tables = tables[17], tables[17 + sum(tables[1:17]) :]
    return symbols
