"""What is ruled out, the likelihood ratio, and turned pictures."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from rmtforensics import detect
from rmtforensics.analysis.choice import FOUND
from rmtforensics.readers import plane_from_array, read_plane
from tests.pictures import MISSED, blurred, codes, compressed, enlarged, pasted, photo, turned
from tests.readers.clips import video


def test_an_ordinary_jpeg_is_ruled_out_and_cleared_only_on_request():
    pixels = compressed(photo(), 70)
    result = detect(pixels)
    assert (result.verdict, codes(result)) == ("inconclusive", ["ruled-out", "compressed", "network-unseen"])
    assert result.ruled_out_from <= 1.25
    assert result.log10_lr < -0.5
    assert detect(pixels, clear_from=1.25).verdict == "no-trace"
    assert detect(pixels, clear_from=1.01).verdict == "inconclusive"


def test_a_blurred_picture_rules_out_no_slight_factor():
    result = detect(blurred(photo(), 2.5), clear_from=1.1)
    assert (result.verdict, result.extent, result.upscaler) == ("inconclusive", None, None)


def grainy(pixels):
    return np.clip(pixels + np.random.default_rng(0).normal(0, 8, pixels.shape), 0, 255).round().astype(np.uint8)


def dithered(pixels):
    palette = Image.fromarray(pixels).convert("RGB").quantize(8)
    return np.asarray(Image.fromarray(pixels).convert("RGB").quantize(palette=palette).convert("L"))


@pytest.mark.parametrize("factor", [1.3, 2.2])
@pytest.mark.parametrize("disguise", [grainy, dithered, lambda pixels: compressed(turned(pixels, 20), 60)])
def test_an_enlargement_is_never_ruled_out_by_what_hides_it(factor, disguise):
    result = detect(disguise(enlarged(factor, side=330)), clear_from=factor)
    assert result.verdict != "no-trace"
    assert result.ruled_out_from is None or result.ruled_out_from > factor


@pytest.mark.parametrize("quality", [30, 60, 90])
@pytest.mark.parametrize("factor", [1.1, 1.25, 2])
def test_the_figures_agree_with_the_verdict(factor, quality):
    result = detect(compressed(enlarged(factor, side=128), quality))
    assert (result.verdict == "upscaled" or "no-grid" in codes(result)) == (result.log10_lr >= FOUND)
    if result.verdict == "upscaled":
        assert result.significance >= FOUND
        assert (result.ruled_out_from, result.extent, result.angle, result.upscaler) == (
            None,
            "whole",
            0,
            "interpolation",
        )


def test_a_part_leaves_the_rest_ruled_out_unless_parts_are_not_searched_for():
    pixels = pasted(photo(), enlarged(1.5, side=96), 40, 40)[0]
    result, whole = detect(pixels), detect(pixels, whole_only=True)
    assert (result.extent, result.ruled_out_from <= 1.25) == ("part", True)
    assert (whole.regions, codes(whole)[-1]) == ((), "whole-only")


@pytest.mark.parametrize("quality", [None, 90])
@pytest.mark.parametrize(("factor", "angle"), [(1.2, -25), (1.5, 3), (1.5, 43), (2.4, -12)])
def test_a_turned_enlargement_has_its_factor_and_angle(factor, angle, quality, request):
    if quality and angle == -25:
        request.applymarker(MISSED)
    pixels = turned(enlarged(factor, side=335), angle)
    result = detect(compressed(pixels, quality) if quality else pixels)
    assert (result.extent, result.kernel) == ("whole", None)
    assert (result.factor.x, result.angle) == (pytest.approx(factor, rel=0.005), pytest.approx(angle, abs=0.2))


@pytest.mark.parametrize(("factor", "angle"), [(1.22, 21), (1.37, -13), pytest.param(1.63, 33, marks=MISSED)])
def test_repeated_pixels_that_were_turned_give_their_factor_and_no_harmonic(factor, angle):
    result = detect(turned(enlarged(factor, "nearest", side=340), angle))
    assert (result.verdict, result.extent) == ("upscaled", "whole")
    assert (result.factor.x, result.angle) == (pytest.approx(factor, rel=0.005), pytest.approx(angle, abs=0.3))


@pytest.mark.parametrize("angle", [-40, pytest.param(-3, marks=MISSED), 10, 28])
def test_a_picture_that_was_only_turned_is_reported_as_that(angle):
    result = detect(turned(photo(), angle), clear_from=4)
    assert (result.verdict, result.regions, result.resampled_regions) == ("inconclusive", (), ())
    assert result.angle == pytest.approx(angle, abs=0.2)
    assert "turned" in codes(result)


def test_white_noise_does_not_repeat():
    result = detect(np.random.default_rng(2).integers(256, size=(40, 6000), dtype=np.uint8))
    assert not {"resampled", "compressed", "block-pattern"} & set(codes(result))
    assert result.significance < 1


@pytest.mark.parametrize("factor", [1, 1.5])
def test_a_clip_s_frames_are_pooled(factor, tmp_path):
    frames = [enlarged(factor, side=192, source=photo()[9 * n :, 5 * n :]) for n in range(8)]
    (tmp_path / "a.mp4").write_bytes(video(frames, crf="20"))
    result = detect(tmp_path / "a.mp4")
    assert read_plane(tmp_path / "a.mp4").companions
    assert "pooled-frames" in codes(result)
    assert (result.factor and round(result.factor.x, 2)) == (None if factor == 1 else factor)


def test_a_region_cuts_every_frame_alike():
    plane = replace(plane_from_array(enlarged(1.5)), companions=(enlarged(1.5, source=photo()[50:]),))
    assert detect(plane, region=(31, 17, 150, 120)).factor.x == pytest.approx(1.5, rel=0.005)
