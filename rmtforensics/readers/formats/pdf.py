"""The pictures embedded in a PDF, each as it is stored. No page is rendered: that would resample them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod

import pypdf

from rmtforensics.errors import NoPictureError, ReadError, TooLargeError
from rmtforensics.plane import Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.pdf.decoding import decode
from rmtforensics.readers.pdf.objects import LostObjectError, entry
from rmtforensics.readers.pdf.pictures import Embedded, find_pictures
from rmtforensics.readers.quiet import silenced_logs
from rmtforensics.readers.request import Request

TAIL_BYTES = 1024
# An end that points at no table of objects, so that pypdf searches for them.
MISSING_END = b"\nstartxref\n1\n%%EOF\n"
MAX_LISTED_PAGES = 10

CUT_NOTE = "The file does not end as a PDF should, so it may have been cut short and lost pictures."
ATTACHMENT_NOTE = "The PDF has attached files, which were not examined."
UNDRAWN_NOTE = "The page lists this picture, but does not draw it."


def read(request: Request) -> Album:
    is_cut = b"%%EOF" not in request.read(max(0, request.size - TAIL_BYTES))
    if is_cut:
        request = request.part(request.read() + MISSING_END)
    request.file.seek(0)
    with _parsing(request, is_cut):
        reader = pypdf.PdfReader(request.file)
        if reader.is_encrypted and not reader.decrypt(""):  # Viewers open one that only restricts printing or editing.
            raise request.unsupported("is an encrypted PDF. Save a copy without the password, and examine that")
        pictures = find_pictures(request, reader)
        has_attachments = bool(entry(entry(reader.root_object, "/Names"), "/EmbeddedFiles"))
    if not pictures and is_cut:
        raise request.corrupt("it ends early, and no picture is left in it")
    if not pictures:
        held = "attached files" if has_attachments else "text or drawings"
        raise NoPictureError(f"{request.name} is a PDF with no embedded picture, only {held}.")
    notes = [note for note, applies in ((CUT_NOTE, is_cut), (ATTACHMENT_NOTE, has_attachments)) if applies]

    def read_picture(frame: int) -> Plane:
        picture = pictures[frame]
        what = "page" if picture.fault else "a picture on page"
        named = replace(request, name=f"{request.name} ({what} {picture.page})")
        with _parsing(named, is_cut):
            if picture.fault:
                raise _naming(picture.fault, request.name, named.name)
            return _read_picture(named, picture, notes)

    main = max(range(len(pictures)), key=lambda frame: prod(pictures[frame].size))
    return Album(len(pictures), read_picture, main, places=[picture.place for picture in pictures])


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


def _naming(fault: Exception, name: str, with_page: str) -> Exception:
    return type(fault)(str(fault).replace(name, with_page, 1)) if isinstance(fault, ReadError) else fault


def _read_picture(request: Request, picture: Embedded, notes: list[str]) -> Plane:
    decoded = decode(request, picture.pieces, picture.size)
    return assemble(
        request,
        decoded.channels,
        format="PDF",
        size=decoded.size,
        bit_depth=decoded.depth,
        lossy=decoded.lossy,
        opaque=decoded.opaque,
        notes=[*notes, *decoded.notes, *_page_notes(list(picture.cover))],
    )


def _page_notes(pages: list[int]) -> list[str]:
    if len(pages) < 2:
        return [] if pages else [UNDRAWN_NOTE]
    named = ", ".join(map(str, pages[:MAX_LISTED_PAGES])) + (" and others" if len(pages) > MAX_LISTED_PAGES else "")
    return [f"This picture is drawn on pages {named}."]
