"""The chunks of a PNG: checking those that hold pixels, and leaving out the rest, which decoders trip over."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from rmtforensics.readers.request import Request

SIGNATURE = b"\x89PNG\r\n\x1a\n"
# Chunks that the pixels depend on, and those that a picture can do without.
VITAL, HELPFUL = (b"IHDR", b"PLTE", b"acTL", b"fcTL", b"fdAT"), (b"tRNS", b"eXIf")
# The first column and row of each interlacing pass, and their strides.
ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
# Deflate expands at most a thousandfold, so this bounds the memory of a check.
PIECE_BYTES = 1 << 14

NO_END_NOTE = "The PNG ends before its last chunk, but holds all its pixels."


class Chunks(NamedTuple):
    """`data` is a valid PNG of the chunks that matter. `first` gives the first body of each kind, in their order."""

    data: bytes
    first: dict[bytes, bytes]
    notes: list[str]


def chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)


def filtered_length(width: int, height: int, pixel_bits: int, interlaced: bool) -> int:
    """The bytes that a picture's data must inflate to."""
    passes = ADAM7 if interlaced else ((0, 0, 1, 1),)
    shapes = [(len(range(y, height, down)), len(range(x, width, across))) for x, y, across, down in passes]
    return sum(rows * (1 + (columns * pixel_bits + 7) // 8) for rows, columns in shapes if columns)


def read_chunks(request: Request, length: int) -> Chunks:
    """`length` is the picture's `filtered_length`. A fault is an error only if it costs pixels."""
    kept, first, notes = [SIGNATURE], dict[bytes, bytes](), list[str]()
    frames, is_suspect, is_cut, has_end = 0, False, False, False
    for kind, whole, body, is_cut in _walk(request):
        has_end = kind == b"IEND"
        is_sound = zlib.crc32(body, zlib.crc32(kind)).to_bytes(4) == whole[8 + len(body) :]
        if kind in VITAL and not is_sound:
            raise request.corrupt(f"its {kind.decode()} chunk {'is cut short' if is_cut else 'fails its checksum'}")
        if not (is_sound or is_cut):
            notes.append(f"The PNG's {kind.decode()} chunk fails its checksum, but the pixels are whole.")
        if kind == b"IDAT":
            is_suspect |= not is_sound
            kept.append(whole if is_sound else chunk(kind, body))
        elif is_sound and kind in (*VITAL, *HELPFUL):
            kept.append(whole)
        if kind == b"IDAT" or is_sound:
            first.setdefault(kind, body if kind in (b"acTL", *HELPFUL) else b"")
        frames += kind == b"fcTL"
    data = b"".join([*kept, chunk(b"IEND", b"")])
    if (is_suspect or not has_end) and not check_rows(request.part(data), length):
        if has_end or notes:
            raise request.corrupt("its pixel data fail their checksum")
        data = _closed(kept, length)
    if not has_end and frames < int.from_bytes(first.get(b"acTL", b"")[:4]):
        raise request.corrupt("it ends before its last frame")
    return Chunks(data, first, [*dict.fromkeys(notes), *([NO_END_NOTE] if is_cut or not has_end else [])])


def check_rows(request: Request, length: int) -> bool:
    """Refuse data that inflate to less than `length`, or whose own checksum is wrong. False if they have none."""
    inflater, left = zlib.decompressobj(), length
    try:
        for body in (body for kind, _, body, _ in _walk(request) if kind == b"IDAT"):
            for start in range(0, len(body), PIECE_BYTES):
                left -= 0 if left < 0 else len(inflater.decompress(body[start : start + PIECE_BYTES]))
    except zlib.error:
        raise request.corrupt("its pixel data fail their checksum") from None
    if left > 0:
        raise request.corrupt("it holds fewer rows than its header declares")
    return inflater.eof


def _closed(chunks: list[bytes], length: int) -> bytes:
    """A PNG whose data were cut after their last row, with the end that libpng insists on."""
    rows = zlib.decompressobj().decompress(b"".join(one[8:-4] for one in chunks if one[4:8] == b"IDAT"), length)
    others = (one for one in chunks if one[4:8] != b"IDAT")
    return b"".join([*others, chunk(b"IDAT", zlib.compress(rows, 0)), chunk(b"IEND", b"")])


def _walk(request: Request) -> Iterator[tuple[bytes, bytes, bytes, bool]]:
    """Each chunk's type, its bytes, its body, and whether the file ends inside it."""
    offset, kind = 8, b""
    while kind != b"IEND" and len(head := request.read(offset, 8)) == 8 and head[4:].isalpha():
        length, kind = struct.unpack(">I4s", head)
        whole = request.read(offset, length + 12)
        yield kind, whole, whole[8 : 8 + length], len(whole) < length + 12
        offset += length + 12
