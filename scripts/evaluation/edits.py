"""What people do to photographs, done by other people's libraries."""

import io
import shutil
import subprocess
from functools import cache

import cv2
import numpy as np
from PIL import Image, ImageFilter

from rmtforensics.plane import Pixels

PILLOW = {
    "nearest": Image.Resampling.NEAREST,
    "linear": Image.Resampling.BILINEAR,
    "catmull-rom": Image.Resampling.BICUBIC,
    "lanczos3": Image.Resampling.LANCZOS,
}
OPENCV = {
    "nearest": cv2.INTER_NEAREST,
    "linear": cv2.INTER_LINEAR,
    "keys-0.75": cv2.INTER_CUBIC,
    "lanczos4": cv2.INTER_LANCZOS4,
}
MAGICK = {
    "nearest": "-filter Point",
    "linear": "-filter Triangle",
    "catmull-rom": "-filter Catrom",
    "keys-0.75": "-filter Cubic -define filter:b=0 -define filter:c=0.75",
    "mitchell": "-filter Mitchell",
    "b-spline": "-filter Spline",
    "lanczos3": "-filter Lanczos",
    "lanczos4": "-filter Lanczos -define filter:lobes=4",
}
RESIZERS = [
    (tool, kernel) for tool, table in (("magick", MAGICK), ("pillow", PILLOW), ("opencv", OPENCV)) for kernel in table
]


@cache
def magick() -> str:
    for program in filter(None, map(shutil.which, ("magick", "convert"))):
        if b"ImageMagick" in subprocess.run([program, "-version"], capture_output=True, check=False).stdout:
            return program
    raise SystemExit("error: ImageMagick's magick or convert must be on PATH.")


def resize(rgb: Pixels, width: int, height: int, tool: str, kernel: str) -> Pixels:
    """Pillow takes 8-bit pictures only; the other two keep 16 bits."""
    if tool == "pillow":
        return np.asarray(Image.fromarray(rgb).resize((width, height), PILLOW[kernel]))
    if tool == "opencv":
        return cv2.resize(rgb, (width, height), interpolation=OPENCV[kernel])
    layout = f"-size {rgb.shape[1]}x{rgb.shape[0]} -depth {8 * rgb.itemsize} -endian LSB"
    command = f"{layout} rgb:- {MAGICK[kernel]} -resize {width}x{height}! rgb:-".split()
    output = subprocess.run([magick(), *command], input=rgb.tobytes(), capture_output=True, check=True).stdout
    return np.frombuffer(output, dtype=rgb.dtype).reshape(height, width, 3)


def compress(rgb: Pixels, quality: int, codec: str = "JPEG", subsampling: str = "4:2:0") -> Pixels:
    stream = io.BytesIO()
    Image.fromarray(rgb).save(stream, codec, quality=quality, subsampling=subsampling, speed=8)
    return np.asarray(Image.open(stream).convert("RGB"))


def blur(rgb: Pixels, rng: np.random.Generator) -> Pixels:
    if rng.random() < 0.25:
        return cv2.blur(rgb, (int(rng.integers(2, 6)),) * 2)
    return cv2.GaussianBlur(rgb, (0, 0), rng.uniform(0.5, 3))


def denoise(rgb: Pixels, rng: np.random.Generator) -> Pixels:
    match rng.integers(3):
        case 0:
            return cv2.medianBlur(rgb, int(rng.choice([3, 5])))
        case 1:
            return cv2.bilateralFilter(rgb, 7, rng.uniform(15, 60), 3)
    return cv2.fastNlMeansDenoising(rgb, h=rng.uniform(4, 12), templateWindowSize=5, searchWindowSize=9)


def sharpen(rgb: Pixels, rng: np.random.Generator) -> Pixels:
    mask = ImageFilter.UnsharpMask(rng.uniform(0.6, 2.5), int(rng.integers(50, 200)), int(rng.integers(4)))
    return np.asarray(Image.fromarray(rgb).filter(mask))


def downscale(rgb: Pixels, rng: np.random.Generator) -> Pixels:
    """By 0.3 to 0.97, a quarter of the time by a round factor."""
    factor = (
        rng.choice([1 / 3, 0.4, 0.5, 0.6, 2 / 3, 0.75, 0.8, 0.9]) if rng.random() < 0.25 else rng.uniform(0.3, 0.97)
    )
    height, width = (round(side * factor) for side in rgb.shape[:2])
    return resize(rgb, width, height, *RESIZERS[rng.integers(len(RESIZERS))])


def crop(pixels: Pixels, side: int, rng: np.random.Generator) -> Pixels:
    """A square at a random place, cut short where the picture is smaller."""
    top, left = (int(rng.integers(max(length - side, 0) + 1)) for length in pixels.shape[:2])
    return np.ascontiguousarray(pixels[top : top + side, left : left + side])
