import struct
import subprocess
import sys
import tracemalloc
import zlib

import pytest
from PIL import Image

from rmtforensics.errors import TooLargeError
from tests.readers import builders as build
from tests.readers import documents

RGB = build.noise((64, 80, 3))
SIDE = 60_000


@pytest.mark.parametrize("kind", build.EVERY)
def test_the_limit_is_exact(read, kind):
    data = build.EVERY[kind](RGB)
    assert read(data, max_pixels=64 * 80).pixels.size > 0
    with pytest.raises(TooLargeError, match=r"80×64.*--max-pixels 5120"):
        read(data, max_pixels=64 * 80 - 1)


def overwrite(data, landmark, distance, new):
    start = data.index(landmark) + distance
    return data[:start] + new + data[start + len(new) :]


def bombs():
    """Small files whose headers declare 3.6 gigapixels."""
    sides = struct.pack(">II", SIDE, SIDE)
    jxl_size = 2 << 1 | (SIDE - 1) << 3 | 1 << 21 | 1 << 24  # an 18-bit height, a ratio of 1, default metadata
    return {
        "png": build.png(SIDE, SIDE, 8, 2, []),
        "png-16-bit": build.png(SIDE, SIDE, 16, 2, []),
        "jpeg": overwrite(build.EVERY["jpeg"](RGB), b"\xff\xc0", 5, struct.pack(">HH", SIDE, SIDE)),
        "gif": overwrite(build.EVERY["gif"](RGB), b"GIF", 6, struct.pack("<HH", SIDE, SIDE)),
        "gif-frame": overwrite(build.EVERY["gif"](RGB), b",\0\0\0\0P\0", 5, struct.pack("<HH", SIDE, SIDE)),
        "bmp": overwrite(build.EVERY["bmp"](RGB), b"BM", 18, struct.pack("<ii", SIDE, -SIDE)),
        "webp": overwrite(build.EVERY["webp-animated"](RGB), b"VP8X", 12, (SIDE - 1).to_bytes(3, "little") * 2),
        "ppm": f"P6 {SIDE} {SIDE} 65535\n".encode(),
        "tiff": build.retag(build.tiff(RGB), ImageWidth=SIDE, ImageLength=SIDE),
        "tiff-tile": build.retag(build.EVERY["tiff-tiled"](RGB), TileWidth=SIDE, TileLength=SIDE),
        "dng": build.retag(build.dng(RGB[..., 0].astype("u2"), thumbnail=False), ImageWidth=SIDE, ImageLength=SIDE),
        "avif": overwrite(build.avif(RGB), b"ispe", 8, sides),
        "heic": overwrite(build.heic(RGB), b"ispe", 8, sides),
        "jpeg-2000": overwrite(build.jpeg2000(RGB), b"\xff\x4f\xff\x51", 8, sides),
        "qoi": overwrite(build.EVERY["qoi"](RGB), b"qoif", 4, sides),
        "tga": overwrite(build.EVERY["tga"](RGB), b"", 12, struct.pack("<HH", SIDE, SIDE)),
        "pcx": overwrite(build.EVERY["pcx"](RGB), b"", 8, struct.pack("<HH", SIDE, SIDE)),
        "dib": overwrite(build.EVERY["dib"](RGB), b"", 4, struct.pack("<ii", SIDE, SIDE)),
        "ico": overwrite(build.EVERY["ico"](RGB), b"IHDR", 4, sides),
        "jxl": b"\xff\x0a" + jxl_size.to_bytes(8, "little"),
    }


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from rmtforensics import RmtError, read_plane
for path in sys.argv[1:]:
    try:
        print(read_plane(path))
    except RmtError as error:
        print(error.code, error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced memory cap and sparse files")
def test_huge_headers_are_refused_under_a_4_gb_cap(tmp_path):
    paths = []
    for kind, data in bombs().items():
        paths.append(tmp_path / kind)
        with paths[-1].open("wb") as file:
            file.write(data)
            file.truncate(5 << 30)  # Too long to be read into memory, yet it takes no room.
    result = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True)
    for path in paths:
        path.unlink()
    lines = result.stdout.splitlines()
    assert [line for line in lines if not (line.startswith("too-large") and "300,000,000" in line)] == []
    assert (len(lines), result.stderr) == (len(paths), "")


def test_a_pdfs_stream_is_unpacked_no_further_than_its_picture_needs(read):
    data = documents.pdf([documents.image(RGB, zlib.compress(bytes(100 << 20), 1), documents.FLATE)])
    tracemalloc.start()
    try:
        assert read(data).pixels.shape == (64, 80)
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "bmp", "webp-animated", "tga", "ico-bitmap"])
def test_pillows_own_limit_neither_applies_nor_changes(read, monkeypatch, kind):
    data = build.EVERY[kind](RGB)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert read(data).pixels.shape == (64, 80)
    assert Image.MAX_IMAGE_PIXELS == 10
