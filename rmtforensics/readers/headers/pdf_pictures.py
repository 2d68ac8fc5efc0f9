"""The pictures that a PDF's pages draw, found without decoding them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pypdf.generic import ContentStream, IndirectObject, NameObject, StreamObject

from rmtforensics.readers.headers.pdf_objects import LostObjectError, entry, listed, resolved

# A name that an operator draws (Do), paints with (scn), or takes a mask from (gs), and where it is defined.
USE = re.compile(rb"(/[^\s()<>\[\]{}/%]*+)\s++(Do|scn|SCN|gs)\b")
RESOURCES = {b"Do": "/XObject", b"scn": "/Pattern", b"SCN": "/Pattern", b"gs": "/ExtGState"}
INLINE = re.compile(rb"(?<![^\s)\]>])BI\s*+/")
ESCAPE = re.compile(rb"#([0-9a-fA-F]{2})")
INLINE_KEYS = {
    "/BPC": "/BitsPerComponent",
    "/CS": "/ColorSpace",
    "/D": "/Decode",
    "/DP": "/DecodeParms",
    "/F": "/Filter",
    "/H": "/Height",
    "/IM": "/ImageMask",
    "/W": "/Width",
}


@dataclass
class Embedded:
    """A picture, or else the `fault` that kept a page from being searched. `pages` is empty if none draws it."""

    page: int
    stream: Any = None
    resources: Any = None
    pages: list[int] = field(default_factory=list)
    fault: Exception | None = None


def find_pictures(reader: Any) -> list[Embedded]:
    """Each picture once, in the order of drawing. Pages often share one list of resources, so it cannot tell."""
    found: dict[object, Embedded] = {}
    undrawn: dict[object, Embedded] = {}
    for number, page in enumerate(reader.pages, 1):
        resources = entry(page, "/Resources", {})
        try:
            for stream, scope in _Search(reader).page(page, resources):
                picture = found.setdefault(_identity(stream), Embedded(number, stream, scope))
                picture.pages += [number] * (number not in picture.pages[-1:])
            objects = entry(resources, "/XObject", {})
            for stream in (entry(objects, name) for name in objects):
                if entry(stream, "/Subtype") == "/Image":
                    undrawn.setdefault(_identity(stream), Embedded(number, stream, resources))
        except Exception as error:  # On odd pages pypdf raises nearly anything, and the other pages still count.
            found[number] = Embedded(number, fault=error.with_traceback(None))
    return [*found.values(), *(picture for key, picture in undrawn.items() if key not in found)]


def _identity(stream: Any) -> tuple[object, ...]:
    if reference := getattr(stream, "indirect_reference", None):
        return reference.idnum, reference.generation
    return repr(dict(stream)), StreamObject.get_data(stream)


class _Search:
    """One page's search. Each form is entered once, since forms may draw each other in a circle."""

    def __init__(self, reader: Any) -> None:
        self.reader = reader
        self.entered: set[object] = set()

    def page(self, page: Any, resources: Any) -> Iterator[tuple[Any, Any]]:
        """Each picture's stream, and the resources that its colour space may be named in."""
        contents = page.get("/Contents")
        parts = listed(_present(resolved(contents)) if isinstance(contents, IndirectObject) else contents)
        yield from self._content(b"\n".join(_present(part).get_data() for part in parts), resources)
        for annotation in listed(entry(page, "/Annots")):
            look = entry(entry(annotation, "/AP"), "/N", {})
            for form in [look] if isinstance(look, StreamObject) else [entry(look, state) for state in look]:
                yield from self._form(form, resources)

    def _form(self, form: Any, outer: Any) -> Iterator[tuple[Any, Any]]:
        if isinstance(form, StreamObject) and (key := _identity(form)) not in self.entered:
            self.entered.add(key)
            yield from self._content(form.get_data(), entry(form, "/Resources", outer))

    def _content(self, content: bytes, resources: Any) -> Iterator[tuple[Any, Any]]:
        for written, operator in dict.fromkeys(USE.findall(content)):
            named = entry(resources, RESOURCES[operator], {})
            plain = ESCAPE.sub(lambda found: bytes.fromhex(found[1].decode()), written)
            spellings = (plain.decode(encoding, "replace") for encoding in NameObject.CHARSETS)
            if (name := next((name for name in spellings if name in named), None)) is None:
                continue
            target = _present(entry(named, name))
            if entry(target, "/Subtype") == "/Image":
                yield target, resources
            else:
                yield from self._form(entry(entry(target, "/SMask"), "/G") if operator == b"gs" else target, resources)
        if INLINE.search(content):
            yield from ((stream, resources) for stream in self._inline(content))

    def _inline(self, content: bytes) -> Iterator[Any]:
        parsed = ContentStream(None, self.reader)
        parsed.set_data(content)
        for operands, operator in parsed.operations:
            if operator == b"INLINE IMAGE":
                stream = StreamObject()
                for key, value in operands["settings"].items():
                    stream[NameObject(INLINE_KEYS.get(key, key))] = value
                stream.set_data(operands["data"])
                yield stream


def _present(target: Any) -> Any:
    if target is None:
        raise LostObjectError
    return target
