"""Files and planes of the sizes that the targets name, cut or tiled from real photographs."""

import shutil
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, islice, product
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps
from PIL.JpegImagePlugin import JpegImageFile

from rmtforensics.plane import Pixels
from rmtforensics.readers import EXTENSIONS

SIZE_12 = 4000, 3008
SIZE_13 = 4256, 3056
SIZE_WEB = 500, 375
QUICK_SHRINK = 4


@dataclass(frozen=True)
class Inputs:
    corpus: Path
    scratch: Path
    quick: bool

    def repeats(self, count: int) -> int:
        return 1 if self.quick else count

    @cached_property
    def photos(self) -> list[Path]:
        return self._pictures("photos")

    @cached_property
    def large_jpegs(self) -> list[Path]:
        return [self.jpeg(SIZE_12, rank=rank) for rank in range(4)]

    def jpeg(self, size: tuple[int, int], tiles: tuple[int, int] = (1, 1), rank: int = 0) -> Path:
        """The corner of the largest camera JPEG, or a later `rank`, repeated `tiles` times.

        It has its own tables, and restart markers as phones write them.
        """
        width, height = self._shrunk(size)
        path = self.scratch / f"{width * tiles[0]}x{height * tiles[1]}-{rank}.jpg"
        if not path.exists():
            with Image.open(sorted(self._pictures("camera-jpeg"), key=_area)[-1 - rank]) as photo:
                assert isinstance(photo, JpegImageFile)
                corner = np.asarray(photo.convert("RGB"))[: min(height, photo.height // 16 * 16), :width]
                padded = np.pad(corner, ((0, height - len(corner)), (0, width - corner.shape[1]), (0, 0)), mode="wrap")
                Image.fromarray(np.tile(padded, (tiles[1], tiles[0], 1))).save(
                    path, qtables=photo.quantization, restart_marker_rows=1
                )
        return path

    @cached_property
    def web_jpegs(self) -> list[Path]:
        """The photographs, reduced and cut to `SIZE_WEB`, at the qualities that sites use."""
        paths = [
            self.scratch / f"web-{number}.jpg" for number in range(min(len(self.photos), 4 if self.quick else 100))
        ]
        for path, source, quality in zip(paths, self.photos, cycle((75, 85, 92))):
            with Image.open(source) as photo:
                rgb = photo.convert("RGB")
            width, height = np.minimum(SIZE_WEB, rgb.size).tolist()
            ImageOps.fit(rgb, (width, height), Image.Resampling.LANCZOS).save(path, quality=quality)
        return paths

    def jpeg_plane(self) -> Pixels:
        with Image.open(self.jpeg(SIZE_13)) as image:
            return np.asarray(image.getchannel("G"))

    def lossless_plane(self) -> Pixels:
        """The green channel of a patchwork of the lossless photographs, the size of `jpeg_plane`."""
        patchwork, side = Image.new("L", self._shrunk(SIZE_13)), 384
        corners = product(range(0, patchwork.width, side), range(0, patchwork.height, side))
        for corner, path in zip(corners, cycle(self.photos)):
            with Image.open(path) as photo:
                patchwork.paste(photo.convert("RGB").getchannel("G"), corner)
        return np.asarray(patchwork)

    def small_png(self, side: int) -> Path:
        path = self.scratch / f"small-{side}.png"
        with Image.open(self.photos[0]) as photo:
            photo.crop((0, 0, side, side)).save(path)
        return path

    def folder(self, sources: list[Path], count: int) -> Path:
        """A folder of `count` files, copied from `sources` in turn."""
        folder = self.scratch / f"{count}-of-{sources[0].stem}"
        folder.mkdir(exist_ok=True)
        for number, source in enumerate(islice(cycle(sources), count)):
            shutil.copyfile(source, folder / f"{number:05}{source.suffix}")
        return folder

    def _pictures(self, folder: str) -> list[Path]:
        found = sorted(path for path in (self.corpus / folder).rglob("*") if path.suffix.lower() in EXTENSIONS)
        if not found:
            raise SystemExit(f"{self.corpus / folder} holds no pictures")
        return found

    def _shrunk(self, size: tuple[int, int]) -> tuple[int, int]:
        return (size[0] // QUICK_SHRINK // 16 * 16, size[1] // QUICK_SHRINK // 16 * 16) if self.quick else size


def _area(path: Path) -> int:
    with Image.open(path) as image:
        return image.width * image.height
