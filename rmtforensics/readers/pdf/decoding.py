"""From a picture's stream in a PDF to its channels."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rmtforensics.errors import ReadError
from rmtforensics.plane import Pixels
from rmtforensics.readers.assemble import NO_GREEN_NOTES, UNSURE_NOTE
from rmtforensics.readers.channels import RGB, Channels, split
from rmtforensics.readers.formats import jpeg, jpeg2000
from rmtforensics.readers.headers.jpeg_segments import with_colour_transform
from rmtforensics.readers.pdf import samples
from rmtforensics.readers.pdf.colours import INKS, Names, Space
from rmtforensics.readers.pdf.objects import LostObjectError, entry, listed, loaded, referred
from rmtforensics.readers.pdf.search import Stored
from rmtforensics.readers.pdf.strips import Piece
from rmtforensics.readers.request import Request

# Room for the headers and profiles of a small picture that is compressed twice.
SPARE_BYTES = 1 << 22
# Notes on an embedded file that are made again for the picture.
REPEATED_NOTES = (UNSURE_NOTE, *NO_GREEN_NOTES.values(), "Transparency")
SPOT_NOTE = "The picture is printed with spot inks. The first was read as grey, and any other was not examined."


class Decoded(NamedTuple):
    """`opaque` is the alpha of a solid pixel, where a mask gives one."""

    channels: Channels
    size: tuple[int, int]
    depth: int
    lossy: bool | None = False
    notes: tuple[str, ...] = ()
    opaque: int | None = None


def decode(request: Request, pieces: Sequence[Piece], size: tuple[int, int]) -> Decoded:
    if len(pieces) == 1:
        return _with_alpha(request, pieces[0].stored)
    request.check_size(*size)
    parts = {stored: _with_alpha(request, stored) for stored in dict.fromkeys(piece.stored for piece in pieces)}
    first = max(parts.values(), key=lambda part: len(part.channels.keys() - {"alpha"}))
    names = [name for name in first.channels if all(name in _coloured(part) for part in parts.values())]
    if set(names) <= {"alpha"} or any(
        (part.depth, part.size) != (first.depth, (stored.width, stored.height)) for stored, part in parts.items()
    ):
        raise request.unsupported("is stored in pieces that differ from what the PDF declares")
    whole = np.empty((*size[::-1], len(names)), np.uint8 if first.depth <= 8 else np.uint16)
    for stored, x, y in pieces:
        channels = _coloured(parts[stored])
        whole[y : y + stored.height, x : x + stored.width] = np.dstack([channels[name]() for name in names])
    losses = {part.lossy for part in parts.values()}
    joined = f"This picture was joined from {len(pieces):,} pieces that are drawn edge to edge."
    notes = (*dict.fromkeys(note for part in parts.values() for note in part.notes), joined)
    lossy = True if True in losses else None if None in losses else False
    return Decoded(split(whole, names), size, first.depth, lossy, notes, first.opaque)


def _coloured(part: Decoded) -> Channels:
    """Writers store a strip that has no colour as grey."""
    return (
        {**dict.fromkeys((*RGB, "luma"), grey), **part.channels}
        if (grey := part.channels.get("grey"))
        else part.channels
    )


def _with_alpha(request: Request, stored: Stored) -> Decoded:
    with loaded(stored.reference) as stream:
        decoded = _decode(request, stream, stored.resources)
    with suppress(ReadError, LostObjectError), loaded(referred(stream, "/SMask")) as mask:  # A picture needs no mask.
        if (entry(mask, "/Width"), entry(mask, "/Height")) == decoded.size:
            alpha = _decode(replace(request, channel=None), mask, None)
            if alpha.size == decoded.size and "grey" in alpha.channels:
                channels = {**decoded.channels, "alpha": alpha.channels["grey"]}
                return decoded._replace(channels=channels, opaque=2**alpha.depth - 1)
    return decoded


def _decode(request: Request, stream: Any, resources: Any) -> Decoded:
    size = width, height = int(entry(stream, "/Width", 0)), int(entry(stream, "/Height", 0))
    request.check_size(width, height)
    space = Space(entry(stream, "/ColorSpace"), resources)
    depth = 1 if entry(stream, "/ImageMask") else entry(stream, "/BitsPerComponent", 8)
    most = 2 * max(4, len(space.names or ())) * (width + 1) * height + SPARE_BYTES
    data, codec, parameters = samples.unpack(request, stream, most)
    if codec in (samples.JPEG, samples.JPEG_2000):
        decoded = _decode_embedded(request, data, codec, parameters, size)
        is_inverted = codec == samples.JPEG and "cyan" in decoded.channels  # Pillow takes all for Adobe's, which are.
        decoded = _renamed(decoded, space.names) if "/ColorSpace" in stream else decoded
    else:
        names, is_inverted = _names(request, space), False
        if codec:
            values, depth = samples.BILEVEL[codec](request, data, parameters, size), 1
        elif depth in (1, 2, 4, 8, 16):
            values = samples.unpacked_bits(request, data, height, width * len(names), depth)
        else:
            raise request.unsupported(f"has samples of {depth} bits, which PDF does not define")
        decoded = Decoded(split(values.reshape(height, -1, len(names)), names), size, depth)
    ranges = listed(entry(stream, "/Decode"))
    if is_inverted != (len(ranges) > 1 and ranges[0] > ranges[1]):
        decoded = _inverted(decoded, *decoded.channels)
    if space.base and "grey" in decoded.channels:
        decoded = decoded._replace(channels=_looked_up(request, decoded.channels["grey"](), space, space.base), depth=8)
    inks = space.base or space
    if inks.family in INKS and "grey" in decoded.channels:
        decoded = _inverted(decoded, "grey")._replace(
            notes=(*decoded.notes, *[SPOT_NOTE] * (len(inks.names or ()) > 1))
        )
    return decoded


def _decode_embedded(request: Request, data: bytes, codec: str, parameters: Any, size: tuple[int, int]) -> Decoded:
    """A JPEG or JPEG 2000 file. Viewers ignore its EXIF orientation here."""
    inner = replace(request.part(data.lstrip(b"\r\n ")), channel="luma" if request.channel == "luma" else None)
    if codec == samples.JPEG_2000:
        plane = jpeg2000.read(inner)
    else:
        if (transform := entry(parameters, "/ColorTransform")) is not None:
            inner = inner.part(with_colour_transform(inner, bool(transform)))
        plane = jpeg.read_picture(inner, heeds_exif=False)
    notes = [note for note in plane.notes if not note.startswith(REPEATED_NOTES)]
    if (plane.width, plane.height) != size:
        notes.append(f"The PDF declares {size[0]}×{size[1]} pixels for this picture, which has another size.")
    lossy = None if UNSURE_NOTE in plane.notes else plane.source.lossy
    return Decoded(plane.channels, (plane.width, plane.height), plane.source.bit_depth, lossy, tuple(notes))


def _renamed(decoded: Decoded, names: Names | None) -> Decoded:
    """The PDF's colour space overrides the embedded file's, which takes four components for RGB with alpha."""
    if not names or len(names) != len(decoded.channels) or "luma" in decoded.channels:
        return decoded
    return decoded._replace(
        channels={name: one for name, one in zip(names, decoded.channels.values(), strict=True) if name}
    )


def _inverted(decoded: Decoded, *names: str) -> Decoded:
    turned = {name: partial(_below, 2**decoded.depth - 1, decoded.channels[name]) for name in names}
    return decoded._replace(channels={**decoded.channels, **turned})


def _below(top: int, channel: Callable[[], Pixels]) -> Pixels:
    return top - channel()


def _names(request: Request, space: Space) -> Names:
    if not any(names := space.names or ()):
        raise request.unsupported(f"uses the colour space {str(space.family)[1:]} with channels that are not read")
    return names


def _looked_up(request: Request, indices: Pixels, space: Space, base: Space) -> Channels:
    names, (last, data) = _names(request, base), space.palette
    count = min(last + 1, len(data) // len(names))
    if min(int(indices.max()), last) >= count:
        raise request.corrupt("its palette lacks colours that it uses")
    colours = np.frombuffer(data, np.uint8, count * len(names)).reshape(count, -1).T
    return {name: partial(np.take, row, indices, mode="clip") for name, row in zip(names, colours, strict=True) if name}
