"""TIFF and BigTIFF, unless the file turns out to be a raw file in TIFF's clothing."""

import logging
import re
from functools import partial
from typing import Any, Literal

import numpy as np
import tifffile

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import CMYK, RGB, Channels, split
from rmtforensics.readers.formats import dng, raw
from rmtforensics.readers.headers import tiff_pages
from rmtforensics.readers.orientation import ORIENTATION_TAG, valid_orientation
from rmtforensics.readers.quiet import captured_log, captured_stderr
from rmtforensics.readers.request import Request
from rmtforensics.readers.tiff_loss import check_chunks, check_ycbcr_length, stored_area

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

DAMAGE_NOTE = "Part of the file's directory is damaged or cut off, so tags or later pages may be missing."
STACK_NOTE = "The file is an ImageJ stack with more pictures than pages. Only those with a page can be read."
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
        nested = tiff_pages.nested_pages(tiff, pages)
    if sensors := tiff_pages.sensor_pages(request, pages, nested):
        is_dng = tiff_pages.DNG_VERSION_TAG in pages[0].tags
        return dng.read(request, sensors) if is_dng else raw.read_tiff(request, pages[0], sensors)
    shapes = [page.shaped[2:4] for page in pages]
    if tiff_pages.is_camera_file(pages[0]) and raw.hides_sensor_data(request, shapes):
        return raw.read(request)
    stack = re.match(r"ImageJ=.*?\nimages=(\d+)", pages[0].description, re.DOTALL)
    notes = {
        DAMAGE_NOTE: any(record.levelno >= logging.ERROR or "offset" in record.getMessage() for record in log),
        STACK_NOTE: stack and int(stack[1]) > len(pages),
    }
    pages += [page for page in nested if page.imagewidth and page.imagelength]
    main = next((index for index, page in enumerate(pages) if not page.is_reduced), None)
    if main is None and pages[0].subifds:
        raise request.unsupported("shows only a thumbnail: its full picture is cut off or in an unknown format")
    widest = max(page.imagewidth for page in pages)
    previews = {
        index for index, page in enumerate(pages) if page.is_mask or (page.is_reduced and page.imagewidth < widest)
    }
    main = main if main is not None else next(index for index, page in enumerate(pages) if page.imagewidth == widest)
    shared = [note for note, applies in notes.items() if applies]
    return Album(len(pages), lambda frame: _read_page(request, pages[frame], shared), main, previews - {main})


def _read_page(request: Request, page: Any, shared_notes: list[str]) -> Plane:
    with captured_log("tifffile"), captured_stderr():
        _check_page(request, page)
        area = stored_area(request, page)
        samples, names = _samples(request, page)
    size = page.imagewidth, page.imagelength
    request.check_shape(samples.shape[:2], size)
    notes = [*shared_notes, *([REDUCED_NOTE] if page.is_reduced else [])]
    if area:
        samples = samples[area]
        size = samples.shape[1], samples.shape[0]
        notes.append(
            f"The file stores no data for some of its strips or tiles. Only the {size[0]}×{size[1]} pixels at "
            f"{area[1].start},{area[0].start} of the stored picture were read, and positions are within those."
        )
    if unnamed := max(0, names.count(None) - 2 * ("lightness" in names)):
        notes.append(f"The page has further channels of unknown meaning, which were not read: {unnamed} of them.")
    channels, depth = _channels(page, samples, names)
    return assemble(
        request,
        channels,
        format="TIFF",
        size=size,
        bit_depth=depth,
        lossy=_is_lossy(request, page),
        orientation=valid_orientation(page.tags.valueof(ORIENTATION_TAG)),
        notes=notes,
    )


def _check_page(request: Request, page: Any) -> None:
    tiff_pages.check_decodable(request, page)
    if page.photometric not in COLOURS:
        raise request.unsupported(f"uses the colour model {tiff_pages.code_name(page.photometric)}, which is not read")
    if page.photometric == SEPARATED and (page.tags.valueof(INK_SET_TAG, 1) != 1 or page.samplesperpixel < 4):
        raise request.unsupported("is separated into inks other than CMYK")
    check_chunks(request, page)


def _samples(request: Request, page: Any) -> tuple[Pixels, list[str | None]]:
    """The decoded page as (H, W, C), and the names of its channels."""
    # tifffile makes RGB of interleaved JPEG data, but not of other YCbCr.
    is_converted = page.compression in JPEG and page.planarconfig != 2
    if page.photometric == YCBCR and page.samplesperpixel > 1 and not is_converted:
        return _decode_to_rgb(request, page), [*RGB]
    is_24_bit = page.bitspersample == 24 and page.dtype.kind != "f"
    samples = tiff_pages.page_samples(request, page, _decode_24_bit(request, page) if is_24_bit else None)
    colours = COLOURS[page.photometric]
    if page.samplesperpixel < len(colours):
        colours = ("grey",)
    names: list[str | None] = [*colours, *[None] * (page.samplesperpixel - len(colours))]
    first_extra = page.samplesperpixel - len(page.extrasamples)
    for index, meaning in enumerate(page.extrasamples, first_extra):
        if meaning in ALPHA_SAMPLES and index >= len(colours) and "alpha" not in names:
            names[index] = "alpha"
    return samples, names


def _channels(page: Any, samples: Pixels, names: list[str | None]) -> tuple[Channels, int]:
    """The channels as they are shown, and their depth."""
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
        raise request.unsupported(f"is YCbCr with {page.bitspersample} bits, which is not read")
    if page.compression not in JPEG:
        check_ycbcr_length(request, page)
    data = bytearray(request.read())
    order: Literal["little", "big"] = "little" if data[0] == ord("I") else "big"
    width = 8 if page.parent.is_bigtiff else 4
    data[width : 2 * width] = page.offset.to_bytes(width, order)  # This page comes first, even if it is nested.
    if tag := page.tags.get(ORIENTATION_TAG):
        data[tag.valueoffset : tag.valueoffset + tag.valuebytecount] = (1).to_bytes(tag.valuebytecount, order)
    samples = imagecodecs.tiff_decode(data, index=0, asrgb=True)
    is_by_plane = samples.shape[:2] != page.shaped[2:4] == samples.shape[1:]  # It depends on the version.
    return np.moveaxis(samples, 0, -1) if is_by_plane else samples


def _is_lossy(request: Request, page: Any) -> bool | None:
    if page.compression in JPEG or page.photometric == YCBCR:
        return True
    if page.compression in WEBP:
        return {b"VP8L": False, b"VP8 ": True}.get(request.read(page.dataoffsets[0] + 12, 4))
    return False if page.compression in LOSSLESS else None
