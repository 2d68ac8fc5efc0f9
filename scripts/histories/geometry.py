"""Resizing and turning, by other people's programs."""

import shutil
import subprocess
import zlib
from functools import cache

import cv2
import numpy as np
from PIL import Image

from rmtforensics.plane import Pixels

from . import browser
from .history import Random

PILLOW = {
    "nearest": Image.Resampling.NEAREST,
    "linear": Image.Resampling.BILINEAR,
    "catmull-rom": Image.Resampling.BICUBIC,
    "lanczos3": Image.Resampling.LANCZOS,
    "box": Image.Resampling.BOX,
    "hamming": Image.Resampling.HAMMING,
}
OPENCV = {
    "nearest": cv2.INTER_NEAREST,
    "linear": cv2.INTER_LINEAR,
    "keys-0.75": cv2.INTER_CUBIC,
    "lanczos4": cv2.INTER_LANCZOS4,
    "area": cv2.INTER_AREA,
}
CUBICS = ((0, 0), (0, 1), (0.2, 0.4), (0.4, 0.9), (0.7, 0.6), (0.6, 0.1))
MAGICK = {
    "nearest": "-filter Point -resize {}",
    "linear": "-filter Triangle -resize {}",
    "catmull-rom": "-filter Catrom -resize {}",
    "keys-0.75": "-filter Cubic -define filter:b=0 -define filter:c=0.75 -resize {}",
    "mitchell": "-filter Mitchell -resize {}",
    "b-spline": "-filter Spline -resize {}",
    "lanczos3": "-filter Lanczos -resize {}",
    "lanczos4": "-filter Lanczos -define filter:lobes=4 -resize {}",
    "linear-light": "-colorspace RGB -resize {} -colorspace sRGB",
    "ewa": "-distort Resize {}",
    **{f"cubic {b} {c}": f"-filter Cubic -define filter:b={b} -define filter:c={c} -resize {{}}" for b, c in CUBICS},
}
FFMPEG = ("BICUBIC", "BILINEAR", "LANCZOS", "SPLINE", "FAST_BILINEAR")

# The pairs of program and kernel that the evaluation draws from, and the others that fitting meets too.
RESIZERS = [
    (tool, kernel)
    for tool, table, count in (("magick", MAGICK, 8), ("pillow", PILLOW, 4), ("opencv", OPENCV, 4))
    for kernel in list(table)[:count]
]
SHARES = {
    **{(tool, kernel): 1.0 if tool == "magick" else 2.0 for tool, kernel in RESIZERS},
    **{("pillow", "catmull-rom"): 3.0, ("opencv", "linear"): 3.0, ("magick", "mitchell"): 2.0},
    **{("pillow", "nearest"): 1.2, ("opencv", "nearest"): 1.2, ("magick", "nearest"): 0.3},
    **{("pillow", "box"): 0.3, ("pillow", "hamming"): 0.3, ("opencv", "area"): 0.8},
    **{("magick", "linear-light"): 1.0, ("magick", "ewa"): 0.3, ("chromium", ""): 1.2, ("ffmpeg", "BICUBIC"): 1.5},
    **{("magick", f"cubic {b} {c}"): 0.15 for b, c in CUBICS},
    **{("ffmpeg", kernel): 0.4 for kernel in FFMPEG[1:]},
}


def seeded(*names: object) -> Random:
    """A generator that depends on nothing but `names`."""
    return np.random.default_rng(zlib.crc32(repr(names).encode()))


@cache
def magick() -> str:
    found = (shutil.which(name, path=folder) for folder in ("/usr/bin", None) for name in ("magick", "convert"))
    for program in filter(None, found):
        if b"ImageMagick" in subprocess.run([program, "-version"], capture_output=True, check=False).stdout:
            return program
    raise SystemExit("error: ImageMagick's magick or convert must be on PATH.")


def _convert(rgb: Pixels, options: str, width: int, height: int) -> Pixels:
    layout = f"-size {rgb.shape[1]}x{rgb.shape[0]} -depth {8 * rgb.itemsize} -endian LSB"
    command = [magick(), *f"{layout} rgb:- {options} rgb:-".split()]
    output = subprocess.run(command, input=rgb.tobytes(), capture_output=True, check=True).stdout
    return np.frombuffer(output, dtype=rgb.dtype).reshape(height, width, 3)


def any_resizer(rng: Random) -> tuple[str, str]:
    shares = np.array(list(SHARES.values()))
    return list(SHARES)[rng.choice(len(shares), p=shares / shares.sum())]


def resize(rgb: Pixels, width: int, height: int, tool: str, kernel: str) -> Pixels:
    """Only ImageMagick and OpenCV keep 16 bits."""
    rgb = np.ascontiguousarray(rgb)
    match tool:
        case "pillow":
            return np.asarray(Image.fromarray(rgb).resize((width, height), PILLOW[kernel]))
        case "opencv":
            return cv2.resize(rgb, (width, height), interpolation=OPENCV[kernel])
        case "chromium":
            return browser.shown(rgb, width, height)
        case "ffmpeg":
            import av

            frame = av.VideoFrame.from_ndarray(rgb, format="rgb24")
            layout = "yuv420p" if (width + height) % 2 else "rgb24"
            return frame.reformat(width, height, layout, interpolation=kernel).to_ndarray(format="rgb24")
    return _convert(rgb, MAGICK[kernel].format(f"{width}x{height}!"), width, height)


def scaled(rgb: Pixels, factor: float, rng: Random) -> Pixels:
    """By any resizer."""
    return resize(rgb, max(round(rgb.shape[1] * factor), 32), max(round(len(rgb) * factor), 32), *any_resizer(rng))


def redrawn(rgb: Pixels, scaler: str, times: int) -> Pixels:
    """By one of ffmpeg's scalers for pixel art."""
    import av

    graph = av.filter.Graph()
    source = graph.add("buffer", f"video_size={rgb.shape[1]}x{len(rgb)}:pix_fmt=rgb24:time_base=1/25")
    graph.link_nodes(source, graph.add(scaler, str(times)), graph.add("buffersink")).configure()
    graph.vpush(av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), format="rgb24"))
    return graph.vpull().to_ndarray(format="rgb24")


def turn(rgb: Pixels, angle: float, rng: Random, scale: float = 1.0, size: tuple[int, int] | None = None) -> Pixels:
    """Anticlockwise about the middle, scaled in the same step, and cut to `size` (width, height)."""
    height, width = rgb.shape[:2]
    size = size or (width, height)
    matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), angle, scale)
    matrix[:, 2] += (size[0] - width) / 2, (size[1] - height) / 2
    choice = rng.random()
    if choice < 0.07:
        centre = f"{width / 2},{height / 2},{scale},{-angle},{size[0] / 2},{size[1] / 2}"
        return _convert(rgb, f"-define distort:viewport={size[0]}x{size[1]}+0+0 -distort SRT {centre}", *size)
    if choice < 0.55:
        kernel = PILLOW[str(rng.choice(["catmull-rom", "linear", "nearest"], p=[0.6, 0.35, 0.05]))]
        inverse = tuple(cv2.invertAffineTransform(matrix).ravel())
        return np.asarray(Image.fromarray(rgb).transform(size, Image.Transform.AFFINE, inverse, kernel))
    flag = OPENCV[str(rng.choice(["linear", "keys-0.75", "lanczos4"], p=[0.45, 0.4, 0.15]))]
    return cv2.warpAffine(np.ascontiguousarray(rgb), matrix, size, flags=flag, borderMode=cv2.BORDER_REFLECT)


def tilt(rgb: Pixels, scale: float, bend: float, rng: Random) -> Pixels:
    """Enlarge under a perspective that moves each corner by up to `bend` of the side."""
    height, width = rgb.shape[:2]
    corners = np.array([(0, 0), (width, 0), (width, height), (0, height)], dtype=np.float32)
    inward = rng.uniform(0, bend, (4, 2)) * (width, height) * np.sign((width / 2, height / 2) - corners)
    matrix = cv2.getPerspectiveTransform((corners + inward).astype(np.float32), (corners * scale).astype(np.float32))
    flag = int(rng.choice([cv2.INTER_LINEAR, cv2.INTER_CUBIC]))
    size = (round(width * scale), round(height * scale))
    return cv2.warpPerspective(np.ascontiguousarray(rgb), matrix, size, flags=flag, borderMode=cv2.BORDER_REFLECT)


def crop(pixels: Pixels, side: int | tuple[int, int], rng: Random) -> Pixels:
    """A square, or a box of (width, height), at a random place, cut short where the picture is smaller."""
    sides = (side, side) if isinstance(side, int) else side[::-1]
    top, left = (int(rng.integers(max(length - cut, 0) + 1)) for length, cut in zip(pixels.shape, sides, strict=False))
    return np.ascontiguousarray(pixels[top : top + sides[0], left : left + sides[1]])
