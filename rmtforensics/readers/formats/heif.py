"""HEIC through libheif and AVIF through libavif. Both are HEIF containers, turned by their boxes and not by EXIF."""

import struct
from functools import partial

import numpy as np

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import split
from rmtforensics.readers.headers.boxes import contents, descend
from rmtforensics.readers.headers.heif_items import Item, read_items, shown_pictures
from rmtforensics.readers.headers.video_codecs import is_lossy
from rmtforensics.readers.quiet import captured_stderr, setting
from rmtforensics.readers.request import Request

LIBAVIF_MAX_PIXELS, LIBAVIF_MAX_SIDE = 16384**2, 32768
# libheif's own limits contain a damaged stream, but would refuse the thousand tiles of a very large picture.
# They are lifted only for a file that declares more pixels than this.
LIBHEIF_GUARDED_PIXELS = 50_000_000


def read(request: Request) -> Plane:
    items, primary = read_items(request)
    sizes = [item.size for item in items.values() if item.size]
    for track in descend(request, None, b"moov", b"trak", b"tkhd"):
        sizes.append(struct.unpack(">H2xH2x", contents(request, track)[-8:]))
    if not sizes:
        raise request.corrupt("it declares no picture")
    width, height = max(sizes, key=lambda size: size[0] * size[1])
    request.check_size(width, height)
    kinds = {item.kind for item in items.values()}
    if b"hvc1" in kinds:
        return _read_heic(request, items, primary, width * height)
    if b"av01" not in kinds and request.read(8, 4) != b"avis":
        raise request.unsupported("is a HEIF file with no HEVC or AV1 still picture")
    if width * height > LIBAVIF_MAX_PIXELS or max(width, height) > LIBAVIF_MAX_SIDE:
        raise request.unsupported(f"is {width}×{height}, which is more than libavif can decode")
    return _read_avif(request, items, items[primary], width * height)


def _read_heic(request: Request, items: dict[int, Item], primary: int, pixels: int) -> Plane:
    import pi_heif

    options = {"THUMBNAILS": False, "DEPTH_IMAGES": False, "AUX_IMAGES": False}
    with (
        setting(pi_heif.options, DISABLE_SECURITY_LIMITS=pixels > LIBHEIF_GUARDED_PIXELS, **options),
        captured_stderr(),
    ):
        file = pi_heif.open_heif(request.read(), convert_hdr_to_8bit=False, hdr_to_16bit=False)
        frame = request.pick_frame(len(file), file.primary_index)
        samples = np.asarray(file[frame])
    shown = shown_pictures(items)
    item = items[primary] if frame == file.primary_index else shown[frame] if len(shown) == len(file) else Item()
    return assemble(
        request,
        split(samples),
        format="HEIC",
        bit_depth=file[frame].info["bit_depth"],
        lossy=is_lossy(request, item, items),
        orientation=item.orientation,
        is_upright=True,
        frame=frame,
        frames=len(file),
    )


def _read_avif(request: Request, items: dict[int, Item], item: Item, pixels: int) -> Plane:
    tables = descend(request, None, b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsz")
    frames = max((int.from_bytes(request.read(table.start + 8, 4)) for table in tables), default=1)
    frame = request.pick_frame(frames)
    depth = _av1_depth(request, items[item.parts[0]] if item.parts else item)
    lossy = is_lossy(request, item, items)
    finish = partial(
        assemble,
        request,
        format="AVIF",
        bit_depth=depth,
        lossy=None if frames > 1 and not lossy else lossy,  # The item describes only a sequence's first frame.
        orientation=item.orientation,
        frame=frame,
        frames=frames,
    )
    if frames > 1 and depth == 8:
        from PIL import AvifImagePlugin

        from rmtforensics.readers.pillow import image_channels, opened

        with captured_stderr(), opened(request, AvifImagePlugin.AvifImageFile) as (image, _, _):
            return finish(image_channels(image))

    import imagecodecs

    # Asking imagecodecs for one frame of several overruns its buffer, so all are decoded.
    request.check_frames(frames, pixels)
    with captured_stderr():
        samples = imagecodecs.avif_decode(request.read())
    return finish(split(_cropped(samples[frame] if frames > 1 else samples, item)))


def _av1_depth(request: Request, item: Item) -> int:
    configuration = item.properties.get(b"av1C")
    if configuration is None:  # A sequence need have no item.
        entries = next(descend(request, None, b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"), None)
        configuration = contents(request, entries).partition(b"av1C")[2] if entries else b""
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
