"""The boxes of the ISO base media format, which HEIF, AVIF, MP4, JPEG 2000 and JPEG XL share."""

from collections.abc import Iterator
from typing import NamedTuple

from rmtforensics.readers.request import Request

# Boxes that the picture depends on. Phones append data of their own, which need not be boxes at all.
ESSENTIAL = (b"meta", b"mdat", b"moov", b"jxlc", b"jxlp", b"jp2c", b"mini")
# From a track to the tables that describe its samples.
SAMPLE_TABLE = (b"mdia", b"minf", b"stbl")


class Box(NamedTuple):
    """`start` and `end` bound the contents."""

    kind: bytes
    start: int
    end: int


def boxes(request: Request, parent: Box | None = None, skip: int = 0) -> Iterator[Box]:
    """The boxes of the file, or those in `parent` after its first `skip` bytes."""
    offset, end = (0, request.size) if parent is None else (parent.start + skip, parent.end)
    while offset + 8 <= end:
        head = request.read(offset, 16)
        length, kind, start = int.from_bytes(head[:4]), head[4:8], offset + 8
        if length == 1:
            length, start = int.from_bytes(head[8:]), offset + 16
        offset += length or end - offset
        if not start <= offset <= end:
            if kind in ESSENTIAL:
                raise request.corrupt(f"its {kind.decode()} box is cut short")
            return
        yield Box(kind, start, offset)


def descend(request: Request, parent: Box | None, *path: bytes) -> Iterator[Box]:
    """Every box at the end of a path of nested types."""
    for box in boxes(request, parent):
        if box.kind == path[0]:
            yield from descend(request, box, *path[1:]) if path[1:] else (box,)


def contents(request: Request, box: Box) -> bytes:
    return request.read(box.start, box.end - box.start)
