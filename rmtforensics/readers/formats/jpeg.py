"""JPEG and MPO. Pillow decodes the usual 8-bit kind; libjpeg-turbo the others, and very large ones."""

import io
import zlib
from contextlib import suppress
from functools import partial

from PIL import Image, JpegImagePlugin

from rmtforensics.errors import ReadError
from rmtforensics.plane import LARGE_PICTURE, Pixels, Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import BY_COUNT, CMYK, RGB, Channels, pick_channel, split
from rmtforensics.readers.headers import jpeg_segments as jpeg
from rmtforensics.readers.jpeg_loss import Decoder, decode_whole
from rmtforensics.readers.orientation import exif_orientation
from rmtforensics.readers.pillow import image_bands, image_channels, unlimited
from rmtforensics.readers.request import Request

LIBJPEG_MAX_SIDE = 65500
MP_ENTRIES_TAG = 0xB002


def read(request: Request) -> Album:
    frame, header = jpeg.read_header(request)
    offsets, previews = [0], set()
    for offset, is_view in _further_pictures(request, header):
        if not is_view and _area(request, offset) < frame.width * frame.height:
            previews.add(len(offsets))
        offsets.append(offset)
    format = "MPO" if len(offsets) > 1 else "JPEG"
    return Album(len(offsets), lambda index: read_picture(request, offsets[index], format), previews=previews)


def read_picture(request: Request, offset: int = 0, format: str = "JPEG", *, heeds_exif: bool = True) -> Plane:
    frame, header = jpeg.read_header(request, offset)
    if frame.width and not frame.height:
        request, offset = request.part(jpeg.with_height(request, offset, header)), 0
        frame, header = jpeg.read_header(request)
    _check_frame(request, frame)
    if frame.depth == 8 and frame.kind != jpeg.LOSSLESS and frame.kind not in jpeg.ARITHMETIC:
        channels, notes = _decode_usual(request, offset, frame, header)
    else:
        samples, notes = decode_whole(request, offset, array_decoder())
        channels = split(samples, CMYK if frame.components == 4 else BY_COUNT[frame.components])
    exif = _tagged(request, header, jpeg.APP1, b"Exif\0")
    return assemble(
        request,
        channels,
        format=format,
        size=(frame.width, frame.height),
        bit_depth=frame.depth,
        lossy=frame.kind != jpeg.LOSSLESS or header[-1].body(request)[-1] & 15 != 0,  # This shift drops low bits.
        orientation=exif_orientation(exif.body(request)) if exif and heeds_exif else 1,
        notes=notes,
    )


def array_decoder() -> Decoder[Pixels]:
    """libjpeg-turbo, for any depth."""
    import imagecodecs

    def ends_grey(samples: Pixels) -> bool:
        return int(samples[-1, -1].max()) in (127, 128, 2047, 2048)

    return Decoder(imagecodecs.jpeg8_decode, lambda samples: zlib.crc32(samples.data), ends_grey)


def _check_frame(request: Request, frame: jpeg.Frame) -> None:
    request.check_size(frame.width, frame.height)
    if max(frame.width, frame.height) > LIBJPEG_MAX_SIDE:
        raise request.unsupported(f"has a side above libjpeg's limit of {LIBJPEG_MAX_SIDE:,} pixels")
    if frame.kind not in (*jpeg.SEQUENTIAL, *jpeg.PROGRESSIVE, *jpeg.ARITHMETIC, jpeg.LOSSLESS):
        raise request.unsupported("is a hierarchical or an arithmetic lossless JPEG, which libjpeg does not read")


def _tagged(request: Request, header: list[jpeg.Segment], marker: int, tag: bytes) -> jpeg.Segment | None:
    return next((one for one in header if one.marker == marker and request.read(one.start, len(tag)) == tag), None)


def _further_pictures(request: Request, header: list[jpeg.Segment]) -> list[tuple[int, bool]]:
    """Where an MPO's other pictures start, and whether each is a view of its own, as in a stereo pair."""
    if index := _tagged(request, header, jpeg.APP2, b"MPF\0"):
        request.file.seek(0)
        with suppress(Exception), unlimited(), JpegImagePlugin.jpeg_factory(request.file) as image:
            entries = getattr(image, "mpinfo", {})[MP_ENTRIES_TAG][1:]  # Viewers ignore an index that makes no sense.
            return [(index.start + 4 + one["DataOffset"], "Multi" in one["Attribute"]["MPType"]) for one in entries]
    return []


def _area(request: Request, offset: int) -> int:
    """0 where there is no picture: editors drop previews and keep their index."""
    try:
        frame, _ = jpeg.read_header(request, offset)
    except ReadError:
        return 0
    return frame.width * frame.height


def _decode_usual(
    request: Request, offset: int, frame: jpeg.Frame, header: list[jpeg.Segment]
) -> tuple[Channels, list[str]]:
    adobe = _tagged(request, header, jpeg.APP14, b"Adobe")
    is_rgb = (adobe and adobe.body(request)[11:12] == b"\0") or bytes(frame.sampling) == b"RGB"
    wants_luma = frame.components == 3 and not is_rgb and pick_channel(request, (*RGB, "luma")) == "luma"
    if frame.components == 3 and not wants_luma and frame.width * frame.height > LARGE_PICTURE:
        samples, notes = decode_whole(request, offset, array_decoder())  # Pillow would keep a fourth byte
        return split(samples), notes
    with unlimited():  # around both of the threads that may decode
        image, notes = decode_whole(request, offset, Decoder(partial(_load, wants_luma), _digest, _ends_grey))
    channels = image_channels(image)
    return {"luma": channels["grey"]} if wants_luma else channels, notes


def _load(as_luma: bool, data: bytes) -> Image.Image:
    with JpegImagePlugin.JpegImageFile(io.BytesIO(data)) as image:
        if as_luma:
            image.draft("L", None)
        image.decodermaxblock = len(data)  # in one call, which leaves the interpreter to other threads
        image.load()
    return image


def _digest(image: Image.Image) -> int:
    return hash(tuple(zlib.crc32(band.tobytes()) for _, band in image_bands(image)))


def _ends_grey(image: Image.Image) -> bool:
    corner = image.crop((image.width - 1, image.height - 1, image.width, image.height))
    return set(corner.tobytes()) <= {127, 128}
