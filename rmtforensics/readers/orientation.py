"""EXIF orientations: finding one, and turning a plane upright by it."""

import numpy as np

from rmtforensics.plane import LARGE_PICTURE, Pixels

ORIENTATION_TAG = 274

# Per orientation: swap the axes first?, then the direction of the rows and of the columns.
TURNS = {
    1: (False, 1, 1),
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}

# Columns copied at a time when the axes swap: few enough for their source rows to stay in the cache.
SWAP_COLUMNS = 128


def valid_orientation(value: object) -> int:
    """Viewers ignore anything but 1 to 8."""
    return int(value) if isinstance(value, int) and value in TURNS else 1


def exif_orientation(exif: bytes | None) -> int:
    if not exif:
        return 1
    from PIL import Image

    tags = Image.Exif()
    try:
        tags.load(exif)
        return valid_orientation(tags.get(ORIENTATION_TAG))
    except Exception:  # Viewers show a picture with unreadable EXIF as it is stored.
        return 1


def turned(pixels: Pixels, orientation: int) -> Pixels:
    """A view of stored pixels as a viewer shows them."""
    swap, down, across = TURNS[orientation]
    return (pixels.T if swap else pixels)[::down, ::across]


def upright(pixels: Pixels, orientation: int) -> Pixels:
    """The turned pixels. They are contiguous, which is faster, unless the picture is too large to copy."""
    view = turned(pixels, orientation)
    if view.size > LARGE_PICTURE and view.flags.writeable:
        return view
    if not TURNS[orientation][0]:
        is_alone = isinstance(view.base, np.ndarray) and view.base.nbytes == view.nbytes
        return view if is_alone and view.flags.carray else view.copy()
    result = np.empty(view.shape, view.dtype)
    for left in range(0, view.shape[1], SWAP_COLUMNS):
        result[:, left : left + SWAP_COLUMNS] = view[:, left : left + SWAP_COLUMNS]
    return result
