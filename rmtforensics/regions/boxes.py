"""Arithmetic on boxes."""

from dataclasses import replace

import numpy as np

from rmtforensics.plane import Mask
from rmtforensics.results import Box


def size(box: Box) -> int:
    return box.width * box.height


def moved(box: Box, origin: Box) -> Box:
    """A box that counts from `origin`'s corner, in the coordinates of `origin` itself."""
    return replace(box, x=box.x + origin.x, y=box.y + origin.y)


def relative(box: Box, origin: Box) -> Box:
    return replace(box, x=box.x - origin.x, y=box.y - origin.y)


def common(one: Box, other: Box) -> Box:
    """The overlap, which may be empty."""
    x, y = max(one.x, other.x), max(one.y, other.y)
    right, bottom = min(one.x + one.width, other.x + other.width), min(one.y + one.height, other.y + other.height)
    return Box(x, y, max(right - x, 0), max(bottom - y, 0))


def spanning(one: Box, other: Box) -> Box:
    x, y = min(one.x, other.x), min(one.y, other.y)
    right, bottom = max(one.x + one.width, other.x + other.width), max(one.y + one.height, other.y + other.height)
    return Box(x, y, right - x, bottom - y)


def grown(box: Box, by: int, limit: Box) -> Box:
    return common(Box(box.x - by, box.y - by, box.width + 2 * by, box.height + 2 * by), limit)


def inset(box: Box, left: int, top: int, right: int, bottom: int) -> Box:
    """What is left without so many pixels on each side, which may be nothing."""
    return Box(box.x + left, box.y + top, max(box.width - left - right, 0), max(box.height - top - bottom, 0))


def share(box: Box, other: Box) -> float:
    """Of `box`, that lies in the other."""
    return size(common(box, other)) / size(box)


def filled(box: Box) -> Mask:
    return np.broadcast_to(np.True_, (box.height, box.width))


def centred(on: Box, width: int, height: int, limit: Box) -> Box:
    """A box of this size in the middle of another, shifted or cut to stay within `limit`."""
    width, height = min(width, limit.width), min(height, limit.height)
    x = min(max(on.x + (on.width - width) // 2, limit.x), limit.x + limit.width - width)
    return Box(x, min(max(on.y + (on.height - height) // 2, limit.y), limit.y + limit.height - height), width, height)


def middle(box: Box, share: float, least: int) -> Box:
    """The middle of a box, with this `share` of each side, but no less than `least` pixels."""
    return centred(box, max(int(box.width * share), least), max(int(box.height * share), least), box)


def cells_of(box: Box, cell: int) -> tuple[slice, ...]:
    """The index of the cells, `cell` pixels each way, that a box touches."""
    return tuple(slice(part.start // cell, -(-part.stop // cell)) for part in box.slices)


def bounds(mask: Mask) -> Box:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    return Box(int(columns[0]), int(rows[0]), int(columns[-1] - columns[0] + 1), int(rows[-1] - rows[0] + 1))


def inner_box(mask: Mask) -> Box:
    """A large box that lies in the mask."""
    box = bounds(mask)
    top, bottom, left, right = box.y, box.y + box.height, box.x, box.x + box.width
    while min(bottom - top, right - left) > 1:
        part = mask[top:bottom, left:right]
        filled = [part[0].mean(), part[-1].mean(), part[:, 0].mean(), part[:, -1].mean()]
        if min(filled) > 0.97:
            break
        side, step = int(np.argmin(filled)), max(min(part.shape) // 64, 1)
        top, bottom = top + step * (side == 0), bottom - step * (side == 1)
        left, right = left + step * (side == 2), right - step * (side == 3)
    return Box(left, top, right - left, bottom - top)
