"""What a reader hands to an analysis: one plane of stored values, its quantisation step, and its provenance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

DEFAULT_MAX_PIXELS = 300_000_000
LARGE_PICTURE = 32_000_000  # pixels above which memory counts for more than time

Pixels = NDArray[Any]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class Source:
    """Where a plane came from."""

    format: str
    bit_depth: int
    channel: str
    orientation: int = 1  # the EXIF orientation that was applied
    delta_origin: str  # how the quantisation step was found
    lossy: bool = False  # the container's codec discards information
    raw: bool = False  # sensor values
    frame: int = 0
    frames: int = 1
    page: int | None = None  # of a PDF, from 1
    member: str | None = None  # the picture's name in an Office file or an archive
    interlaced: bool | None = None  # flagged so, or combed; None for a still picture


@dataclass(frozen=True)
class Resolution:
    """Pixels per inch along a picture's rows and columns. An axis for which that is unknown has None."""

    x: float | None
    y: float | None


@dataclass(frozen=True, kw_only=True)
class Place:
    """Where a picture is in a document, or a scene in a clip.

    `cover` has each page of a PDF that draws it, with the share of that page that it takes up. `start`, `end` and the
    clip's `duration` are in seconds.
    """

    page: int | None = None
    member: str | None = None
    ppi: Resolution | None = None
    cover: tuple[tuple[int, float], ...] = ()
    start: float | None = None
    end: float | None = None
    duration: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Plane:
    """One channel at full depth, upright, in its stored type.

    `step` maps a part of `pixels` to the quantisation step at that part's level, or raises `UnknownStepError`.
    `notes` are things about the reading that the analyst should know.

    `channels` gives each of the picture's channels on request, upright and in its stored type; `channel_given` says
    that the user chose this one. `companions` are further frames of the same scene, whose evidence is pooled with it.
    They are `combed` if their two fields do not line up.
    """

    pixels: Pixels = field(repr=False)
    source: Source
    step: Callable[[Pixels], float] = field(repr=False)
    path: str | None = None
    sha256: str | None = None
    notes: tuple[str, ...] = ()
    channels: Mapping[str, Callable[[], Pixels]] = field(default_factory=dict, repr=False)
    channel_given: bool = False
    companions: tuple[Pixels, ...] = field(default=(), repr=False)
    combed: bool = False
    place: Place = Place()

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    @property
    def height(self) -> int:
        return int(self.pixels.shape[0])
