"""The part of a plane under analysis, and Algorithm 1 on one block of it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rmtforensics.checks import check_delta, check_placement, suggested_width
from rmtforensics.core.detector import kappa
from rmtforensics.core.noise import noise_edges
from rmtforensics.core.windows import window_eigenvalues
from rmtforensics.errors import ParameterError, TooSmallError, UnsupportedError
from rmtforensics.plane import LARGE_PICTURE, Pixels, Plane
from rmtforensics.readers import plane_from_array, read_plane
from rmtforensics.readers.channels import CMYK, RGB
from rmtforensics.readers.levels import bands
from rmtforensics.results import Block, Box, Reason, picture_place

Image = str | os.PathLike[str] | Pixels | Plane


@dataclass(frozen=True)
class Subject:
    """A plane, the `area` of it to analyse, and the step that the user gave, if any.

    Where the plane is a field of an interlaced frame, `woven` is the subject of that frame. With `opacity`, which
    is the area's alpha, its colours count only as far as they show.
    """

    plane: Plane
    area: Box
    given_delta: float | None
    woven: "Subject | None" = None
    opacity: Pixels | None = field(default=None, repr=False, compare=False)

    @cached_property
    def pixels(self) -> Pixels:
        return self._shown(self.plane.pixels[self.area.slices])

    def channel(self, name: str) -> Pixels:
        """The area's pixels in any channel. Each may be a copy as large as the picture."""
        if name == self.plane.source.channel:
            return self.pixels
        if (pixels := self._channels.get(name)) is None:
            pixels = self._shown(self.plane.channels[name]()[self.area.slices])
            if self.plane.pixels.size <= LARGE_PICTURE:
                self._channels[name] = pixels
        return pixels

    @cached_property
    def _channels(self) -> dict[str, Pixels]:
        return {}

    def _shown(self, pixels: Pixels) -> Pixels:
        if self.opacity is None:
            return pixels
        shown, opaque = np.empty_like(pixels), self.opacity.max()
        for into, colours, alpha in zip(*map(bands, (shown, pixels, self.opacity)), strict=True):
            weighed = np.where(alpha > 0, colours, 0) * (alpha / opaque)
            into[:] = weighed if pixels.dtype.kind == "f" else np.rint(weighed)
        return shown

    @property
    def is_whole(self) -> bool:
        return self.pixels.shape == self.plane.pixels.shape

    @property
    def is_coloured(self) -> bool:
        """Whether its pixels are the green of a picture that has red and blue too."""
        return self.plane.source.channel == "green" and {"red", "blue"} <= set(self.plane.channels)

    @property
    def is_secondary(self) -> bool:
        """Whether cameras or codecs often store this channel with fewer samples. A JPEG keeps its first ink whole."""
        source = self.plane.source
        return source.channel in ("red", "blue") or (source.lossy and source.channel in CMYK[1:])

    def colours(self) -> Iterator[Pixels]:
        """Red, green and blue, or else its own pixels, one at a time."""
        return map(self.channel, RGB if self.is_coloured else [self.plane.source.channel])

    def step(self, part: Pixels) -> float:
        """The quantisation step at the level of `part`."""
        return float(self.plane.step(part) if self.given_delta is None else self.given_delta)

    def header(self, *warnings: Reason) -> dict[str, Any]:
        """The fields that every result shares."""
        plane = self.plane
        return {
            "path": plane.path,
            "sha256": plane.sha256,
            "width": plane.width,
            "height": plane.height,
            "source": plane.source if self.given_delta is None else replace(plane.source, delta_origin="given"),
            "region": None if self.is_whole else self.area,
            "warnings": (*(Reason("reading", note) for note in plane.notes), *warnings),
        }

    def require_room(self, size: int) -> None:
        """Refuse an area that cannot hold one block."""
        if self.woven:
            return self.woven.require_room(size)
        side = min(self.area.width, self.area.height)
        if side >= size:
            return
        source = self.plane.source
        place = f" ({picture_place(vars(source))})" if source.page or source.member else ""
        name = (self.plane.path or "the image") + place if self.is_whole else "the region"
        fitting = 1 << (side.bit_length() - 1)
        remedy = (
            f"Try --block {fitting} --K {suggested_width(fitting)}." if side >= 4 else "It is too small to analyse."
        )
        raise TooSmallError(
            f"{name} is {self.area.width}×{self.area.height}, smaller than the {size}×{size} block. {remedy}"
        )

    def measure_block(self, size: int, K: int, at: tuple[int, int] | None) -> Block:
        """Algorithm 1 on the block whose top left is `at`, or on the central one."""
        self.require_room(size)
        area = self.area
        last_x, last_y = area.x + area.width - size, area.y + area.height - size
        x, y = ((area.x + last_x) // 2, (area.y + last_y) // 2) if at is None else map(int, at)
        if not (area.x <= x <= last_x and area.y <= y <= last_y):
            raise ParameterError(
                f"--at {x},{y} puts the {size}×{size} block outside the {'image' if self.is_whole else 'region'}: "
                f"X can be {area.x} to {last_x}, and Y {area.y} to {last_y}."
            )
        pixels = self.plane.pixels[y : y + size, x : x + size]
        if not np.isfinite(pixels).all():
            raise UnsupportedError(f"the block at {x},{y} holds NaN or infinite values. Choose another with --at.")
        delta = self.step(pixels)
        edges = noise_edges(K / size, delta=delta)
        eigenvalues = window_eigenvalues(pixels, K)
        value, branch = kappa(eigenvalues, edges.lower)
        return Block(
            x=x,
            y=y,
            size=int(size),
            K=int(K),
            delta=delta,
            kappa=value,
            threshold=edges.upper,
            below_threshold=None if value is None else value < edges.upper,
            lower_edge=edges.lower,
            branch=branch,
            flat=bool(pixels.min() == pixels.max()),
            eigenvalues=eigenvalues,
        )


def open_subject(
    image: Image,
    *,
    delta: float | None,
    region: tuple[int, int, int, int] | None,
    channel: str | None,
    frame: int | None,
    max_pixels: int,
) -> Subject:
    """Read `image` if it is a path, and mark out `region`."""
    check_delta(delta)
    check_placement(None, region)
    if isinstance(image, str | os.PathLike):
        plane = read_plane(image, channel=channel, frame=frame, max_pixels=max_pixels)
    elif channel is not None or frame is not None:
        raise ParameterError("channel and frame choose a plane of a file; an array or Plane is one already.")
    else:
        plane = image if isinstance(image, Plane) else plane_from_array(image)
    area = Box(0, 0, plane.width, plane.height) if region is None else Box(*map(int, region))
    if area.x + area.width > plane.width or area.y + area.height > plane.height:
        raise ParameterError(
            f"--region {area.x},{area.y},{area.width},{area.height} reaches outside "
            f"the {plane.width}×{plane.height} image."
        )
    return Subject(plane, area, delta)
