"""A restored picture as a lossless file."""

import os
from collections.abc import Iterable

import numpy as np

from rmtforensics.errors import OutputError
from rmtforensics.output.files import AnyPath, atomic_write, check_suffix
from rmtforensics.plane import Pixels
from rmtforensics.results import Restoration

SUFFIXES = (".png", ".tif", ".tiff")


def check_restored_path(path: AnyPath) -> str:
    """The suffix, which must be that of a format that loses nothing."""
    return check_suffix(path, SUFFIXES, "a restored picture")


def save_restored(result: Restoration, path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> None:
    """Write the picture atomically as PNG or TIFF, and never over its own input or a path in `protect`."""
    suffix, names = check_restored_path(path), result.restored.channels
    pixels = _filling_its_type(result.pixels, result.restored.bit_depth)
    if suffix == ".png":
        if "cyan" in names or pixels.dtype not in (np.uint8, np.uint16):
            kind = "CMYK" if "cyan" in names else f"{pixels.dtype} samples"
            raise OutputError(
                f"cannot write {os.fspath(path)}: PNG cannot hold {kind}. End the name in .tif, or give --format tif."
            )
        from imagecodecs import png_encode

        data = png_encode(np.ascontiguousarray(pixels))
    else:
        data = _as_tiff(pixels, names)
    with atomic_write(path, protect=(result.path, *protect)) as file:
        file.write(data)


def _as_tiff(pixels: Pixels, names: tuple[str, ...]) -> bytes:
    from io import BytesIO

    from tifffile import imwrite

    stream = BytesIO()  # the writer seeks, which a pipe does not allow
    imwrite(
        stream,
        pixels,
        photometric={"red": "rgb", "cyan": "separated"}.get(names[0], "minisblack"),
        planarconfig="contig" if len(names) > 1 else None,
        extrasamples=["unassalpha"] if "alpha" in names[1:] else None,
        compression="zlib",
        metadata=None,
    )
    return stream.getvalue()


def _filling_its_type(pixels: Pixels, bit_depth: int) -> Pixels:
    """Samples of 12 bits, say, stretched to 16, so that white is white. No two levels become one."""
    if bit_depth >= 8 * pixels.itemsize or pixels.itemsize > 2:
        return pixels
    levels = np.linspace(0, np.iinfo(pixels.dtype).max, 2**bit_depth)
    return np.rint(levels).astype(pixels.dtype)[pixels]
