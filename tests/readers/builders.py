"""Small files in every format, built from known pixels."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

from tests.readers import documents

BAYER = {"RGGB": [[0, 1], [1, 2]], "BGGR": [[2, 1], [1, 0]], "GRBG": [[1, 0], [2, 1]], "GBRG": [[1, 2], [0, 1]]}
XTRANS = [["RGB".index(site) for site in row] for row in ("GBGGRG", "RGRBGB", "GBGGRG", "GRGGBG", "BGBRGR", "GRGGBG")]


def noise(shape=(48, 64, 3), bits=8, seed=0):
    return np.random.default_rng(seed).integers(0, 2**bits, shape).astype(np.min_scalar_type(2**bits - 1))


def pillow(image, format, **options):
    buffer = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(buffer, format, **options)
    return buffer.getvalue()


def animation(frames, format, **options):
    return pillow(frames[0], format, save_all=True, append_images=[Image.fromarray(f) for f in frames[1:]], **options)


def exif(orientation):
    tags = Image.Exif()
    tags[274] = orientation
    return tags


def tiff(pixels, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, pixels, metadata=None, **options)
    return buffer.getvalue()


def retag(data, **values):
    """A TIFF with tags of its first page overwritten."""
    buffer = io.BytesIO(data)
    with tifffile.TiffFile(buffer) as file:
        for name, value in values.items():
            file.pages[0].tags[name].overwrite(value)
    return buffer.getvalue()


def packed_tiff(rgb, bits):
    """Older versions of imagecodecs cannot pack samples."""
    digits = np.unpackbits(rgb.astype(">u2")[..., None].view("u1"), axis=3)[..., -bits:]
    rows = np.packbits(digits.reshape(len(rgb), -1), axis=1).reshape(len(rgb), -1, 3)
    return retag(tiff(rows), ImageWidth=rgb.shape[1], BitsPerSample=(bits,) * 3)


def pnm(pixels, top=255):
    header = f"P{6 if pixels.ndim == 3 else 5}\n# a comment\n{pixels.shape[1]} {pixels.shape[0]}\n{top}\n"
    return header.encode() + pixels.astype(">u2" if top > 255 else "u1").tobytes()


def png_chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png(width, height, depth, colour, rows, *chunks):
    header = png_chunk(b"IHDR", struct.pack(">II5B", width, height, depth, colour, 0, 0, 0))
    data = png_chunk(b"IDAT", zlib.compress(b"".join(b"\0" + bytes(row) for row in rows)))
    return b"\x89PNG\r\n\x1a\n" + header + b"".join(chunks) + data + png_chunk(b"IEND", b"")


def dng(*frames, pattern=BAYER["RGGB"], white=4095, tags=(), thumbnail=True, byteorder="<", **options):
    """Sensor data behind an RGB thumbnail, as cameras write them. Without a pattern there is no mosaic."""
    identity = [(271, "s", 0, "Test"), (272, "s", 0, "Sensor"), (50706, "B", 4, (1, 4, 0, 0))]
    sensor = [(50717, "H", 1, white), *tags]
    if pattern is not None:
        sensor += [(33421, "H", 2, np.shape(pattern)), (33422, "B", np.size(pattern), np.ravel(pattern).tolist())]
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer, byteorder=byteorder) as writer:
        if thumbnail:
            writer.write(noise((40, 40, 3)), subfiletype=1, subifds=len(frames), extratags=identity, metadata=None)
        for frame in frames:
            is_full = np.ndim(frame) == 3
            writer.write(
                frame,
                photometric=32803 if pattern is not None else 34892 if is_full else 1,
                subfiletype=0,
                extratags=sensor if thumbnail else identity + sensor,
                metadata=None,
                **{"planarconfig": "contig" if is_full else None, **options},
            )
    return buffer.getvalue()


def coded_dng(chunks, shape, **options):
    """A DNG whose strips or tiles are these JPEG files."""
    options = {"thumbnail": False, "compression": "zlib", "rowsperstrip": shape[0], **options}
    return retag(dng(iter(chunks), shape=shape, dtype="u2", **options), Compression=7)


def jpeg2000(pixels, **options):
    return bytes(imagecodecs.jpeg2k_encode(pixels, **{"level": 0, "codecformat": "jp2", "reversible": True, **options}))


def avif(pixels, **options):
    return bytes(imagecodecs.avif_encode(pixels, **{"level": 100, "speed": 10, "numthreads": 1, **options}))


def avif_as_rgb(pixels):
    """Lossy, although it is marked with the identity matrix that lossless files have."""
    data = bytearray(avif(pixels, level=95, pixelformat="yuv444"))
    struct.pack_into(">H", data, data.index(b"nclx") + 8, 0)
    return bytes(data)


def jxl(pixels, **options):
    return bytes(imagecodecs.jpegxl_encode(pixels, **{"lossless": True, "effort": 2, **options}))


def heic(*frames, mode="RGB", lossless=True, **options):
    import pillow_heif

    file = pillow_heif.HeifFile()
    for frame in frames:
        file.add_frombytes(mode, frame.shape[1::-1], frame.tobytes())
    exact = {"quality": -1, "chroma": 444, "matrix_coefficients": 0} if lossless else {"quality": 60}
    buffer = io.BytesIO()
    file.save(buffer, **{**exact, **options})
    return buffer.getvalue()


# Each takes 8-bit RGB pixels.
LOSSLESS = {
    "png": lambda rgb: pillow(rgb, "PNG"),
    "bmp": lambda rgb: pillow(rgb, "BMP"),
    "gif": lambda rgb: pillow(rgb[..., 1], "GIF"),
    "webp": lambda rgb: pillow(rgb, "WEBP", lossless=True),
    "ppm": pnm,
    "tiff": tiff,
    "tiff-lzw": lambda rgb: tiff(rgb, compression="lzw", predictor=True, byteorder=">"),
    "tiff-tiled": lambda rgb: tiff(rgb, tile=(32, 32), compression="zlib", bigtiff=True),
    "tiff-planar": lambda rgb: tiff(np.moveaxis(rgb, 2, 0), photometric="rgb", planarconfig="separate"),
    "tiff-min-is-white": lambda rgb: tiff(255 - rgb[..., 1], photometric="miniswhite"),
    "tiff-webp": lambda rgb: tiff(rgb, compression="webp", compressionargs={"lossless": True}),
    "tiff-palette": lambda rgb: tiff(255 - rgb[..., 1], colormap=np.tile(np.arange(255, -1, -1, "u2") * 257, (3, 1))),
    "jpeg-lossless": lambda rgb: bytes(imagecodecs.jpeg8_encode(rgb[..., 1].copy(), lossless=True)),
    "avif": avif,
    "jxl": jxl,
    "jxl-boxed": lambda rgb: jxl(rgb, usecontainer=True),
    "heic": heic,
    "tga": lambda rgb: pillow(rgb, "TGA"),
    "tga-rle": lambda rgb: pillow(rgb, "TGA", compression="tga_rle", orientation=1),
    "qoi": lambda rgb: bytes(imagecodecs.qoi_encode(rgb)),
    "pcx": lambda rgb: pillow(rgb, "PCX"),
    "dib": lambda rgb: pillow(rgb, "DIB"),
    "ico": lambda rgb: pillow(rgb, "ICO", sizes=[rgb.shape[1::-1]]),
    "ico-bitmap": lambda rgb: pillow(rgb, "ICO", sizes=[rgb.shape[1::-1]], bitmap_format="bmp"),
    "pdf": lambda rgb: documents.pdf([documents.image(rgb)]),
}
LOSSY = {
    "jpeg": lambda rgb: pillow(rgb, "JPEG"),
    "jpeg-progressive": lambda rgb: pillow(rgb, "JPEG", progressive=True),
    "jpeg-12-bit": lambda rgb: bytes(imagecodecs.jpeg8_encode(rgb.astype("u2") * 16, bitspersample=12)),
    "webp-lossy": lambda rgb: pillow(rgb, "WEBP"),
    "webp-animated": lambda rgb: animation([rgb, rgb[::-1]], "WEBP"),
    "tiff-jpeg": lambda rgb: tiff(rgb, compression="jpeg"),
    "tiff-webp-lossy": lambda rgb: tiff(rgb, compression="webp", compressionargs={"lossless": False, "level": 70}),
    "avif-lossy": lambda rgb: avif(rgb, level=60),
    "avif-lossy-rgb": lambda rgb: avif_as_rgb(rgb),
    "avif-lossy-grey": lambda rgb: pillow(rgb[..., 1], "AVIF", quality=90, speed=10),
    "avif-exact-ycbcr": lambda rgb: pillow(rgb, "AVIF", quality=100, speed=10),
    "jxl-lossy": lambda rgb: jxl(rgb, lossless=False, distance=2),
    "jxl-from-jpeg": lambda rgb: bytes(imagecodecs.jpegxl_encode_jpeg(pillow(rgb, "JPEG"))),
    "jpeg-2000-lossy": lambda rgb: pillow(rgb, "JPEG2000", irreversible=True),
    "pdf-jpeg": lambda rgb: pillow(rgb, "PDF"),
    "heic-lossy": lambda rgb: heic(rgb, lossless=False),
    "heic-lossy-rgb": lambda rgb: heic(rgb, quality=80),
    "heic-exact-ycbcr": lambda rgb: heic(rgb, matrix_coefficients=6),
}
EVERY = {
    **LOSSLESS,
    **LOSSY,
    "png-16-bit": lambda rgb: bytes(imagecodecs.png_encode(rgb.astype("u2") * 251)),
    "jpeg-2000": jpeg2000,
    "jpeg-2000-bare": lambda rgb: jpeg2000(rgb, codecformat="j2k"),
    "apng": lambda rgb: animation([rgb, rgb[::-1]], "PNG"),
    "tiff-float": lambda rgb: tiff(rgb.astype("f4") / 255, photometric="rgb"),
    "pgm-plain": lambda rgb: f"P2 {rgb.shape[1]} {len(rgb)} 255 {' '.join(map(str, rgb[..., 1].flat))}\n".encode(),
    "dng": lambda rgb: dng(rgb[..., 1].astype("u2") * 15),
}
