import numpy as np
import pytest
from PIL import Image

from rmtforensics.kernels import interpolation_matrix
from rmtforensics.resizers import clipping
from rmtforensics.resizers.restoring import recover
from scripts.resizing import programs
from scripts.resizing.trials import compressed
from tests.resizers.enlargements import chosen, green, psnr, source

SMOOTH = [*programs.CLASSIC[:6], programs.FFMPEG_DEFAULT, programs.SPLINE36, programs.LINEAR_LIGHT[5]]


def recovered(picture, original, *, alpha=None, **options):
    return recover(list(picture.transpose(2, 0, 1)), green(picture), chosen(picture, original, **options), alpha=alpha)


@pytest.mark.parametrize("program", [*SMOOTH, programs.UNLISTED[-1]], ids=lambda program: program.label)
def test_the_source_comes_back_up_to_its_borders(program):
    result = recovered(program.resize(source(), 187, 151), source())
    assert (result.method, result.pixels.dtype) == ("least-squares", np.uint8)
    assert psnr(result.pixels, source()) > 52
    assert np.abs(result.pixels.astype(int) - source()).max() <= 3
    assert result.reproduction.psnr > 54
    assert result.reproduction.within_one_share > 0.999


def test_tiles_give_what_one_solution_for_the_whole_gives():
    original = source(230, 210).astype(np.float32)
    picture = programs.opencv("INTER_LINEAR", original, 299, 273).round()
    inverses = []
    for count, length in ((210, 273), (230, 299)):
        positions = ((np.arange(length) + 0.5) * count / length - 0.5).clip(0, count - 1)
        inverses.append(np.linalg.pinv(interpolation_matrix("linear", positions)[:, :count]))
    plain = np.einsum("ij,jkc,lk->ilc", inverses[0], picture, inverses[1], optimize=True)
    assert recovered(picture, original).pixels == pytest.approx(plain, abs=0.1)


def test_the_check_reports_what_the_program_itself_makes_of_the_result():
    picture = programs.opencv("INTER_CUBIC", source(), 156, 130)
    result = recovered(picture, source())
    again = programs.opencv("INTER_CUBIC", result.pixels, 156, 130)
    assert result.reproduction.psnr == pytest.approx(psnr(again, picture), abs=1)
    assert result.reproduction.identical_share == pytest.approx((again == picture).mean(), abs=0.02)


@pytest.mark.parametrize("program", [programs.CLASSIC[2], programs.CLASSIC[5], programs.CLASSIC[-2]])
def test_clipped_pixels_are_left_out(program, monkeypatch):
    original = source()
    original[:40] = np.clip((original[:40] - 128.0) * 4 + 128, 0, 255)
    picture = program.resize(original, 180, 150)
    careful = psnr(recovered(picture, original).pixels, original)
    monkeypatch.setattr(clipping, "ITERATIONS", 0)
    assert careful > max(48, psnr(recovered(picture, original).pixels, original) + 6)


def test_a_resizer_that_rounds_down_is_allowed_for():
    picture = programs.opencv("INTER_CUBIC", source().astype(np.float32), 187, 151).astype(np.uint8)
    result = recovered(picture, source())
    assert psnr(result.pixels, source()) > 60
    assert result.reproduction.identical_share > 0.9


def test_sixteen_bits_stay_sixteen_bits():
    deep = (source() * 256.0 + np.random.default_rng(0).integers(256, size=source().shape)).astype(np.uint16)
    result = recovered(programs.opencv("INTER_CUBIC", deep, 187, 151), deep)
    assert result.pixels.dtype == np.uint16
    assert psnr(result.pixels, deep, 65535) > 100


def test_a_crop_gives_the_source_pixels_that_lie_in_it():
    picture = programs.pillow("BICUBIC", source(), 180, 150)[12:141, 21:171]
    result = recovered(picture, source(), cut=(21, 12), full=(150, 180))
    assert psnr(result.pixels[2:-2, 2:-2], source()[10:92, 16:112]) > 52
    assert result.reproduction.psnr > 52


def test_an_axis_that_was_left_alone_stays():
    result = recovered(programs.pillow("LANCZOS", source(), 120, 160), source())
    assert psnr(result.pixels, source()) > 55


@pytest.mark.parametrize("premultiplied", [True, False])
def test_alpha_is_restored_whether_or_not_it_weighed_the_colours(premultiplied):
    alpha = np.full((100, 120), 255, np.uint8)
    alpha[:15] = source()[-15:, :, 1] // 2 + 128
    original = np.dstack([source(), alpha])
    resize, method = (programs.pillow, "BILINEAR") if premultiplied else (programs.opencv, "INTER_LINEAR")
    assert psnr(recovered(resize(method, original, 204, 170), original, alpha=3).pixels[:15], original[:15]) > 49


@pytest.mark.parametrize("program", programs.NEAREST, ids=lambda program: program.label)
@pytest.mark.parametrize("size", [(132, 110), (180, 150), (360, 250)])
@pytest.mark.parametrize("margin", [0, 14])
def test_nearest_neighbour_is_exact(program, size, margin):
    original = source()
    original[:margin] = original[:, :margin] = original[:, 120 - margin :] = 255
    result = recovered(program.resize(original, *size), original, nearest=True)
    assert (result.method, result.reproduction.psnr, result.reproduction.identical_share) == ("exact", None, 1)
    np.testing.assert_array_equal(result.pixels, original)


def test_after_jpeg_it_is_a_best_effort_that_beats_a_reduction():
    picture = compressed(programs.pillow("BICUBIC", source(), 204, 170), 90)
    result = recovered(picture, source())
    reduced = np.asarray(Image.fromarray(picture).resize((120, 100), Image.Resampling.LANCZOS))
    assert result.method == "regularised"
    assert psnr(result.pixels, source()) > psnr(reduced, source()) + 1
    assert result.reproduction.largest_error > 3
