"""A caller's own array as a plane."""

import numpy as np
from numpy.typing import ArrayLike

from rmtforensics.errors import ParameterError
from rmtforensics.plane import Pixels, Plane, Source
from rmtforensics.readers.steps import infer_step


def plane_from_array(array: ArrayLike) -> Plane:
    """Wrap a 2-D array of real numbers, without copying it. Its step is inferred as a file's is."""
    if hasattr(array, "mask") and np.ma.is_masked(array):
        raise ParameterError("the array has masked values. Fill them, or pass a part that has none.")
    try:
        pixels = np.asarray(array)
    except (TypeError, ValueError) as error:
        raise ParameterError("the image must be a path or a 2-D array whose rows are equally long.") from error
    if pixels.dtype.kind not in "buif":
        found = pixels.dtype if pixels.ndim else type(array).__name__
        raise ParameterError(f"the image must be a path or a 2-D array of real numbers, not {found}.")
    if pixels.ndim != 2:
        remedy = " Pass one channel, such as array[:, :, 1] for green." if pixels.ndim == 3 else ""
        raise ParameterError(f"the array must have 2 dimensions, not the shape {pixels.shape}.{remedy}")
    if pixels.size == 0:
        raise ParameterError(f"the array is empty: its shape is {pixels.shape}.")
    depth = 1 if pixels.dtype.kind == "b" else 8 * pixels.dtype.itemsize
    step, origin = infer_step(pixels, depth)
    source = Source(format="array", bit_depth=depth, channel="grey", delta_origin=origin)
    return Plane(pixels=native(pixels), source=source, step=step)


def native(pixels: Pixels) -> Pixels:
    """The same values in a type that arithmetic and compiled code accept: no booleans, half floats or byte swaps."""
    if pixels.dtype.kind == "b":
        return pixels.astype(np.uint8)
    if pixels.dtype.kind == "f" and pixels.dtype.itemsize not in (4, 8):
        return pixels.astype(np.float32 if pixels.dtype.itemsize < 4 else np.float64)
    return pixels.astype(pixels.dtype.newbyteorder("="), copy=False)
