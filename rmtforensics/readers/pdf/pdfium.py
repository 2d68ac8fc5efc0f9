"""What PDFium does: it runs the contents of pages, and decodes JBIG2.

It tells neither which object a picture is nor its dictionary, converts the colours, and lists nothing in patterns,
soft masks or glyphs. So it gets one stream of contents at a time, as a page in which stubs stand for the objects.
"""

import re
import string
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pypdfium2
from pypdf.generic import NameObject, NumberObject, StreamObject
from pypdfium2 import PdfMatrix, raw

from rmtforensics.plane import Pixels
from rmtforensics.readers.pdf.colours import DEVICES

STUB, STUB_WIDTH = b"stands for ", 24
FIRST_FREE = 5  # of the numbers of objects
INLINE = re.compile(rb"BI[\0\s]*[/%]")
# PDFium keeps each path and word, in fifteen times its bytes. With these letters changed, it knows no operator that
# paints but Do, and still q, Q and cm.
_LETTERS = bytes(letter for letter in string.ascii_letters.encode() if letter not in b"DoqQcm")
UNPAINTED = bytes.maketrans(_LETTERS, bytes(letter | 0x80 for letter in _LETTERS))
COMPONENTS = {
    raw.FPDF_COLORSPACE_UNKNOWN: 1,  # a stencil
    raw.FPDF_COLORSPACE_DEVICEGRAY: 1,
    raw.FPDF_COLORSPACE_DEVICERGB: 3,
    raw.FPDF_COLORSPACE_DEVICECMYK: 4,
}


def may_hold_inline(content: bytes) -> bool:
    return bool(INLINE.search(content))


def drawn(
    content: bytes, names: Sequence[bytes], spaces: Mapping[bytes, str], max_pixels: int
) -> list[tuple[int | StreamObject, PdfMatrix]]:
    """Each drawing of one of `names`, as its index, and each inline picture of more than a pixel, with its matrix.

    `spaces` are the colour spaces that inline pictures may name.
    """
    if not may_hold_inline(content):
        content = content[: content.rfind(b"Do") + 2].translate(UNPAINTED)
        names = [name.translate(UNPAINTED) for name in names]
    stubs = [_image(b"%b%-13d" % (STUB, index), STUB_WIDTH, 1, b"/BitsPerComponent 8") for index in range(len(names))]
    colours = b" ".join(name + b" " + space.encode() for name, space in spaces.items())
    found: list[tuple[int | StreamObject, PdfMatrix]] = []
    with _page(content, dict(zip(names, stubs, strict=True)), colours) as page:
        for image in _images(page):
            if (size := image.get_px_size()) == (STUB_WIDTH, 1) and (data := bytes(image.get_data())).startswith(STUB):
                found.append((int(data[len(STUB) :]), image.get_matrix()))
            elif size != (1, 1) or "DCTDecode" in image.get_filters():
                found.append((_inline(image, size, size[0] * size[1] <= max_pixels), image.get_matrix()))
    return found


def jbig2_bits(data: bytes, shared: bytes, width: int, height: int) -> Pixels | None:
    """None if the data cannot be decoded. `shared` are the segments that several pictures have in common."""
    entries = b"/BitsPerComponent 1 /Filter /JBIG2Decode /DecodeParms << /JBIG2Globals %d 0 R >>" % (FIRST_FREE + 1)
    with _page(b"/X Do", {b"/X": _image(data, width, height, entries), b"/Shared": _stream(shared)}) as page:
        pixels = _bitmap(next(_images(page)))
    return None if pixels is None else pixels[..., 0] >> 7


def _inline(image: Any, size: tuple[int, int], fits: bool) -> StreamObject:
    """As a stream like any other. One that does not fit the limit stays empty, and is refused when it is read."""
    is_jpeg = image.get_filters()[-1:] == ["DCTDecode"]
    data, count, depth = _samples(image, *size, is_jpeg) if fits else (b"", 1, 8)
    stream = StreamObject()
    stream.set_data(data if is_jpeg else zlib.compress(data, 1))
    stream.update(
        {
            NameObject("/Width"): NumberObject(size[0]),
            NameObject("/Height"): NumberObject(size[1]),
            NameObject("/BitsPerComponent"): NumberObject(depth),
            NameObject("/ColorSpace"): NameObject(DEVICES[count]),
            NameObject("/Filter"): NameObject("/DCTDecode" if is_jpeg else "/FlateDecode"),
        }
    )
    return stream


def _samples(image: Any, width: int, height: int, is_jpeg: bool) -> tuple[bytes, int, int]:
    """With their components and depth. PDFium looks up a palette and decodes a fax, but would invent missing rows."""
    space = image.get_metadata().colorspace
    data, count = bytes(image.get_data(decode_simple=True)), COMPONENTS.get(space, 1)
    lengths = {height * -(-width * count * bits // 8): bits for bits in (16, 8, 4, 2, 1)}
    has_rows = len(data) in lengths or len(data) > width * height
    is_coded = "CCITTFaxDecode" in image.get_filters() or (space not in COMPONENTS and has_rows and not is_jpeg)
    if is_coded and (pixels := _bitmap(image)) is not None:
        return pixels.tobytes(), pixels.shape[2], 8
    return data, count, lengths.get(len(data), 8)


def _bitmap(image: Any) -> Pixels | None:
    """Unscaled, with one component or as RGB."""
    try:
        bitmap = image.get_bitmap(render=False)
    except pypdfium2.PdfiumError:
        return None
    return np.atleast_3d(bitmap.to_numpy())[..., 2::-1].copy()


def _images(page: Any) -> Iterator[Any]:
    """A drawing can have a million paths, and the library's own search wraps each."""
    for index in range(raw.FPDFPage_CountObjects(page)):
        if raw.FPDFPageObj_GetType(one := raw.FPDFPage_GetObject(page.raw, index)) == raw.FPDF_PAGEOBJ_IMAGE:
            yield pypdfium2.PdfObject(one, page=page, pdf=page.pdf)


def _stream(data: bytes, entries: bytes = b"") -> bytes:
    return b"<< %b /Length %d >> stream\n%b\nendstream" % (entries, len(data), data)


def _image(data: bytes, width: int, height: int, entries: bytes) -> bytes:
    return _stream(data, b"/Subtype /Image /Width %d /Height %d /ColorSpace /DeviceGray %b" % (width, height, entries))


@contextmanager
def _page(content: bytes, objects: Mapping[bytes, bytes], colours: bytes = b"") -> Iterator[Any]:
    names = b" ".join(b"%b %d 0 R" % (name, number) for number, name in enumerate(objects, FIRST_FREE))
    bodies = (
        b"<< /Type /Catalog /Pages 2 0 R >>",
        b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        b"<< /Type /Page /Contents 4 0 R /Resources << /XObject << %b >> /ColorSpace << %b >> >> >>" % (names, colours),
        _stream(content),
        *objects.values(),
    )
    parts, table = [b"%PDF-1.7\n"], [b"xref\n0 %d\n0000000000 65535 f \n" % (len(bodies) + 1)]
    length = len(parts[0])
    for number, body in enumerate(bodies, 1):
        table.append(b"%010d 00000 n \n" % length)
        parts += (b"%d 0 obj\n" % number, body, b"\nendobj\n")
        length += sum(map(len, parts[-3:]))
    trailer = b"trailer << /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF" % (len(table), length)
    with closing(pypdfium2.PdfDocument(b"".join((*parts, *table, trailer)))) as document:
        yield document[0]
