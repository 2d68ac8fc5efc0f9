"""A file that can hold several independent pictures, as its reader hands it over: listed, but not yet decoded."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from rmtforensics.plane import Plane


@dataclass(frozen=True)
class Album:
    """`read` decodes one of `frames` pictures, by its number. `main` is the one that stands for the file.

    `previews` are smaller copies or masks of others, read only on request. `pages` gives each picture's page in a PDF.
    """

    frames: int
    read: Callable[[int], Plane]
    main: int = 0
    previews: Collection[int] = ()
    pages: Sequence[int] = ()

    def page(self, frame: int) -> int | None:
        return self.pages[frame] if self.pages else None
