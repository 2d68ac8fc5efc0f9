"""Test pictures: a photograph that was never resampled, and what other people's resizers make of it."""

import io
import shutil
import subprocess
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

SAMPLES = Path(__file__).parents[1] / "sample_images"
# For a right answer that the shipped tables do not reach. A refit that does reach it should drop the mark.
MISSED = pytest.mark.xfail(reason="the shipped tables score this under their limit")

PILLOW = {
    "nearest": Image.Resampling.NEAREST,
    "linear": Image.Resampling.BILINEAR,
    "catmull-rom": Image.Resampling.BICUBIC,
    "lanczos3": Image.Resampling.LANCZOS,
}
OPENCV = {"keys-0.75": cv2.INTER_CUBIC, "lanczos4": cv2.INTER_LANCZOS4}
MAGICK = {"mitchell": "Mitchell", "b-spline": "Spline"}
KERNELS = [*PILLOW, *OPENCV, *MAGICK]


@cache
def photo():
    """384×384 of grass."""
    with Image.open(SAMPLES / "original.png") as picture:
        return np.asarray(picture)


@cache
def _magick():
    folders = (None, "/usr/bin")
    for program in filter(None, (shutil.which(name, path=f) for name in ("magick", "convert") for f in folders)):
        if b"ImageMagick" in subprocess.run([program, "-version"], capture_output=True, check=False).stdout:
            return program
    return None


def resized(pixels, width, height, kernel="catmull-rom"):
    pixels = np.ascontiguousarray(pixels)
    if kernel in PILLOW:
        return np.asarray(Image.fromarray(pixels).resize((width, height), PILLOW[kernel]))
    if kernel in OPENCV:
        return cv2.resize(pixels, (width, height), interpolation=OPENCV[kernel])
    if not _magick():
        pytest.skip("needs ImageMagick")
    size = f"{pixels.shape[1]}x{len(pixels)}"
    options = f"-size {size} -depth 8 gray:- -filter {MAGICK[kernel]} -resize {width}x{height}! gray:-".split()
    done = subprocess.run([_magick(), *options], input=pixels.tobytes(), capture_output=True, check=True)
    return np.frombuffer(done.stdout, np.uint8).reshape(height, width)


def enlarged(factor, kernel="catmull-rom", side=256, source=None):
    """A square cut off the grid from an enlargement. `factor` times 300 must be a whole number."""
    source = (photo() if source is None else source)[:300, :300]
    size = round(300 * factor)
    return resized(source, size, size, kernel)[13 : 13 + side, 21 : 21 + side].copy()


def compressed(pixels, quality, codec="JPEG"):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, codec, quality=quality)
    with Image.open(stream) as picture:
        return np.asarray(picture.convert("RGB"))[..., 1].copy()


def blurred(pixels, sigma):
    return cv2.GaussianBlur(pixels, (0, 0), sigma)


def pasted(host, patch, x, y):
    """The host with the patch in it, and the patch's mask."""
    result, mask = host.copy(), np.zeros(host.shape, dtype=bool)
    place = np.s_[y : y + len(patch), x : x + patch.shape[1]]
    result[place], mask[place] = patch, True
    return result, mask


def codes(result):
    return [reason.code for reason in result.reasons]


def turned(pixels, angle, side=None):
    """Anticlockwise, by Pillow, and cut to the middle `side` pixels."""
    result = np.asarray(Image.fromarray(pixels).rotate(angle, Image.Resampling.BICUBIC))
    side = side or int(min(pixels.shape) / 1.45)
    top, left = ((length - side) // 2 for length in result.shape)
    return result[top : top + side, left : left + side].copy()


def on_paper(picture, x, y, shape, paper=255):
    return pasted(np.full(shape, paper, np.uint8), picture, x, y)[0]


def overlap(one, other):
    return (one & other).sum() / (one | other).sum()


def pixelated(host, cell, count, x, y):
    """`count` cells each way, each filled with its mean; and their mask."""
    side = round(cell * count)
    means = Image.fromarray(host[y : y + side, x : x + side]).resize((count, count), Image.Resampling.BOX)
    return pasted(host, resized(np.asarray(means), side, side, "nearest"), x, y)
