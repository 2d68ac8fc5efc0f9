"""JPEG and MPO. Pillow decodes the usual 8-bit kind; libjpeg-turbo the 12-bit and lossless ones."""

import io
import re
import struct
from collections.abc import Iterator

from PIL import Image, JpegImagePlugin

from rmtforensics.plane import Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import BY_COUNT, CMYK, RGB, pick_channel, split
from rmtforensics.readers.orientation import exif_orientation
from rmtforensics.readers.pillow import image_channels, opened
from rmtforensics.readers.request import Request

FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
SEQUENTIAL, LOSSLESS, JPEG_LS = (0xC0, 0xC1), 0xC3, 0xF7
SCAN, END, APP1 = 0xDA, 0xD9, 0xE1
# Any marker that is not a restart, a stuffed byte or padding.
MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")
LIBJPEG_MAX_SIDE = 65500
SEARCH_BYTES = 1 << 16
# As many bits as libjpeg reads ahead of the last block, but which form no valid code.
LOOKAHEAD = b"\xff\x00" * 8

UNFINISHED_NOTE = "This progressive JPEG lacks its last scans, so it may have been cut short, and has lost fine detail."


def read(request: Request) -> Plane:
    header: dict[int, bytes] = {}
    for marker, start, length in _segments(request, 0):
        body = request.read(start, length)
        if marker != APP1 or body.startswith(b"Exif\0"):
            header.setdefault(marker, body)
        if marker == SCAN:
            break
    if JPEG_LS in header:
        raise request.unsupported("is in the JPEG-LS format, which is not read. Convert it to PNG or TIFF")
    kind = next((marker for marker in header if marker in FRAME_MARKERS), None)
    if kind is None or SCAN not in header:
        raise request.corrupt("its JPEG header is incomplete")
    depth, height, width, components = struct.unpack_from(">BHHB", header[kind])
    request.check_size(width, height)
    if max(width, height) > LIBJPEG_MAX_SIDE:
        raise request.unsupported(f"has a side above libjpeg's limit of {LIBJPEG_MAX_SIDE:,} pixels")
    if depth == 8 and kind != LOSSLESS:
        return _read_usual(request, kind)

    import imagecodecs

    request.pick_frame(1)
    if all(marker != END for marker, _, _ in _segments(request, 0)):
        raise request.corrupt("it ends before its last JPEG scan does")
    return assemble(
        request,
        split(imagecodecs.jpeg8_decode(request.read()), CMYK if components == 4 else BY_COUNT[components]),
        format="JPEG",
        bit_depth=depth,
        lossy=kind != LOSSLESS or header[SCAN][-1] & 15 != 0,  # The point transform drops low bits.
        orientation=exif_orientation(header.get(APP1)),
    )


def _read_usual(request: Request, kind: int) -> Plane:
    with opened(request, JpegImagePlugin.jpeg_factory) as (image, frame, frames):
        assert isinstance(image, JpegImagePlugin.JpegImageFile)
        start = image.tile[0].offset
        is_rgb = image.info.get("adobe_transform") == 0 or bytes(layer[0] for layer in image.layer) == b"RGB"
        wants_luma = image.mode == "RGB" and not is_rgb and pick_channel(request, (*RGB, "luma")) == "luma"
        if wants_luma:
            image.draft("L", None)
        channels = image_channels(image)
        notes = []
        if image.info.get("progressive"):
            notes = [] if _has_all_scans(request, start, image.layers) else [UNFINISHED_NOTE]
        elif kind in SEQUENTIAL and _ends_grey(image):
            _check_scan_length(request, start, image.layers)
        return assemble(
            request,
            {"luma": channels["grey"]} if wants_luma else channels,
            format=str(image.format),
            bit_depth=8,
            lossy=True,
            orientation=exif_orientation(image.info.get("exif")),
            frame=frame,
            frames=frames,
            notes=notes,
        )


def _segments(request: Request, offset: int) -> Iterator[tuple[int, int, int]]:
    """Each marker of the picture at `offset`, and the offset and length of its body. Coded data are skipped."""
    offset, window = offset + 2, 4
    while len(piece := request.read(offset, window)) > 1:
        if not (found := MARKER.search(piece)):
            offset, window = offset + len(piece) - 1, SEARCH_BYTES
            continue
        marker, offset, window = found[0][1], offset + found.end(), 4
        if marker == END:
            yield marker, offset, 0
            return
        length = max(2, int.from_bytes(request.read(offset, 2)))
        yield marker, offset + 2, length - 2
        offset += length


def _ends_grey(image: Image.Image) -> bool:
    """libjpeg fills with mid-grey what a scan that stops at a marker leaves out, and Pillow does not say so."""
    corner = image.crop((image.width - 1, image.height - 1, image.width, image.height))
    return set(corner.tobytes()) <= {127, 128}


def _check_scan_length(request: Request, start: int, components: int) -> None:
    """Decode again without the marker that ends the scan: if blocks are missing, the decoder now runs dry."""
    segments = _segments(request, start)
    if request.read(next(body for marker, body, _ in segments if marker == SCAN), 1)[0] != components:
        return
    marker, body, _ = next(segments, (END, request.size + 2, 0))
    data = request.read(start, body - (2 if marker == END else 4) - start).rstrip(b"\xff")
    with JpegImagePlugin.JpegImageFile(io.BytesIO(data + LOOKAHEAD)) as image:
        image.draft("L", (1, 1))
        try:
            image.load()
        except OSError:
            raise request.corrupt("its JPEG data stop before the last row") from None


def _has_all_scans(request: Request, start: int, components: int) -> bool:
    """Does every coefficient of every component reach its last bit?"""
    finished: set[tuple[int, int]] = set()
    for marker, body, length in _segments(request, start):
        if marker == SCAN:
            *selectors, first, last, bits = request.read(body + 1, length - 1)
            if bits & 15 == 0:
                finished.update((component, k) for component in selectors[::2] for k in range(first, last + 1))
    return len(finished) >= 64 * components
