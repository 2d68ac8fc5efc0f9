"""The pictures of a PDF, each once, with where it is drawn. None is decoded."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from rmtforensics.plane import Place, Resolution
from rmtforensics.readers.pdf.objects import entry, numbers
from rmtforensics.readers.pdf.search import Drawing, Search, Stored
from rmtforensics.readers.pdf.strips import Laid, Piece, joined
from rmtforensics.readers.request import Request

LETTER = (0, 0, 612, 792)
POINTS = 72  # to the inch


@dataclass
class Embedded:
    """A picture in `pieces`, or else the `fault` that kept a page from being searched whole.

    `cover` has the pages that draw it, with the share of each that it takes up.
    """

    page: int
    pieces: tuple[Piece, ...] = ()
    size: tuple[int, int] = (0, 0)
    cover: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    inches: tuple[float, float] = (0, 0)  # at its largest
    fault: Exception | None = None

    @property
    def place(self) -> Place:
        ppi = (round(pixels / inches, 2) for pixels, inches in zip(self.size, self.inches, strict=True))
        return Place(
            page=self.page, ppi=Resolution(*ppi) if all(self.inches) else None, cover=tuple(self.cover.items())
        )

    def add(self, laid: Laid, number: int, page: Any) -> None:
        left, bottom, right, top = numbers(page, "/CropBox", 4) or numbers(page, "/MediaBox", 4) or LETTER
        self.cover[number] += laid.area / (abs((right - left) * (top - bottom)) or 1)
        across, down = (abs(side) * float(entry(page, "/UserUnit", 1)) / POINTS for side in laid.sides)
        self.inches = max(self.inches, (across, down), key=lambda sides: sides[0] * sides[1])


def find_pictures(request: Request, reader: Any) -> list[Embedded]:
    """In the order of drawing, and then those that are only listed."""
    search = Search(request)
    found: dict[object, Embedded] = {}
    listed: dict[Stored, int] = {}
    for number, page in enumerate(reader.pages, 1):
        on_page = search.page(page)
        for laid in joined(one for one in on_page if isinstance(one, Drawing)):
            found.setdefault(laid.pieces, Embedded(number, laid.pieces, laid.size)).add(laid, number, page)
        if fault := next((one for one in on_page if isinstance(one, Exception) and one not in found), None):
            found[fault] = Embedded(number, fault=fault)
        for stored in search.newly_listed():
            listed.setdefault(stored, number)
    drawn = {piece.stored for picture in found.values() for piece in picture.pieces}
    undrawn = (
        Embedded(page, (Piece(one, 0, 0),), (one.width, one.height)) for one, page in listed.items() if one not in drawn
    )
    return [*found.values(), *undrawn]
