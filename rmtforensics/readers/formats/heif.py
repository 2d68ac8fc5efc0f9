"""HEIC through libheif and AVIF through libavif. Both are HEIF containers, turned by their boxes and not by EXIF."""

import struct
from functools import partial
from typing import Any

import numpy as np

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import split
from rmtforensics.readers.headers.boxes import SAMPLE_TABLE, Box, boxes, contents, descend
from rmtforensics.readers.headers.heif_items import Item, read_items, shown_pictures
from rmtforensics.readers.headers.video_codecs import is_lossy
from rmtforensics.readers.quiet import captured_stderr, setting
from rmtforensics.readers.request import Request

LIBAVIF_MAX_PIXELS, LIBAVIF_MAX_SIDE = 16384**2, 32768
# libheif's own limits contain a damaged stream, but would refuse the thousand tiles of a very large picture.
# They are lifted only for a file that declares more pixels than this.
LIBHEIF_GUARDED_PIXELS = 50_000_000

TRACK_NOTE = "The file also holds a sequence of frames, which was not read."
COLLECTION_NOTE = "The file also holds other pictures, which libavif cannot reach. Only the primary one was read."


def read(request: Request) -> Plane | Album:
    if any(box.kind == b"mini" for box in boxes(request)):
        if request.read(12, 4) == b"avif":
            raise request.unsupported("is an AVIF with the compact mini header, which is not read")
        return _read_heic(request, {}, 0, 0)
    items, primary = read_items(request)
    tracks = _picture_tracks(request)
    sizes = [item.size for item in items.values() if item.size] + [_track_size(request, track) for track in tracks]
    if not sizes:
        raise request.corrupt("it declares no picture")
    kinds = {item.kind for item in items.values()}
    if b"hvc1" in kinds:
        return _read_heic(request, items, primary, max(width * height for width, height in sizes), bool(tracks))
    width, height = max(sizes, key=lambda size: size[0] * size[1])
    request.check_size(width, height)
    if b"av01" not in kinds and request.read(8, 4) != b"avis":
        raise request.unsupported("is a HEIF file with no HEVC or AV1 still picture")
    if width * height > LIBAVIF_MAX_PIXELS or max(width, height) > LIBAVIF_MAX_SIDE:
        raise request.unsupported(f"is {width}×{height}, which is more than libavif can decode")
    return _read_avif(request, items, items[primary], tracks[0] if tracks else None, width * height)


def _picture_tracks(request: Request) -> list[Box]:
    """The tracks of a sequence, without those for sound, alpha or metadata."""
    return [
        track
        for track in descend(request, None, b"moov", b"trak")
        for handler in descend(request, track, b"mdia", b"hdlr")
        if request.read(handler.start + 8, 4) in (b"pict", b"vide")
    ]


def _track_size(request: Request, track: Box) -> tuple[int, int]:
    """The size at which the frames are coded."""
    return struct.unpack_from(">40xHH", _sample_table(request, track, b"stsd"))


def _sample_table(request: Request, track: Box, kind: bytes) -> bytes:
    return next((contents(request, box) for box in descend(request, track, *SAMPLE_TABLE, kind)), b"")


def _largest_part(item: Item, items: dict[int, Item]) -> tuple[int, int]:
    """The size of the largest picture that is decoded for an item: itself, a tile, or one that it crops."""
    sizes = (one.size or (1, 1) for one in (item, *(items[number] for number in item.parts)))
    return max(sizes, key=lambda size: size[0] * size[1])


def _read_heic(request: Request, items: dict[int, Item], primary: int, pixels: int, has_track: bool = False) -> Album:
    import pillow_heif

    shown = shown_pictures(items)
    if len(shown) == 1:  # Before libheif needs the file in memory.
        request.check_size(*_largest_part(shown[0], items))
    options = {"THUMBNAILS": False, "DEPTH_IMAGES": False, "AUX_IMAGES": False}
    options["DISABLE_SECURITY_LIMITS"] = LIBHEIF_GUARDED_PIXELS < pixels <= request.max_pixels
    data = request.read()

    def opened() -> Any:
        with setting(pillow_heif.options, **options), captured_stderr():
            return pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)

    def read_picture(frame: int) -> Plane:
        image = opened()[frame]  # Anew, since a file keeps every picture that it has decoded.
        item = items[primary] if items and frame == main else shown[frame] if len(shown) == count else Item()
        request.check_size(*_largest_part(item, items))
        request.check_size(*(size := image.size))
        with captured_stderr():
            samples = np.asarray(image)
        return assemble(
            request,
            split(samples),
            format="HEIC",
            size=size,
            bit_depth=image.info["bit_depth"],
            lossy=is_lossy(request, item, items),
            orientation=item.orientation,
            is_upright=True,
            notes=[TRACK_NOTE] if has_track else [],
        )

    file = opened()
    count, main = len(file), file.primary_index
    return Album(count, read_picture, main)


def _read_avif(request: Request, items: dict[int, Item], item: Item, track: Box | None, pixels: int) -> Plane:
    frames = max(1, int.from_bytes(_sample_table(request, track, b"stsz")[8:12])) if track else 1
    frame = request.pick_frame(frames)
    depth = _av1_depth(request, items[item.parts[0]] if item.parts else item, track)
    lossy = is_lossy(request, item, items)
    size = _track_size(request, track) if track and (frames > 1 or not item.size) else item.size or (0, 0)
    others = sum(other is not item for other in shown_pictures(items))
    finish = partial(
        assemble,
        request,
        format="AVIF",
        bit_depth=depth,
        lossy=None if frames > 1 and not lossy else lossy,  # The item describes only a sequence's first frame.
        orientation=item.orientation,
        frame=frame,
        frames=frames,
        notes=[COLLECTION_NOTE] if others else [],
    )
    if frames > 1 and depth == 8:
        from PIL import AvifImagePlugin

        from rmtforensics.readers.pillow import image_channels, opened

        with captured_stderr(), opened(request, AvifImagePlugin.AvifImageFile) as (image, _, _):
            return finish(image_channels(image), size=size)

    import imagecodecs

    # Asking imagecodecs for one frame of several overruns its buffer, so all are decoded.
    request.check_frames(frames, pixels)
    with captured_stderr():
        samples = imagecodecs.avif_decode(request.read())
    samples = samples[frame] if frames > 1 else samples
    request.check_shape(samples.shape[:2], size)
    samples = _cropped(samples, item)
    return finish(split(samples), size=(samples.shape[1], samples.shape[0]))


def _av1_depth(request: Request, item: Item, track: Box | None) -> int:
    configuration = item.properties.get(b"av1C")
    if configuration is None:  # A sequence need have no item.
        configuration = _sample_table(request, track, b"stsd").partition(b"av1C")[2] if track else b""
    return 12 if configuration[2] & 32 else 10 if configuration[2] & 64 else 8


def _cropped(samples: Pixels, item: Item) -> Pixels:
    """The clean aperture, which libavif leaves to its caller. Viewers ignore one that is not whole pixels inside."""
    fractions = struct.unpack(">8i", item.properties.get(b"clap", bytes(32)))
    if not all(fractions[1::2]):
        return samples
    width, height, right, down = (top / bottom for top, bottom in zip(fractions[::2], fractions[1::2], strict=True))
    x, y = (samples.shape[1] - width) / 2 + right, (samples.shape[0] - height) / 2 + down
    is_inside = 0 <= x < x + width <= samples.shape[1] and 0 <= y < y + height <= samples.shape[0]
    if not is_inside or any(value % 1 for value in (x, y, width, height)):
        return samples
    return samples[int(y) : int(y + height), int(x) : int(x + width)]
