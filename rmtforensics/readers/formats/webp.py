"""WebP. A frame of an animation is read as a viewer shows it, drawn over the earlier ones."""

import struct
from collections.abc import Iterator
from functools import partial

from rmtforensics.plane import Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import split
from rmtforensics.readers.orientation import exif_orientation
from rmtforensics.readers.request import Request

FRAME_HEADER_BYTES = 16

CUT_NOTE = "The file is shorter than its header declares. It holds all its pixels, but may have lost metadata."


def read(request: Request) -> Plane:
    size = _declared_size(request.read(12, 18))
    request.check_size(*size)
    end = 8 + int.from_bytes(request.read(4, 4), "little")
    chunks = {kind: (start, length) for kind, start, length in _chunks(request, 12, min(end, request.size))}
    notes = []
    if end > request.size:
        last = max((sum(chunks[kind]) for kind in (b"VP8 ", b"VP8L") if kind in chunks), default=end)
        if last > request.size or b"ANMF" in chunks:
            raise request.cut_short(end)
        end, notes = last + last % 2, [CUT_NOTE]
    exif = request.read(*chunks[b"EXIF"]) if b"EXIF" in chunks else None
    finish = partial(
        assemble,
        request,
        format="WebP",
        size=size,
        bit_depth=8,
        lossy=b"VP8 " in chunks,
        orientation=exif_orientation(exif),
        notes=notes,
    )
    if b"ANMF" not in chunks:  # Pillow would hold four copies of the picture.
        import imagecodecs

        request.pick_frame(1)
        data = b"RIFF" + (end - 8).to_bytes(4, "little") + request.read(8, end - 8).ljust(end - 8, b"\0")
        return finish(split(imagecodecs.webp_decode(data)))

    from PIL import WebPImagePlugin

    from rmtforensics.readers.pillow import image_channels, opened

    with opened(request, WebPImagePlugin.WebPImageFile) as (image, frame, frames):
        return finish(image_channels(image), frame=frame, frames=frames)


def _declared_size(chunk: bytes) -> tuple[int, int]:
    if chunk.startswith(b"VP8X"):
        return 1 + int.from_bytes(chunk[12:15], "little"), 1 + int.from_bytes(chunk[15:18], "little")
    if chunk.startswith(b"VP8L"):
        (bits,) = struct.unpack_from("<I", chunk, 9)
        return 1 + (bits & 0x3FFF), 1 + (bits >> 14 & 0x3FFF)
    width, height = struct.unpack_from("<HH", chunk, 14)
    return width & 0x3FFF, height & 0x3FFF


def _chunks(request: Request, offset: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's type, and the offset and length of its data, those inside animation frames included."""
    while offset + 8 <= end:
        kind, length = struct.unpack("<4sI", request.read(offset, 8))
        yield kind, offset + 8, length
        offset += 8 + (FRAME_HEADER_BYTES if kind == b"ANMF" else length + length % 2)
