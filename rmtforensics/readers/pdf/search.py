"""What each page of a PDF draws, through its forms, patterns, soft masks, glyphs and annotations."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pypdf.generic import NameObject, StreamObject
from pypdfium2 import PdfMatrix

from rmtforensics.errors import TooLargeError
from rmtforensics.readers.channels import RGB
from rmtforensics.readers.pdf import pdfium
from rmtforensics.readers.pdf.colours import GREY, Space
from rmtforensics.readers.pdf.objects import (
    LostObjectError,
    entry,
    identity,
    listed,
    loaded,
    numbers,
    referred,
    resolved,
)
from rmtforensics.readers.pdf.samples import JPEG, JPEG_2000, content_of
from rmtforensics.readers.request import Request

NAME = re.compile(rb"/[^\0\s()<>\[\]{}/%]*+")
BITMAP_GLYPH = re.compile(rb"/(IM|ImageMask)\s+true")
# Forms within forms multiply.
MAX_DRAWINGS = 200_000


@dataclass(frozen=True)
class Stored:
    """A picture, not yet loaded. Pictures of one `kind` have samples that can stand side by side."""

    key: object
    width: int = field(compare=False)
    height: int = field(compare=False)
    kind: object = field(compare=False)
    reference: Any = field(compare=False)
    resources: Any = field(compare=False)


class Drawing(NamedTuple):
    """`matrix` takes the unit square to where the picture is. It is None in a soft mask or a glyph."""

    picture: Stored
    matrix: PdfMatrix | None


# A fault stands for whatever could not be searched.
Found = list[Drawing | Exception]


class Search:
    """Each stream is searched once, however many pages draw it, and each list of resources is read once."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._found: dict[object, Found] = {}
        self._met: dict[int, Any] = {}  # kept, so that no other object gets their ids
        self._new_lists: list[Any] = []

    def page(self, page: Any) -> Found:
        resources = entry(page, "/Resources", {})
        try:
            contents = referred(page, "/Contents")
            parts = [] if contents is None else _parts(contents)
            found = self._content(parts, resources)
        except Exception as error:  # On odd pages pypdf raises nearly anything, and the other pages still count.
            found = [error.with_traceback(None)]
        for annotation in listed(entry(page, "/Annots")):
            look = entry(entry(annotation, "/AP"), "/N", {})
            for form in [look] if isinstance(look, StreamObject) else [entry(look, state) for state in look]:
                if isinstance(form, StreamObject) and (inside := self._object(form.indirect_reference, resources)):
                    found += _moved(inside, _onto(form, numbers(annotation, "/Rect", 4)))
        return found

    def newly_listed(self) -> Iterator[Stored]:
        """The pictures in the lists of resources that were met since the last call, whether drawn or not.

        Stencils are left out, since those that no page draws are letters.
        """
        while self._new_lists:
            resources = self._new_lists.pop(0)
            for reference in dict(entry(resources, "/XObject", {})).values():
                found = self._object(reference, resources, enters=False)
                yield from (one.picture for one in found if isinstance(one, Drawing) and not _is_stencil(one))

    def _object(self, reference: Any, outer: Any, *, enters: bool = True) -> Found:
        """What a picture, form, pattern or glyph draws. Forms may draw each other in a circle."""
        key = identity(reference) if hasattr(reference, "idnum") else id(reference)
        for known in (key, (key, id(outer))):
            if known in self._found:
                return self._found[known]
        try:
            with loaded(reference) as target:
                if entry(target, "/Subtype") == "/Image":
                    self._found[key] = list(_with_masks(reference, target, outer))
                elif enters and isinstance(target, StreamObject):
                    key = key if "/Resources" in target else (key, id(outer))
                    self._found[key] = []
                    inside = self._content([target], entry(target, "/Resources", outer))
                    self._found[key] = _moved(inside, _matrix(target))
        except Exception as error:
            if enters:
                self._found[key] = [error.with_traceback(None)]
        return self._found.get(key, [])

    def _content(self, parts: Sequence[Any], resources: Any) -> Found:
        if id(objects := entry(resources, "/XObject")) not in self._met:
            self._new_lists.append(resources)
        self._met |= {id(resources): resources, id(objects): objects}
        found, pieces = Found(), []
        for part in parts:
            with loaded(part) as stream:
                data, fault = content_of(self._request, stream)
            pieces.append(data)
            found += [fault] if fault else []
        content = b"\n".join(pieces)
        del pieces
        names = {written: NameObject.read_from_stream(io.BytesIO(written), None) for written in _names(content)}

        def named(kind: str) -> dict[bytes, Any]:
            known = entry(resources, kind, {})
            return {written: referred(known, name) for written, name in names.items() if name in known}

        targets = {written: self._object(one, resources) for written, one in named("/XObject").items()}
        targets = {written: inside for written, inside in targets.items() if inside}
        has_inline = pdfium.may_hold_inline(content)
        if targets or has_inline:
            colours = named("/ColorSpace") if has_inline else {}
            spaces = {written: Space(resolved(one), resources).plain() for written, one in colours.items()}
            insides = list(targets.values())
            for one, matrix in pdfium.drawn(content, list(targets), spaces, self._request.max_pixels):
                found += _moved(insides[one] if isinstance(one, int) else list(_with_masks(one, one, None)), matrix)
                if len(found) > MAX_DRAWINGS:
                    raise TooLargeError(f"{self._request.name} draws more than {MAX_DRAWINGS:,} pictures on a page.")
        for pattern in named("/Pattern").values():
            found += self._object(pattern, resources)
        for state in named("/ExtGState").values():
            if group := referred(entry(resolved(state), "/SMask"), "/G"):
                found += _moved(self._object(group, resources), None)
        for font in named("/Font").values():
            found += self._glyphs(resolved(font), resources)
        return found

    def _glyphs(self, font: Any, outer: Any) -> Found:
        """Of a Type 3 font. Those of a bitmap font are letters, not pictures."""
        if (key := ("font", id(font))) not in self._found:
            self._found[key] = []
            for glyph in dict(entry(font, "/CharProcs", {})).values():
                if not BITMAP_GLYPH.search(content_of(self._request, resolved(glyph))[0]):
                    found = _moved(self._object(glyph, entry(font, "/Resources", outer)), None)
                    self._found[key] += [one for one in found if not _is_stencil(one)]
        return self._found[key]


def _parts(contents: Any) -> list[Any]:
    """The streams of a page's contents, as references."""
    if (target := resolved(contents)) is None and hasattr(contents, "idnum"):
        raise LostObjectError
    return list(target) if isinstance(target, list) else [] if target is None else [contents]


def _names(content: bytes) -> list[bytes]:
    """All that can be a name, to choose the resources that matter. Pages often share one long list of them."""
    return list(dict.fromkeys(found[0] for found in NAME.finditer(content)))


def _with_masks(reference: Any, stream: Any, resources: Any) -> Iterator[Drawing]:
    """A mask of the picture's size is its alpha, and any other is a picture.

    One pixel is a fill or a rule, unless it is a file with a size of its own.
    """
    size = width, height = _size(stream)
    if size != (1, 1) or {JPEG, JPEG_2000}.intersection(map(str, listed(entry(stream, "/Filter")))):
        space = Space(entry(stream, "/ColorSpace"), resources)
        names, depth = (space.base or space).names, 8 if space.base else entry(stream, "/BitsPerComponent", 8)
        kind = None if entry(stream, "/ImageMask") else (RGB if names == GREY else names, depth)
        yield Drawing(Stored(identity(stream), width, height, kind, reference, resources), PdfMatrix())
    for mask in (referred(stream, "/SMask"), referred(stream, "/Mask")):
        if isinstance(resolved(mask), StreamObject):
            with loaded(mask) as target:
                if (own := _size(target)) not in (size, (1, 1)):
                    yield Drawing(Stored(identity(target), *own, "mask", mask, None), PdfMatrix())


def _is_stencil(one: Drawing | Exception) -> bool:
    return isinstance(one, Drawing) and one.picture.kind is None


def _size(stream: Any) -> tuple[int, int]:
    width, height = (entry(stream, key) for key in ("/Width", "/Height"))
    return (int(width), int(height)) if isinstance(width, int | float) and isinstance(height, int | float) else (0, 0)


def _matrix(form: Any) -> PdfMatrix:
    return PdfMatrix(*numbers(form, "/Matrix", 6) or ())


def _onto(form: Any, rectangle: list[float] | None) -> PdfMatrix | None:
    """The matrix that fits an annotation's form into its rectangle."""
    if not (rectangle and (box := numbers(form, "/BBox", 4))):
        return None
    left, bottom, right, top = _matrix(form).on_rect(*box)
    if left == right or bottom == top:
        return None
    x0, y0, x1, y1 = PdfMatrix().on_rect(*rectangle)
    scale = (x1 - x0) / (right - left), (y1 - y0) / (top - bottom)
    return PdfMatrix().translate(-left, -bottom).scale(*scale).translate(x0, y0)


def _moved(found: Found, matrix: PdfMatrix | None) -> Found:
    return [
        one._replace(matrix=one.matrix and matrix and one.matrix.multiply(matrix)) if isinstance(one, Drawing) else one
        for one in found
    ]
