"""TIFF and BigTIFF, unless the file turns out to be a raw file in TIFF's clothing."""

import logging
from functools import partial
from math import prod
from typing import Any

import numpy as np
import tifffile

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import CMYK, RGB, Channels, split
from rmtforensics.readers.formats import raw
from rmtforensics.readers.headers.tiff_pages import check_extent, is_camera_file, sensor_pages
from rmtforensics.readers.orientation import ORIENTATION_TAG, valid_orientation
from rmtforensics.readers.quiet import captured_log, captured_stderr
from rmtforensics.readers.request import Request

MIN_IS_WHITE, PALETTE, SEPARATED, YCBCR = 0, 3, 5, 6
COLOURS = {
    MIN_IS_WHITE: ("grey",),
    1: ("grey",),
    2: RGB,
    PALETTE: ("grey",),
    SEPARATED: CMYK,
    YCBCR: RGB,
    **dict.fromkeys((8, 9, 10), ("lightness",)),
}
ALPHA_SAMPLES = (1, 2)
INK_SET_TAG = 332
# None, the fax codes, LZW, Deflate, PackBits, LZMA, PNG and Zstandard.
LOSSLESS = frozenset({1, 2, 3, 4, 5, 8, 32946, 50013, 32773, 34925, 34933, 34926, 50000})
JPEG, WEBP = (6, 7, 33007, 34892), (34927, 50001)
# Samples per pixel that the pixel limit allows for: CMYK and alpha.
MAX_SAMPLES = 5
# A tile may overhang a small picture, so only one larger than this is held to the pixel limit.
USUAL_TILE_PIXELS = 4096**2

DAMAGE_NOTE = "Part of the file's directory is damaged or cut off, so tags or later pages may be missing."
SPARSE_NOTE = "The file stores no data for some of its strips or tiles, which were read as blank."
REDUCED_NOTE = "The file marks this page as a reduced copy of another picture."


def read(request: Request) -> Plane | Album:
    request.file.seek(0)
    # Naming no flavour keeps tifffile from acting on the extension or on a microscope's private tags.
    flavours = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}
    with captured_log("tifffile") as log:
        tiff = tifffile.TiffFile(request.file, name="image", **flavours)  # It has nothing of its own to close.
        pages = [tiff.pages[index] for index in range(len(tiff.pages))]
        if not pages:
            raise request.corrupt("its TIFF directory is missing")
        if sensors := sensor_pages(request, tiff, pages):
            return raw.read_tiff(request, pages[0], sensors)
    if is_camera_file(pages[0]) and raw.hides_sensor_data(request, [page.shaped[2:4] for page in pages]):
        return raw.read(request)
    main = next((index for index, page in enumerate(pages) if not page.is_reduced), None)
    if main is None and pages[0].subifds:
        raise request.unsupported("shows only a thumbnail: its full picture is cut off or in an unknown format")
    is_damaged = any(record.levelno >= logging.ERROR or "offset" in record.getMessage() for record in log)
    widest = max(page.imagewidth for page in pages)
    previews = {index for index, page in enumerate(pages) if page.is_reduced and page.imagewidth < widest}
    return Album(len(pages), lambda frame: _read_page(request, pages[frame], is_damaged), main or 0, previews)


def _read_page(request: Request, page: Any, is_damaged: bool) -> Plane:
    with captured_log("tifffile"), captured_stderr():
        _check_page(request, page)
        channels, depth = _channels(request, page)
    notes = {
        DAMAGE_NOTE: is_damaged,
        SPARSE_NOTE: not all(page.databytecounts) or not all(page.dataoffsets),
        REDUCED_NOTE: page.is_reduced,
    }
    return assemble(
        request,
        channels,
        format="TIFF",
        bit_depth=depth,
        lossy=_is_lossy(request, page),
        orientation=valid_orientation(page.tags.valueof(ORIENTATION_TAG)),
        notes=[note for note, applies in notes.items() if applies],
    )


def _check_page(request: Request, page: Any) -> None:
    request.check_size(page.imagewidth, page.imagelength)
    if page.is_tiled and page.tilewidth * page.tilelength > USUAL_TILE_PIXELS:
        request.check_size(page.tilewidth, page.tilelength)
    if page.imagedepth > 1:
        raise request.unsupported("is a volume, not a picture")
    request.check_frames(-(-page.samplesperpixel // MAX_SAMPLES), page.imagewidth * page.imagelength)
    if page.photometric not in COLOURS:
        raise request.unsupported(f"uses the colour model {_name(page.photometric)}, which is not read")
    if page.photometric == SEPARATED and (page.tags.valueof(INK_SET_TAG, 1) != 1 or page.samplesperpixel < 4):
        raise request.unsupported("is separated into inks other than CMYK")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise request.unsupported(f"uses the TIFF compression {_name(page.compression)}, which is not read")
    if page.dtype is None or page.dtype.kind == "c" or not isinstance(page.bitspersample, int):
        raise request.unsupported(f"has samples of a kind that is not read ({page.bitspersample} bits)")
    if min(len(page.dataoffsets), len(page.databytecounts)) < prod(page.chunked):
        raise request.corrupt("it lists fewer strips or tiles than its size needs")
    check_extent(request, page)


def _name(code: int) -> str:
    return getattr(code, "name", str(code))


def _channels(request: Request, page: Any) -> tuple[Channels, int]:
    """The decoded page's channels and their depth."""
    # tifffile makes RGB of interleaved JPEG data, but not of planar JPEG or of other YCbCr.
    needs_libtiff = page.planarconfig == 2 if page.compression in JPEG else page.photometric == YCBCR
    if needs_libtiff and page.samplesperpixel > 1 and COLOURS[page.photometric] == RGB:
        return split(_decode_to_rgb(request, page), RGB), 8
    planes, _, height, width, interleaved = page.shaped
    is_24_bit = page.bitspersample == 24 and page.dtype.kind != "f"
    samples = _decode_24_bit(request, page) if is_24_bit else page.asarray(maxworkers=1)
    samples = samples.reshape(planes, height, width, interleaved)
    samples = samples[0] if planes == 1 else np.moveaxis(samples[..., 0], 0, -1)
    colours = COLOURS[page.photometric]
    if page.samplesperpixel < len(colours):
        colours = ("grey",)
    names: list[str | None] = [*colours, *[None] * (page.samplesperpixel - len(colours))]
    first_extra = page.samplesperpixel - len(page.extrasamples)
    for index, meaning in enumerate(page.extrasamples, first_extra):
        if meaning in ALPHA_SAMPLES and index >= len(colours) and "alpha" not in names:
            names[index] = "alpha"
    channels, depth = dict(split(samples, names)), page.bitspersample
    if page.photometric == MIN_IS_WHITE:
        channels["grey"] = partial(_inverted, channels["grey"](), depth)
    elif page.photometric == PALETTE:
        indices = channels.pop("grey")()
        palette, depth = _palette(page.colormap)
        indices = indices.view(np.uint8) if indices.dtype == bool else indices
        channels |= {name: partial(table.__getitem__, indices) for name, table in zip(RGB, palette, strict=True)}
    return channels, depth


def _inverted(pixels: Pixels, depth: int) -> Pixels:
    if pixels.dtype.kind in "bi":
        return ~pixels
    return (1 if pixels.dtype.kind == "f" else 2**depth - 1) - pixels


def _palette(colours: Pixels) -> tuple[Pixels, int]:
    """TIFF palettes always have 16 bits. One that holds 8-bit colours gives the values that a PNG's would."""
    for scale in (257, 256, 1):
        if not (colours % scale).any() and colours.max() // scale < 256:
            return (colours // scale).astype(np.uint8), 8
    return colours, 16


def _decode_24_bit(request: Request, page: Any) -> Pixels:
    """tifffile takes the three bytes of these samples in the wrong order."""
    if page.is_tiled or page.predictor != 1 or page.fillorder != 1 or page.dtype.kind != "u":
        raise request.unsupported("has 24-bit samples that are signed, tiled or predicted, which are not read")
    decompress = tifffile.TIFF.DECOMPRESSORS[page.compression]
    strips = (decompress(request.read(*extent)) for extent in zip(page.dataoffsets, page.databytecounts, strict=True))
    triples = np.frombuffer(b"".join(strips), np.uint8).reshape(-1, 3)
    padded = np.pad(triples, ((0, 0), (0, 1) if page.parent.byteorder == "<" else (1, 0)))
    return padded.view(f"{page.parent.byteorder}u4")


def _decode_to_rgb(request: Request, page: Any) -> Pixels:
    """libtiff converts to RGB. It would also apply half of an orientation, so it gets a copy that has none."""
    import imagecodecs

    if page.bitspersample != 8:
        raise request.unsupported(f"is YCbCr or planar JPEG with {page.bitspersample} bits, which is not read")
    data = bytearray(request.read())
    if tag := page.tags.get(ORIENTATION_TAG):
        size = tag.valuebytecount
        data[tag.valueoffset : tag.valueoffset + size] = (1).to_bytes(size, "little" if data[0] == ord("I") else "big")
    return imagecodecs.tiff_decode(data, index=page.index, asrgb=True)


def _is_lossy(request: Request, page: Any) -> bool | None:
    if page.compression in JPEG or page.photometric == YCBCR:
        return True
    if page.compression in WEBP:
        return {b"VP8L": False, b"VP8 ": True}.get(request.read(page.dataoffsets[0] + 12, 4))
    return False if page.compression in LOSSLESS else None
