"""The pictures embedded in a PDF, each as it is stored. No page is rendered: that would resample them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pypdf

from rmtforensics.errors import ReadError, TooLargeError
from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers import pdf_samples
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import NO_GREEN_NOTES, UNSURE_NOTE, assemble
from rmtforensics.readers.channels import CMYK, RGB, Channels, split
from rmtforensics.readers.formats import jpeg, jpeg2000
from rmtforensics.readers.headers.pdf_objects import LostObjectError, entry, listed
from rmtforensics.readers.headers.pdf_pictures import Embedded, find_pictures
from rmtforensics.readers.quiet import silenced_logs
from rmtforensics.readers.request import Request

Names = tuple[str | None, ...]

GREY: Names = ("grey",)
SPACES: dict[str, Names] = {
    **dict.fromkeys(("/DeviceGray", "/CalGray", "/G", "/Separation"), GREY),
    **dict.fromkeys(("/DeviceRGB", "/CalRGB", "/RGB"), RGB),
    **dict.fromkeys(("/DeviceCMYK", "/CMYK"), CMYK),
    "/Lab": ("lightness", None, None),
}
BY_COMPONENTS: dict[int, Names] = {1: GREY, 3: RGB, 4: CMYK}
INDEXED = ("/Indexed", "/I")
TAIL_BYTES = 1024
# An end that points at no table of objects, so that pypdf searches for them.
MISSING_END = b"\nstartxref\n1\n%%EOF\n"
# Room for the headers and profiles of a small picture that is compressed twice.
SPARE_BYTES = 1 << 22
MAX_LISTED_PAGES = 10

CUT_NOTE = "The file does not end as a PDF should, so it may have been cut short and lost pictures."
ATTACHMENT_NOTE = "The PDF has attached files, which were not examined."
UNDRAWN_NOTE = "The page lists this picture, but does not draw it."
# Notes on an embedded file that are made again for the picture.
REPEATED_NOTES = (UNSURE_NOTE, *NO_GREEN_NOTES.values(), "Transparency")


class Decoded(NamedTuple):
    channels: Channels
    size: tuple[int, int]
    depth: int
    lossy: bool | None = False
    notes: tuple[str, ...] = ()


def read(request: Request) -> Album:
    is_cut = b"%%EOF" not in request.read(max(0, request.size - TAIL_BYTES))
    if is_cut:
        request = request.part(request.read() + MISSING_END)
    request.file.seek(0)
    with _parsing(request, is_cut):
        reader = pypdf.PdfReader(request.file)
        if reader.is_encrypted and not reader.decrypt(""):  # Viewers open one that only restricts printing or editing.
            raise request.unsupported("is an encrypted PDF. Save a copy without the password, and examine that")
        pictures = find_pictures(reader)
        has_attachments = bool(entry(entry(reader.root_object, "/Names"), "/EmbeddedFiles"))
    if not pictures and is_cut:
        raise request.corrupt("it ends early, and no picture is left in it")
    if not pictures:
        held = "attached files" if has_attachments else "text or drawings"
        raise request.unsupported(f"is a PDF with no embedded picture, only {held}")
    notes = [note for note, applies in ((CUT_NOTE, is_cut), (ATTACHMENT_NOTE, has_attachments)) if applies]

    def read_picture(frame: int) -> Plane:
        picture = pictures[frame]
        what = "page" if picture.fault else "a picture on page"
        named = replace(request, name=f"{request.name} ({what} {picture.page})")
        with _parsing(named, is_cut):
            if picture.fault:
                raise picture.fault
            return _read_picture(named, picture, notes)

    main = max(range(len(pictures)), key=lambda frame: _area(pictures[frame].stream))
    return Album(len(pictures), read_picture, main, pages=[picture.page for picture in pictures])


@contextmanager
def _parsing(request: Request, is_cut: bool) -> Iterator[None]:
    """pypdf's limit on a stream's stored length would refuse a large figure. The file's own length bounds that."""
    try:
        with silenced_logs("pypdf"), pypdf.apply_configuration(maximum_declared_stream_length=request.size):
            yield
    except LostObjectError:
        raise request.corrupt("an object that it draws is missing") from None
    except pypdf.errors.LimitReachedError as error:
        raise TooLargeError(f"{request.name} is beyond a limit of the PDF parser: {str(error).rstrip('.')}.") from error
    except (ReadError, MemoryError):
        raise
    except Exception as error:
        if is_cut:
            raise request.corrupt("it does not end as a PDF should") from error
        if isinstance(error, NotImplementedError) and "ncrypt" in str(error):
            raise request.unsupported("is a PDF encrypted for a certificate or by an unknown method") from error
        raise


def _area(stream: Any) -> int:
    sides = [entry(stream, key) for key in ("/Width", "/Height")]
    return sides[0] * sides[1] if all(isinstance(side, int) for side in sides) else 0


def _read_picture(request: Request, picture: Embedded, notes: list[str]) -> Plane:
    decoded = _decode(request, picture.stream, picture.resources)
    channels, opaque = dict(decoded.channels), None
    if _area(mask := entry(picture.stream, "/SMask")) == _area(picture.stream):
        with suppress(ReadError):  # A picture does not need its mask.
            alpha = _decode(replace(request, channel=None), mask, None)
            if alpha.size == decoded.size and "grey" in alpha.channels:
                channels["alpha"], opaque = alpha.channels["grey"], 2**alpha.depth - 1
    return assemble(
        request,
        channels,
        format="PDF",
        size=decoded.size,
        bit_depth=decoded.depth,
        lossy=decoded.lossy,
        opaque=opaque,
        notes=[*notes, *decoded.notes, *_page_notes(picture.pages)],
    )


def _page_notes(pages: list[int]) -> list[str]:
    if len(pages) < 2:
        return [] if pages else [UNDRAWN_NOTE]
    named = ", ".join(map(str, pages[:MAX_LISTED_PAGES])) + (" and others" if len(pages) > MAX_LISTED_PAGES else "")
    return [f"This picture is drawn on pages {named}."]


def _decode(request: Request, stream: Any, resources: Any) -> Decoded:
    size = width, height = int(entry(stream, "/Width", 0)), int(entry(stream, "/Height", 0))
    request.check_size(width, height)
    is_stencil = bool(entry(stream, "/ImageMask"))
    space = _colour_space(entry(stream, "/ColorSpace", "/DeviceGray"), resources)
    depth = 1 if is_stencil else entry(stream, "/BitsPerComponent", 8)
    most = 2 * len(CMYK) * (width + 1) * height + SPARE_BYTES
    data, codec, parameters = pdf_samples.unpack(request, stream, most)
    if codec in (pdf_samples.JPEG, pdf_samples.JPEG_2000):
        decoded = _decode_embedded(request, data, codec, size)
    else:
        names = _names(request, space)
        if codec:
            samples, depth = pdf_samples.fax_bits(request, data, parameters, height)[:, :width], 1
        elif depth in (1, 2, 4, 8, 16):
            samples = pdf_samples.unpacked_bits(request, data, height, width * len(names), depth)
        else:
            raise request.unsupported(f"has samples of {depth} bits, which PDF does not define")
        decoded = Decoded(split(samples.reshape(height, -1, len(names)), names), size, depth)
    # Pillow takes every CMYK JPEG for inverted, as Adobe's are. In a PDF, the Decode array says which are.
    is_inverted = (codec == pdf_samples.JPEG and "cyan" in decoded.channels) or space[0] == "/Separation"
    ranges = listed(entry(stream, "/Decode"))
    if is_inverted != (len(ranges) > 1 and ranges[0] > ranges[1]):
        top = 2**decoded.depth - 1
        decoded = decoded._replace(
            channels={name: partial(_inverted, one, top) for name, one in decoded.channels.items()}
        )
    if space[0] in INDEXED and "grey" in decoded.channels:
        decoded = decoded._replace(channels=_looked_up(request, decoded.channels["grey"](), space, resources), depth=8)
    return decoded


def _decode_embedded(request: Request, data: bytes, codec: str, size: tuple[int, int]) -> Decoded:
    """A JPEG or JPEG 2000 file. Viewers ignore its EXIF orientation here."""
    inner = replace(request.part(data.lstrip(b"\r\n ")), channel="luma" if request.channel == "luma" else None)
    plane = jpeg.read_picture(inner, heeds_exif=False) if codec == pdf_samples.JPEG else jpeg2000.read(inner)
    notes = [note for note in plane.notes if not note.startswith(REPEATED_NOTES)]
    if (plane.width, plane.height) != size:
        notes.append(f"The PDF declares {size[0]}×{size[1]} pixels for this picture, which has another size.")
    lossy = None if UNSURE_NOTE in plane.notes else plane.source.lossy
    return Decoded(plane.channels, (plane.width, plane.height), plane.source.bit_depth, lossy, tuple(notes))


def _inverted(channel: Callable[[], Pixels], top: int) -> Pixels:
    return top - channel()


def _colour_space(space: Any, resources: Any) -> list[Any]:
    """The family's name, then its parameters."""
    if isinstance(space, str):
        space = entry(entry(resources, "/ColorSpace"), space, space)
    return listed(space) or ["/DeviceGray"]


def _names(request: Request, space: list[Any]) -> Names:
    family = space[0]
    names = GREY if family in INDEXED else SPACES.get(family)
    if family == "/ICCBased":
        names = BY_COMPONENTS.get(entry(space[1], "/N"))
    elif family == "/DeviceN":
        inks = tuple(str(ink)[1:].lower() for ink in listed(space[1]))
        names = inks if set(inks) <= set(CMYK) else GREY if len(inks) == 1 else None
    if names is None:
        raise request.unsupported(f"uses the colour space {str(family)[1:]} with channels that are not read")
    return names


def _looked_up(request: Request, indices: Pixels, space: list[Any], resources: Any) -> Channels:
    _, base, last, table = space
    names = _names(request, _colour_space(base, resources))
    data = table.get_data() if hasattr(table, "get_data") else table.original_bytes
    count = min(last + 1, len(data) // len(names))
    if min(int(indices.max()), last) >= count:
        raise request.corrupt("its palette lacks colours that it uses")
    colours = np.frombuffer(data, np.uint8, count * len(names)).reshape(count, -1).T
    return {name: partial(np.take, row, indices, mode="clip") for name, row in zip(names, colours, strict=True) if name}
