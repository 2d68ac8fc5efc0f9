"""The default verdict, the factor and the kernel, on whole pictures."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from rmtforensics import Size, detect, estimate
from rmtforensics.readers import plane_from_array
from tests.pictures import KERNELS, MISSED, SAMPLES, blurred, codes, compressed, enlarged, photo, resized


def assert_factor(result, x, y=None):
    assert (result.factor.x, result.factor.y) == pytest.approx((x, x if y is None else y), rel=0.005)


def test_a_photograph_has_no_trace_and_no_estimate():
    result = detect(photo())
    assert (result.verdict, codes(result), result.regions) == ("no-trace", ["full-rank", "not-periodic"], ())
    assert result.significance < 1
    guess = estimate(photo())
    assert (guess.factor, guess.original_size, guess.kernel, guess.kernels) == (None, None, None, ())


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("factor", [1.1, 4 / 3, 2, 2.7, 4])
def test_factor_and_kernel_are_found(kernel, factor):
    result = detect(enlarged(factor, kernel))
    assert (result.verdict, result.kernel) == ("upscaled", kernel)
    assert_factor(result, factor)
    assert result.significance > 3


def test_the_estimate_of_the_sample():
    result = estimate(SAMPLES / "upscaled.png")
    assert (result.original_size, result.kernel) == (Size(256, 256), "catmull-rom")
    assert abs(result.factor.x - 1.5) <= result.factor.x_uncertainty < 0.001
    assert [score.residual for score in result.kernels] == sorted(score.residual for score in result.kernels)
    assert result.residual == result.kernels[0].residual == pytest.approx(1.4, abs=0.2)  # Pillow rounds twice
    for curve in result.periodicity:
        assert curve.factors[curve.strength.argmax()] == pytest.approx(1.5, rel=0.002)


@pytest.mark.parametrize("kernel", ["nearest", "linear", "lanczos4"])
@pytest.mark.parametrize("size", [(260, 450), (200, 330), (470, 200), (400, 800)])
def test_each_axis_has_its_own_factor(kernel, size, request):
    if kernel == "linear" and size == (400, 800):
        request.applymarker(MISSED)
    result = estimate(resized(photo()[:200, :200], *size, kernel))
    assert_factor(result, size[0] / 200, size[1] / 200)
    assert result.original_size == Size(200, 200)


@pytest.mark.parametrize("kernel", ["nearest", "linear", "lanczos3"])
@pytest.mark.parametrize(("factor", "quality"), [(1.3, 95), (1.7, 90), (2, 90), (3.1, 75)])
def test_an_enlargement_survives_jpeg(kernel, factor, quality):
    result = detect(compressed(enlarged(factor, kernel), quality))
    assert {"altered-afterwards", "no-exact-fit"} & set(codes(result))
    assert "kernel-fit" not in codes(result)
    assert_factor(result, factor)
    assert result.kernel in (kernel, None)


@pytest.mark.parametrize("factor", [1.25, 1.7, 2])
def test_an_earlier_jpeg_does_not_give_a_wrong_factor(factor):
    result = detect(enlarged(factor, source=compressed(blurred(photo(), 0.7), 60)))
    assert_factor(result, factor)
    assert "earlier-jpeg" in codes(result)


def test_deep_data():
    deep = enlarged(1.4, "lanczos4", source=photo().astype(np.uint16) * 200 + 5000)
    assert (detect(deep).kernel, detect(deep).block.delta) == ("lanczos4", 1)
    widened = detect(enlarged(1.4).astype(np.uint16) * 257)
    assert (widened.kernel, widened.block.delta) == ("catmull-rom", 257)


@pytest.mark.parametrize("side", [32, 48, 64])
def test_small_regions(side):
    result = estimate(enlarged(1.7, "linear"), region=(40, 50, side, side))
    assert result.factor.x == pytest.approx(1.7, rel=0.01)
    untouched = detect(photo(), region=(40, 50, side, side))
    assert untouched.verdict != "upscaled"
    assert ("too-small" in codes(untouched)) == (side < 64)


def test_values_that_are_not_finite_are_passed_over():
    pixels = enlarged(1.7).astype(np.float32)
    pixels[:20, :20], pixels[200, 3] = np.nan, np.inf
    assert_factor(detect(pixels), 1.7)


def sharpened(pixels):
    return np.asarray(Image.fromarray(pixels).filter(ImageFilter.UnsharpMask()))


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda pixels: blurred(pixels, 2), "too-smooth"),
        (lambda pixels: compressed(pixels, 50), "compressed"),
        (lambda pixels: compressed(blurred(pixels, 1), 75)[3:, 5:], "compressed"),
        (lambda pixels: compressed(blurred(pixels, 4), 10), "compressed"),
        (lambda pixels: compressed(blurred(pixels, 1), 40, "WEBP"), None),
        (lambda pixels: cv2.medianBlur(pixels, 5), None),
        (sharpened, "full-rank"),
    ],
)
def test_smoothness_and_compression_are_not_upscaling(edit, reason):
    result = detect(edit(photo()))
    assert result.verdict != "upscaled"
    assert reason is None or reason in codes(result)


@pytest.mark.parametrize("kernel", ["nearest", "linear", "keys-0.75"])
@pytest.mark.parametrize("size", [230, 288, 307, 346, 365])
def test_a_reduction_is_never_upscaling(kernel, size):
    for before, after in ((100, 100), (100, 90), (60, 100)):
        pixels = resized(photo() if before == 100 else compressed(photo(), before), size, size, kernel)
        assert detect(pixels if after == 100 else compressed(pixels, after)).verdict != "upscaled"


@pytest.mark.parametrize("kernel", ["linear", "keys-0.75"])
@pytest.mark.parametrize("size", [288, 310, 316, 324, 331, 336, 358, 362])
def test_the_blocks_of_a_reduced_jpeg_are_not_upscaling(kernel, size):
    noise = np.random.default_rng(0).normal(0, 2, photo().shape)
    faint = np.rint(100 + (photo() - 128.0) * 0.06 + noise).astype(np.uint8)
    assert detect(resized(compressed(faint, 50), size, size, kernel)).verdict != "upscaled"


def test_a_compressed_chequerboard_is_not_upscaling():
    y, x = np.mgrid[:384, :384] // 9
    board = (40 + 170 * ((x + y) % 2)).astype(np.uint8)
    assert "upscaled" not in {detect(compressed(board, quality)).verdict for quality in (75, 90, 95)}


def test_a_reduction_that_was_compressed_is_named():
    result = estimate(compressed(resized(photo(), 346, 346, "keys-0.75"), 75))
    assert "reduced" in codes(result)
    assert result.factor is None


def page(pitch=15):
    picture = Image.new("L", (320, 320), 255)
    rng = np.random.default_rng(0)
    for top in range(0, 320, pitch):
        words = "".join(rng.choice(list("etaoinshrdlu  "), 70))
        ImageDraw.Draw(picture).text((2, top), words, 0, ImageFont.load_default(12))
    return np.asarray(picture)


Y, X = np.mgrid[:256, :256]
PATTERNS = {
    "chequerboard": lambda: 40 + 170 * ((X // 5 + Y // 5) % 2),
    "bar code": lambda: 255 * np.random.default_rng(0).integers(2, size=(64, 64))[Y // 4, X // 4],
    "ramp": lambda: X // 3 + Y // 3,
    "stripes": lambda: 128 + 90 * np.sin(X * 1.9),
    "fence": lambda: photo()[:256, :256] * (0.7 + 0.15 * np.cos(X * 1.2) + 0.15 * np.cos(Y * 1.2)),
    "tiles": lambda: photo()[Y % 10, X % 10],
    "text": page,
}


@pytest.mark.parametrize("name", PATTERNS)
def test_a_regular_pattern_is_not_interpolation(name):
    pixels = np.rint(PATTERNS[name]()).astype(np.uint8)
    assert detect(pixels).verdict != "upscaled"
    assert detect(compressed(pixels, 90)).verdict != "upscaled"


@pytest.mark.parametrize("pitch", range(11, 18))
def test_the_gaps_between_lines_of_text_are_not_repeated_rows(pitch):
    assert detect(page(pitch)).verdict != "upscaled"


@pytest.mark.parametrize(("factor", "kernel"), [(1.5, "linear"), (1.3, "catmull-rom"), (2, "nearest")])
def test_enlarged_text_is_found(factor, kernel):
    result = detect(enlarged(factor, kernel, side=350, source=page()))
    assert_factor(result, factor)
    assert result.regions[0].original_size


def test_red_interpolated_by_two_is_left_to_demosaicing():
    plane = plane_from_array(enlarged(2, "linear"))
    result = detect(replace(plane, source=replace(plane.source, channel="red")))
    assert (result.verdict, "demosaicing" in codes(result), result.factor) == ("inconclusive", True, None)


def test_too_little_to_test():
    assert codes(detect(np.full((99, 99), 9, np.uint8))) == ["flat"]
    assert codes(detect(photo()[:20, :20], block=16, K=5)) == ["too-small"]


def test_the_container_does_not_change_the_verdict(tmp_path):
    Image.fromarray(enlarged(1.7)).save(tmp_path / "a.jpg", quality=90)
    with Image.open(tmp_path / "a.jpg") as picture:
        picture.save(tmp_path / "b.png")
    one, other = detect(tmp_path / "a.jpg"), detect(tmp_path / "b.png")
    assert (one.verdict, one.factor, one.significance) == (other.verdict, other.factor, other.significance)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(16, 140), st.integers(16, 140), st.integers(1, 9), st.sampled_from([2, 3, 256]), st.integers(0, 99))
def test_any_array_gets_a_verdict_with_reasons(height, width, cell, levels, seed):
    values = np.random.default_rng(seed).integers(levels, size=(height, width), dtype=np.uint8)
    pixels = values.repeat(cell, axis=0)[:height].repeat(seed % 3 + 1, axis=1)[:, :width]
    result = detect(pixels, block=16, K=5)
    assert result.reasons
    assert (result.verdict == "upscaled") == bool(result.regions)
    assert result.significance is None or np.isfinite(result.significance)


@pytest.mark.parametrize("quality", [8, 12, 20])
@pytest.mark.parametrize("name", ["original.png", "spliced.png"])
def test_the_blocks_of_a_poor_jpeg_prove_nothing(name, quality):
    with Image.open(SAMPLES / name) as picture:
        pixels = blurred(np.asarray(picture.convert("L")), 1.5)
    assert detect(compressed(pixels, quality), region=(240, 0, 144, 296)).verdict == "inconclusive"
