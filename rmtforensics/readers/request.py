"""An open file and what was asked of it: what every format's reader starts from."""

import io
import os
from dataclasses import dataclass, replace
from typing import BinaryIO

from rmtforensics.errors import CorruptFileError, TooLargeError, UnsupportedError


@dataclass(frozen=True)
class Request:
    """`name` is the path as given, for messages. `size` is the file's length in bytes."""

    name: str
    file: BinaryIO
    size: int
    channel: str | None
    frame: int | None
    max_pixels: int

    def read(self, offset: int = 0, count: int | None = None) -> bytes:
        """Up to `count` bytes from `offset`, or all the rest."""
        left = self.size - offset
        if left <= 0:
            return b""
        self.file.seek(offset, os.SEEK_SET)
        return self.file.read(left if count is None else min(count, left))

    def part(self, data: bytes) -> "Request":
        """The same request for a picture that is embedded in the file."""
        return replace(self, file=io.BytesIO(data), size=len(data), frame=None)

    def check_size(self, width: int, height: int) -> None:
        """Refuse the size that a header declares, before anything is decoded."""
        if width < 1 or height < 1:
            raise self.corrupt(f"its header declares {width}×{height} pixels")
        if width * height > self.max_pixels:
            raise TooLargeError(
                f"{self.name} is {width}×{height}, above the limit of {self.max_pixels:,} pixels. "
                f"Try --max-pixels {width * height}."
            )

    def check_shape(self, shape: tuple[int, ...], size: tuple[int, int]) -> None:
        """Refuse a decoded plane that lacks the declared width and height, as when a library changes its layout."""
        if shape != size[::-1]:
            found = "×".join(map(str, shape[::-1]))
            raise self.unsupported(f"declares {size[0]}×{size[1]} pixels, but its decoder gives {found}")

    def check_frames(self, count: int, pixels: int) -> None:
        """Refuse `count` frames or layers of `pixels` each, where a decoder can only hold all of them at once."""
        if count * pixels > self.max_pixels:
            raise TooLargeError(
                f"{self.name} has {count} frames or layers that must be decoded together, above the limit of "
                f"{self.max_pixels:,} pixels. Try --max-pixels {count * pixels}."
            )

    def pick_frame(self, frames: int, default: int = 0) -> int:
        if self.frame is None:
            return default
        if self.frame >= frames:
            choices = "only frame 0" if frames == 1 else f"frames 0 to {frames - 1}"
            raise self.unsupported(f"has no frame {self.frame}: it has {choices}")
        return self.frame

    def corrupt(self, cause: str) -> CorruptFileError:
        return CorruptFileError(f"{self.name} is truncated or damaged: {cause}.")

    def cut_short(self, end: int) -> CorruptFileError:
        return self.corrupt(f"it has {self.size:,} of its {end:,} bytes")

    def undecoded(self, report: str) -> UnsupportedError:
        """For a decoder's failure that shows no damage: the file may be sound, and the decoder at fault."""
        return self.unsupported(f"could not be decoded. The decoder reports: {report}")

    def unsupported(self, predicate: str) -> UnsupportedError:
        return UnsupportedError(f"{self.name} {predicate}.")
