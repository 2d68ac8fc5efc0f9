import hashlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from rmtforensics import detect
from rmtforensics.errors import (
    EmptyFileError,
    NotAnImageError,
    NotFoundError,
    ParameterError,
    ReadError,
    UnsupportedError,
)
from rmtforensics.readers import read_plane
from tests.readers import builders as build

SAMPLES = Path(__file__).parents[2] / "sample_images"
RGB = build.noise()


@pytest.mark.parametrize("name", ["wrong.JPG", "wrong.ndpi", "été 写真.png", os.fsdecode(b"latin-\xe9.dng")])
@pytest.mark.parametrize("kind", ["png", "tiff", "heic", "dng"])
def test_the_name_changes_nothing(read, tmp_path, name, kind):
    data = build.EVERY[kind](RGB)
    try:
        (tmp_path / name).write_bytes(data)
    except OSError:
        pytest.skip("this file system refuses the name")
    plane = read_plane(tmp_path / name)
    assert_array_equal(plane.pixels, read(data).pixels)
    assert (plane.path, plane.sha256) == (str(tmp_path / name), hashlib.sha256(data).hexdigest())


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (b"", EmptyFileError),
        (b"x", NotAnImageError),
        (b"BMW service history\n" * 50, NotAnImageError),
        (b"P1 is the first priority\n", NotAnImageError),
        (b"Files start with %PDF-1.7 or so.\n", NotAnImageError),
        (b"\0\0\0\x18ftypM4A \0\0\0\0mp42isom" + bytes(5000), NotAnImageError),
        (b"8BPS\0\1" + bytes(5000), UnsupportedError),
    ],
    ids=range(7),
)
def test_files_that_are_not_readable_images(read, data, error):
    with pytest.raises(error):
        read(data)


@pytest.mark.parametrize("name", ["missing.png", "nul\0.png", ""])
def test_missing_files(name):
    with pytest.raises(NotFoundError):
        read_plane(name)


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and links in the file system")
def test_things_that_are_not_files_are_refused_without_blocking(tmp_path):
    os.mkfifo(tmp_path / "pipe.png")
    (tmp_path / "loop.png").symlink_to("loop.png")
    cases = {tmp_path: "folder", tmp_path / "pipe.png": "pipe", os.devnull: "device", tmp_path / "loop.png": "links"}
    for path, cause in cases.items():
        with pytest.raises(ReadError, match=f"(is a|cannot be read).*{cause}"):
            read_plane(path)


@pytest.mark.parametrize("options", [{"channel": "pink"}, {"frame": -1}, {"frame": 0.5}, {"max_pixels": 0}])
def test_impossible_options(options):
    with pytest.raises(ParameterError):
        read_plane(SAMPLES / "original.png", **options)


def test_png_and_jpeg_load_no_heavy_library(tmp_path):
    (tmp_path / "a.jpg").write_bytes(build.pillow(RGB, "JPEG", exif=build.exif(6)))
    code = "import sys, rmtforensics as r; [r.read_plane(p) for p in sys.argv[1:]]; print(*sys.modules)"
    command = [sys.executable, "-c", code, SAMPLES / "spliced.png", tmp_path / "a.jpg"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "PIL" in loaded
    assert not loaded & {
        "imagecodecs",
        "tifffile",
        "rawpy",
        "pillow_heif",
        "pypdf",
        "pypdfium2",
        "av",
        "imageio",
        "scipy",
        "numba",
    }


@pytest.mark.parametrize(
    ("name", "verdict"), [("original.png", "no-trace"), ("upscaled.png", "upscaled"), ("sensor.dng", "no-trace")]
)
def test_the_samples_show_their_truth(name, verdict):
    assert detect(SAMPLES / name, method="paper").verdict == verdict


def test_the_upscaled_sample_is_what_its_readme_says():
    original = Image.fromarray(read_plane(SAMPLES / "original.png").pixels)
    enlarged = original.crop((64, 64, 320, 320)).resize((384, 384), Image.Resampling.BICUBIC)
    assert_array_equal(read_plane(SAMPLES / "upscaled.png").pixels, np.asarray(enlarged))
