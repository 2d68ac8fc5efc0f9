"""The likeliest kernel after compression, and restoring from a kernel and a size that the user gives."""

import numpy as np
import pytest
from PIL import Image

from rmtforensics import ParameterError, Size, estimate, restore
from tests.cli.harness import parse, rmt
from tests.pictures import blurred, compressed, on_paper, photo, resized
from tests.resizers.enlargements import psnr

SOURCE = photo()[:140, :160]
LARGE = resized(SOURCE, 251, 220, "lanczos3")


def warned(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("kernel", ["linear", "lanczos3"])
def test_after_jpeg_the_likeliest_kernel_is_given_apart_from_a_shown_one(kernel):
    large = resized(SOURCE, 251, 220, kernel)
    shown, guessed = estimate(large, whole_only=True), estimate(compressed(large, 92), whole_only=True)
    assert (shown.kernel, shown.likeliest_kernel) == (kernel, None)
    assert (guessed.kernel, guessed.likeliest_kernel) == (None, kernel)


def test_a_padded_picture_has_its_own_original_size():
    assert estimate(on_paper(LARGE, 37, 21, (300, 340))).original_size == Size(160, 140)


def test_right_assumptions_cost_nothing_and_are_declared():
    result = restore(LARGE, kernel="lanczos3", size=(160, 140))
    assert (result.restored.method, result.restored.assumed) == ("least-squares", ("kernel", "size"))
    assert warned(result) == ["assumed"]
    assert psnr(result.pixels, SOURCE) > 50


def test_a_size_restores_what_shows_no_enlargement():
    soft = blurred(SOURCE, 3)
    result = restore(compressed(resized(soft, 170, 149), 60), size=(160, 140))
    assert (result.factor, result.original_size, result.restored.assumed) == (None, Size(160, 140), ("size",))
    assert psnr(result.pixels, soft) > 38


@pytest.mark.parametrize("size", [(161, 140), (120, 220)])
def test_a_wrong_size_is_obeyed_and_contradicted(size):
    result = restore(LARGE, size=size)
    assert (result.pixels.shape[::-1], result.restored.method) == (size, "regularised")
    assert "contradicted" in warned(result)


@pytest.mark.parametrize("kernel", ["linear", "nearest"])
def test_a_wrong_kernel_is_obeyed_and_contradicted(kernel):
    result = restore(LARGE, kernel=kernel)
    assert (result.restored.kernel, result.restored.method, result.kernel) == (kernel, "regularised", "lanczos3")
    assert "contradicted" in warned(result)


def test_copies_of_a_given_size_come_back_exactly():
    assert np.array_equal(restore(resized(SOURCE, 251, 220, "nearest"), size=(160, 140)).pixels, SOURCE)


@pytest.mark.parametrize(
    "given", [{"kernel": "bicubic"}, {"size": (300, 100)}, {"size": (251, 220)}, {"size": (0, 5)}, {"size": "5x5"}]
)
def test_impossible_assumptions_are_named(given):
    with pytest.raises(ParameterError, match=f"--{next(iter(given))}"):
        restore(LARGE, **given)


def test_the_command_takes_them(tmp_path):
    Image.fromarray(LARGE).save(tmp_path / "a.jpg", quality=90)
    command = ("restore", tmp_path / "a.jpg", "--out", tmp_path / "b.png", "--kernel", "lanczos3", "--size")
    (record,) = parse(rmt(*command, "160x140", "--json").stdout)
    assert (record["parameters"]["size"], record["restored"]["assumed"]) == ([160, 140], ["kernel", "size"])
    assert "WxH, such as 640x480" in rmt(*command, "big").stderr
