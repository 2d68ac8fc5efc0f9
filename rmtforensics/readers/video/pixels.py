"""The values that a decoded frame stores."""

import struct
from functools import partial
from typing import Any

import numpy as np

from rmtforensics.plane import Pixels
from rmtforensics.readers.channels import RGB, Channels
from rmtforensics.readers.request import Request

# Where luma lies among the bytes of a row, in the formats that interleave it with chroma.
PACKED_LUMA = {"yuyv422": 0, "yvyu422": 0, "uyvy422": 1}
# The signs of a display matrix's a, b, c and d, and the EXIF orientation that they amount to.
ORIENTATIONS = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}


def layout(frame: Any) -> tuple[int, int, str]:
    return frame.width, frame.height, frame.format.name


def depth_of(frame: Any) -> int:
    return 8 if frame.format.has_palette else max(component.bits for component in frame.format.components)


def orientation_of(frame: Any) -> int:
    matrix = bytes(frame.side_data.get("DISPLAYMATRIX", bytes(36)))
    a, b, _, c, d = (int(np.sign(value)) for value in struct.unpack_from("=5i", matrix))
    return ORIENTATIONS.get((a, b, c, d), 1)


def channels_of(request: Request, frame: Any) -> Channels:
    """The stored channels come first. Each is a copy, which outlives the frame."""
    format, depth = frame.format, depth_of(frame)
    is_plain = format.name.startswith(("yuv", "nv", "gray", "gbr", *PACKED_LUMA))
    if not 8 <= depth <= 16 or "f16" in format.name or not (is_plain or (_has_colours(frame) and depth in (8, 16))):
        raise request.unsupported(f"is a video in the pixel format {format.name}, which is not read")
    colours = {name: partial(_colour, frame, index) for index, name in enumerate(RGB)}
    if _has_colours(frame):
        return colours
    return {"luma": partial(_stored, frame, 0), **({} if format.name.startswith("gray") else colours)}


def brightness(frame: Any) -> Pixels:
    """Luma or green, without a copy where the frame stores it as a plane."""
    return _colour(frame, 1) if _has_colours(frame) else _view(frame, 0)


def _has_colours(frame: Any) -> bool:
    return frame.format.is_rgb or frame.format.has_palette


def _view(frame: Any, index: int) -> Pixels:
    plane, format = frame.planes[index], frame.format
    dtype = np.dtype("u1" if depth_of(frame) <= 8 else ">u2" if format.is_big_endian else "<u2")
    rows = np.frombuffer(plane, dtype).reshape(-1, abs(plane.line_size) // dtype.itemsize)[: frame.height]
    if format.name in PACKED_LUMA:
        rows = rows[:, PACKED_LUMA[format.name] :: 2]
    return rows[:, : frame.width]


def _stored(frame: Any, index: int) -> Pixels:
    """A copy of one of the decoder's planes, with no change of range."""
    view = _view(frame, index)
    return view.astype(view.dtype.newbyteorder("="))


def _colour(frame: Any, index: int) -> Pixels:
    if frame.format.name.startswith("gbr"):
        return _stored(frame, (index + 2) % 3)
    if (depth := depth_of(frame)) <= 8:
        return frame.to_ndarray(format="rgb24")[..., index].copy()
    return frame.to_ndarray(format="rgb48le")[..., index] >> (16 - depth)
