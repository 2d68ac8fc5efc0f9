"""A file that can hold several pictures, as its reader hands it over: opened, but not yet decoded."""

from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import dataclass

from rmtforensics.plane import Place, Plane


@dataclass(frozen=True)
class Album:
    """`read` decodes one of `frames` pictures, by its number. `main` is the one that stands for the file.

    `previews` are smaller copies or masks of others, read only on request. A document has each picture's `places`.
    """

    frames: int
    read: Callable[[int], Plane]
    main: int = 0
    previews: Collection[int] = ()
    places: Sequence[Place] = ()

    def place(self, frame: int) -> Place:
        return self.places[frame] if self.places else Place()


@dataclass(frozen=True)
class Reel:
    """A clip, whose scenes come to light as it is decoded. `one_plane` is the frame asked for, or the first scene.

    `scenes` is told whether the effort is capped. Between the scenes it gives the share of the clip that is done, and
    after them any notes on the clip as a whole.
    """

    one_plane: Callable[[], Plane]
    scenes: Callable[[bool], Generator[Plane | str | float, None, None]]


Contents = Plane | Album | Reel
