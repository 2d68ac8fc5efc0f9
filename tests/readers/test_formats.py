import io
import pickle
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps, PngImagePlugin

from rmtforensics import detect
from rmtforensics.errors import UnsupportedError
from tests.readers import builders as build

RGB = build.noise()
GREEN = RGB[..., 1]


@pytest.mark.parametrize("kind", build.LOSSLESS)
def test_same_pixels_give_the_same_kappa_in_any_container(read, kind):
    plane = read(build.LOSSLESS[kind](RGB))
    assert_array_equal(plane.pixels, GREEN, strict=True)
    assert plane.pixels.flags.c_contiguous
    assert (plane.source.lossy, plane.source.raw, plane.source.bit_depth, plane.notes) == (False, False, 8, ())
    assert detect(plane, method="paper").block == detect(GREEN, method="paper").block


@pytest.mark.parametrize("kind", build.LOSSY)
def test_lossy_codecs_are_recognised(read, kind):
    plane = read(build.LOSSY[kind](RGB))
    assert plane.source.lossy
    assert not any("treated as lossy" in note for note in plane.notes)
    assert np.corrcoef(plane.pixels.ravel(), GREEN.ravel())[0, 1] > 0.7


@pytest.mark.parametrize("tiles", [(0, 1), (1, 1), (2, 0)])
@pytest.mark.parametrize("level", [100, 97])
def test_tiled_avif_is_lossy_only_if_its_values_changed(read, tiles, level):
    grey = build.noise((130, 300))
    options = {"tile_rows": tiles[0], "tile_cols": tiles[1], "autotiling": False, "subsampling": "4:0:0"}
    plane = read(build.pillow(grey, "AVIF", quality=level, speed=10, **options))
    assert plane.source.lossy == (level < 100) == (not np.array_equal(plane.pixels, grey))


def test_a_codec_that_may_be_either_counts_as_lossy(read):
    plane = read(build.tiff(RGB, compression="jpeg2000"))
    assert plane.source.lossy
    assert "treated as lossy" in plane.notes[0]


@pytest.mark.parametrize(
    ("bits", "encode"),
    [
        (16, imagecodecs.png_encode),
        (16, build.tiff),
        (16, lambda rgb: build.tiff(rgb, byteorder=">")),
        (12, lambda rgb: build.packed_tiff(rgb, 12)),
        (16, lambda rgb: build.pnm(rgb, 65535)),
        (10, lambda rgb: build.pnm(rgb, 1023)),
        (4, lambda rgb: build.pnm(rgb, 15)),
        (16, build.jxl),
        (10, lambda rgb: build.jxl(rgb, bitspersample=10)),
        (10, lambda rgb: build.avif(rgb, bitspersample=10)),
        (12, lambda rgb: build.avif(rgb, bitspersample=12)),
        (10, lambda rgb: build.heic(rgb << 6, mode="RGB;16")),
    ],
)
def test_every_bit_is_kept(read, bits, encode):
    rgb = build.noise(bits=bits)
    plane = read(encode(rgb))
    assert_array_equal(plane.pixels, rgb[..., 1], strict=True)
    assert (plane.source.bit_depth, plane.source.lossy, plane.step(plane.pixels)) == (bits, False, 1)


@pytest.mark.parametrize("order", "<>")
def test_24_bit_tiff_follows_the_files_byte_order(read, order):
    values = build.noise((8, 10), bits=24)
    stored = values.astype(f"{order}u4").view("u1").reshape(8, 10, 4)[..., slice(3) if order == "<" else slice(1, 4)]
    data = build.tiff(stored.reshape(8, 30), byteorder=order, compression="lzw", rowsperstrip=3)
    assert_array_equal(read(build.retag(data, ImageWidth=10, BitsPerSample=24)).pixels, values)


@pytest.mark.parametrize("depth", [1, 2, 4])
def test_shallow_png_is_not_stretched(read, depth):
    values = build.noise((8, 16), bits=depth)
    rows = np.packbits(np.unpackbits(values[..., None], axis=2)[..., -depth:].reshape(8, -1), axis=1)
    data = build.png(16, 8, depth, 0, rows, build.png_chunk(b"tRNS", b"\0\1"))
    assert_array_equal(read(data).pixels, values)
    assert_array_equal(read(data, channel="alpha").pixels == 0, values == 1)


@pytest.mark.parametrize(("channel", "shift", "bits"), [("red", 11, 5), ("green", 5, 6), ("blue", 0, 5)])
def test_16_bit_bmp_is_not_stretched(read, channel, shift, bits):
    words = build.noise((32, 32), bits=16)
    header = struct.pack("<2sI4xIIiiHHI20x3I", b"BM", 66 + 2048, 66, 40, 32, -32, 1, 16, 3, 0xF800, 0x7E0, 0x1F)
    plane = read(header + words.astype("<u2").tobytes(), channel=channel)
    assert_array_equal(plane.pixels, (words >> shift) % 2**bits)
    assert plane.source.bit_depth == bits


@pytest.mark.parametrize("masks", [(0xFF000000, 0xFF0, 0xFF0000), (0x3FF00000, 0xFFC00, 0x3FF)])
@pytest.mark.parametrize("is_bmp", [True, False])
def test_any_bit_fields_are_read(read, masks, is_bmp):
    words = build.noise((32, 31), bits=32)
    header = struct.pack("<2s8xI", b"BM", 66) * is_bmp + struct.pack("<IiiHHI20x3I", 40, 31, 32, 1, 32, 3, *masks)
    plane = read(header + words[::-1].astype("<u4").tobytes())
    for name, mask in zip(("red", "green", "blue"), masks, strict=True):
        assert_array_equal(plane.channels[name](), (words & mask) // (mask & -mask))
    assert plane.source.bit_depth == masks[1].bit_count()


def test_16_bit_tga_is_not_stretched(read):
    words = build.noise((32, 32), bits=15)
    plane = read(struct.pack("<2xB9xHHBB", 2, 32, 32, 16, 0x20) + words.astype("<u2").tobytes())
    assert_array_equal(plane.pixels, words >> 5 & 31)
    assert (plane.source.bit_depth, plane.notes) == (5, ())


@pytest.mark.parametrize("format", ["TGA", "PCX", "DIB"])
@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_rows_of_odd_length(read, format, mode):
    image = Image.fromarray(RGB[:, :61]).convert(mode)
    expected = np.asarray(image.convert("RGB"))[..., 1] // (255 if mode == "1" else 1)
    assert_array_equal(read(build.pillow(image, format)).pixels, expected)


@pytest.mark.parametrize("codec", ["jp2", "j2k"])
@pytest.mark.parametrize(("bits", "shape"), [(4, (48, 64)), (8, (48, 64, 4)), (12, (48, 64, 3)), (16, (48, 64, 2))])
def test_jpeg_2000_keeps_every_bit(read, codec, bits, shape):
    samples = build.noise(shape, bits=bits)
    plane = read(build.jpeg2000(samples, codecformat=codec, bitspersample=bits, planar=False))
    assert_array_equal(np.dstack([channel() for channel in plane.channels.values()]), np.atleast_3d(samples))
    assert (plane.source.format, plane.source.bit_depth) == ("JPEG 2000", bits)


def test_a_compact_heif_header_is_not_called_damage(read):
    with pytest.raises(UnsupportedError, match="mini header"):
        read(b"\0\0\0\x10ftypmif3avif\0\0\0\x20mini" + bytes(24))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1\n3 2\n010\n1 1 0", [[1, 0, 1], [0, 0, 1]]),
        (b"P4 3 2\n\x40\xc0", [[1, 0, 1], [0, 0, 1]]),
        (b"P2 2 2 # size\n1000\n0 999 # row\n 7 1000\n", [[0, 999], [7, 1000]]),
        (b"P3 2 1 255\n1 2 3 4 5 6\n", [[2, 5]]),
        (b"P5 2 1 255\n\n ", [[10, 32]]),
        (b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 9\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n\1\t\3\t", [[1, 3]]),
        (b"Pf\n1 2\n-1.0\n" + struct.pack("<2f", 0.25, 0.5), [[0.5], [0.25]]),
        (b"PF\n1 1\n1.0\n" + struct.pack(">3f", 0.25, 0.5, 1), [[0.5]]),
    ],
)
def test_netpbm_variants(read, data, expected):
    plane = read(data)
    assert (plane.pixels.tolist(), plane.notes) == (expected, ())


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i2"])
def test_float_and_signed_tiff(read, dtype):
    values = (build.noise((40, 40), bits=12) / 3 - 500).astype(dtype)
    assert_array_equal(read(build.tiff(values)).pixels, values)


@pytest.mark.parametrize("format", ["PNG", "GIF", "BMP", "TIFF", "TGA", "PCX", "DIB"])
def test_a_palette_gives_colours_not_indices(read, format):
    palette = build.noise((256, 3), seed=1)
    image = Image.fromarray(GREEN)
    image.putpalette(palette.tobytes())
    assert_array_equal(read(build.pillow(image, format)).pixels, palette[GREEN, 1], strict=True)


@pytest.mark.parametrize("kind", ["png", "webp", "tiff", "avif", "jxl", "tga", "qoi", "ico", "ico-bitmap"])
def test_transparency_is_noted_and_never_composited(read, kind):
    encode = (lambda rgba: build.pillow(rgba, "WEBP", lossless=True, exact=True)) if kind == "webp" else None
    encode = encode or build.LOSSLESS[kind]
    rgba = np.dstack([RGB, np.full_like(GREEN, 255)])
    assert read(encode(rgba)).notes == ()
    rgba[:12, :, 3] = 0
    plane = read(encode(rgba))
    assert_array_equal(plane.pixels, GREEN)
    assert "hides 25%" in plane.notes[0]
    assert_array_equal(read(encode(rgba), channel="alpha").pixels, rgba[..., 3])


@pytest.mark.parametrize("kind", ["png", "tiff-planar", "ppm", "jxl", "tga", "qoi", "pcx", "dib", "ico", "pdf"])
def test_channels(read, kind):
    data = build.LOSSLESS[kind](RGB)
    for index, name in enumerate(("red", "green", "blue")):
        plane = read(data, channel=name)
        assert_array_equal(plane.pixels, RGB[..., index])
        assert (plane.source.channel, plane.channel_given) == (name, True)
        assert_array_equal(pickle.loads(pickle.dumps(read(data))).channels[name](), RGB[..., index])
    with pytest.raises(UnsupportedError, match=r"no grey channel.*red, green, blue"):
        read(data, channel="grey")


def test_a_grey_picture_is_its_own_colours(read):
    assert read(build.pillow(GREEN, "PNG"), channel="red").source.channel == "grey"


def test_jpeg_gives_green_or_its_stored_luma(read):
    data = build.pillow(RGB, "JPEG")
    assert_array_equal(read(data).pixels, imagecodecs.jpeg8_decode(data)[..., 1])
    stored = imagecodecs.jpeg8_decode(data, outcolorspace="YCbCr")
    assert_array_equal(read(data, channel="luma").pixels, stored[..., 0])


@pytest.mark.parametrize(("format", "tolerance"), [("TIFF", 0), ("JPEG", 3)])
def test_cmyk_gives_magenta_ink(read, format, tolerance):
    inks = build.noise((48, 64, 4))
    plane = read(
        build.pillow(Image.frombytes("CMYK", (64, 48), inks.tobytes()), format, **{"quality": 100} if tolerance else {})
    )
    assert plane.source.channel == "magenta"
    assert "CMYK" in plane.notes[0]
    assert np.abs(plane.pixels.astype(int) - inks[..., 1]).max() <= tolerance


def test_lab_gives_lightness(read):
    plane = read(build.tiff(RGB, photometric="cielab"))
    assert_array_equal(plane.pixels, RGB[..., 0])
    assert plane.source.channel == "lightness"


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_ycbcr_tiff_gives_green(read, orientation):
    ycbcr = np.asarray(Image.fromarray(RGB).convert("YCbCr"))
    plane = read(build.tiff(ycbcr, photometric="ycbcr", subsampling=(1, 1), extratags=[(274, "H", 1, orientation)]))
    assert np.abs(plane.pixels.astype(int) - shown(GREEN, orientation)).max() <= 3


def test_planar_jpeg_tiff(read):
    strips = (imagecodecs.jpeg8_encode(RGB[..., index].copy(), 100) for index in range(3))
    options = {"photometric": "rgb", "planarconfig": "separate", "compression": "jpeg", "rowsperstrip": 48}
    plane = read(build.tiff(strips, shape=(3, 48, 64), dtype="u1", **options))
    assert np.abs(plane.pixels.astype(int) - GREEN).max() <= 2


def test_planar_ycbcr_tiff(read):
    ycbcr = np.moveaxis(np.asarray(Image.fromarray(RGB).convert("YCbCr")), 2, 0)
    plane = read(build.tiff(ycbcr, photometric="ycbcr", subsampling=(1, 1), planarconfig="separate"))
    assert np.abs(plane.pixels.astype(int) - GREEN).max() <= 3


def test_other_colour_models_are_refused_by_name(read):
    with pytest.raises(UnsupportedError, match="LOGLUV"):
        read(build.retag(build.tiff(RGB), PhotometricInterpretation=32845))


def shown(pixels, orientation):
    image = Image.fromarray(pixels)
    image.getexif()[274] = orientation
    return np.asarray(ImageOps.exif_transpose(image))


ORIENTED = {
    "png": lambda code: build.pillow(RGB, "PNG", exif=build.exif(code)),
    "png-16-bit": lambda code: build.pillow(GREEN.astype("u2"), "PNG", exif=build.exif(code)),
    "jpeg": lambda code: build.pillow(RGB, "JPEG", exif=build.exif(code)),
    "webp": lambda code: build.pillow(RGB, "WEBP", lossless=True, exif=build.exif(code)),
    "tiff": lambda code: build.tiff(RGB, extratags=[(274, "H", 1, code)]),
    "avif": lambda code: build.pillow(RGB, "AVIF", speed=10, exif=build.exif(code)),
    "jxl": lambda code: imagecodecs.jpegxl_encode_jpeg(ORIENTED["jpeg"](code)),
    "heic": lambda code: build.heic(RGB, exif=build.exif(code).tobytes()),
}


@pytest.mark.parametrize("kind", ORIENTED)
def test_every_orientation_is_applied_once(read, kind):
    stored = read(ORIENTED[kind](1)).pixels
    for code in range(2, 9):
        plane = read(ORIENTED[kind](code))
        assert_array_equal(plane.pixels, shown(stored, code))
        assert plane.source.orientation == code


def test_an_avifs_clean_aperture_is_cropped_before_it_is_turned(read):
    data = build.pillow(
        GREEN, "AVIF", quality=100, speed=10, subsampling="4:0:0", exif=build.exif(6), icc_profile=bytes(28)
    )
    aperture = b"clap" + struct.pack(">8i", 40, 1, 20, 1, -2, 1, 6, 1)
    data = bytearray(data.replace(b"colrprof" + bytes(28), aperture))
    data[data.index(4, data.index(b"ipma") + 15)] |= 128  # The aperture took the fourth property's place: essential.
    assert_array_equal(read(data).pixels, shown(GREEN[20:40, 10:50], 6))


def test_a_wide_picture_turns_as_a_whole(read):
    grey = build.noise((300, 200))
    assert_array_equal(read(build.pillow(grey, "PNG", exif=build.exif(6))).pixels, np.rot90(grey, -1))


@pytest.mark.parametrize("exif", [build.exif(0), build.exif(9), b"Exif\0\0nonsense"])
def test_a_meaningless_orientation_is_ignored(read, exif):
    assert read(build.pillow(RGB, "JPEG", exif=exif)).source.orientation == 1


SEQUENCES = {
    "gif": lambda frames: build.animation(frames[..., 1], "GIF"),
    "apng": lambda frames: build.animation(frames, "PNG"),
    "apng-16-bit": lambda frames: imagecodecs.apng_encode(frames.astype("u2")),
    "webp": lambda frames: build.animation(frames, "WEBP", lossless=True),
    "tiff": build.tiff,
    "ppm": lambda frames: b"".join(map(build.pnm, frames)),
    "jxl": build.jxl,
    "jxl-grey": lambda frames: build.jxl(frames[..., 1:2].copy()),
    "avif": build.avif,
    "avif-10-bit": lambda frames: build.avif(frames.astype("u2"), bitspersample=10),
    "heic": lambda frames: build.heic(*frames),
    "mpo": lambda frames: build.animation(frames[..., 1], "MPO", quality=100),
}


@pytest.mark.parametrize("kind", SEQUENCES)
def test_frames(read, kind):
    frames = build.noise((3, 48, 64, 3))
    data = SEQUENCES[kind](frames)
    assert "3 frames; frame 0 was read" in read(data).notes[-1]
    for index, frame in enumerate(frames):
        plane = read(data, frame=index)
        assert (plane.source.frame, plane.source.frames) == (index, 3)
        assert np.abs(plane.pixels.astype(int) - frame[..., 1]).max() <= (2 if plane.source.lossy else 0)
    with pytest.raises(UnsupportedError, match="frames 0 to 2"):
        read(data, frame=3)


@pytest.mark.parametrize("kind", sorted(set(build.EVERY) - {"apng", "webp-animated"}))
def test_a_still_has_one_frame(read, kind):
    with pytest.raises(UnsupportedError, match="only frame 0"):
        read(build.EVERY[kind](RGB), frame=1)


def test_the_default_frame_is_the_main_picture(read):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        writer.write(RGB[::4, ::4], subfiletype=1)
        writer.write(RGB)
    for data in (buffer.getvalue(), build.heic(RGB[::-1], RGB, primary_index=1)):
        plane = read(data)
        assert plane.source.frame == 1
        assert_array_equal(plane.pixels, GREEN)


def test_a_long_png_comment_is_no_obstacle(read):
    info = PngImagePlugin.PngInfo()
    info.add_text("history", "x" * 3_000_000, zip=True)
    assert_array_equal(read(build.pillow(RGB, "PNG", pnginfo=info)).pixels, GREEN)
