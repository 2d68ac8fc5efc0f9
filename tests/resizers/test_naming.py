import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from rmtforensics.kernels import NAMED_KERNELS, interpolation_matrix
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.stretch import Stretch
from rmtforensics.resizers import contest
from rmtforensics.resizers.light import Light
from rmtforensics.resizers.naming import choose_kernel
from rmtforensics.resizers.strips import Projection, cut_strips
from scripts.resizing import programs
from scripts.resizing.trials import compressed
from tests.resizers.enlargements import chosen, green, source


def labelled(choices):
    return pytest.mark.parametrize("program", choices, ids=lambda program: program.label)


def by_splines(pixels, length, points):
    """Along the first axis, a natural spline through the nearest `points` pixels for each output pixel."""
    padded = np.pad(pixels, ((points, points), (0, 0), (0, 0)), mode="symmetric")
    rows = []
    for position in (np.arange(length) + 0.5) * len(pixels) / length - 0.5 + points:
        near = np.arange(points) + int(position) - points // 2 + 1
        rows.append(CubicSpline(near, padded[near], bc_type="natural")(position))
    return np.array(rows)


def test_spline64_is_named():
    tall = by_splines(source().astype(float), 170, 8)
    picture = np.rint(by_splines(tall.swapaxes(0, 1), 204, 8).swapaxes(0, 1)).astype(np.uint8)
    assert chosen(picture, source()).name == "spline64"


@labelled(programs.EWA + programs.UNLISTED)
def test_an_unlisted_resizer_gets_no_name(program):
    choice = chosen(program.resize(source(), 204, 170), source())
    assert (choice.name, choice.parameters, choice.consistent_with) == (None, None, ())


@labelled(programs.EWA)
def test_no_kernel_explains_ewa(program):
    choice = chosen(program.resize(source(), 180, 150), source())
    assert (choice.exact, choice.linear_light) == (False, None)


@pytest.mark.parametrize(("b", "c"), [(0.2, 0.4), (0.38, 0.31), (0, 1), (0.7, 0.8), (0.05, 0.5)])
def test_a_cubic_gets_a_classic_name_only_with_its_parameters(b, c):
    choice = chosen(programs.free_cubics(b, c)[0].resize(source(), 276, 230), source())
    assert choice.name == "cubic"
    assert choice.parameters == pytest.approx((b, c), abs=0.015)


@pytest.mark.parametrize(("method", "name"), [("BILINEAR", "linear"), ("BICUBIC", "catmull-rom")])
def test_whole_numbers_part_kernels_that_tie_at_factor_two(method, name):
    choice = chosen(programs.pillow(method, source(), 240, 200), source())
    assert (choice.name, choice.scores[0].kernel) == (name, name)
    assert choice.scores[1].residual == pytest.approx(choice.scores[0].residual, rel=0.02)


def test_ties_in_the_rounding_do_not_pass_for_a_cubic():
    assert chosen(programs.pillow("BILINEAR", source(), 180, 150), source()).name == "linear"


def test_the_weights_that_ffmpeg_drops_are_allowed_for():
    choice = chosen(programs.ffmpeg("scale={size}:flags=lanczos", source(), 480, 400), source())
    assert (choice.name, choice.exact) == ("lanczos3", True)


def test_a_harmonic_of_the_true_rate_is_no_fit(monkeypatch):
    picture = programs.free_cubics(0.65, 0.71)[0].resize(source() // 4 + 80, 264, 220)
    stretches = dict.fromkeys((0, 1), Stretch(Grid(2 / 2.2, 1 / 2.2 - 1), 1e-4))
    choice = choose_kernel(green(picture), stretches)
    assert (choice.name, choice.exact) == (None, False)
    monkeypatch.setattr(contest, "HARMONIC", (1, 0))
    assert choose_kernel(green(picture), stretches).exact


def test_pixels_that_nearly_repeat_are_no_nearest_neighbour():
    picture = programs.free_cubics(0, 0.15)[0].resize(source(), 240, 200)
    assert chosen(picture, source(), nearest=True).name == "cubic"


@pytest.mark.parametrize("window", ["Parzen", "Cosine"])
def test_a_free_cubic_does_not_stand_in_for_a_windowed_sinc(window):
    assert chosen(programs.magick(f"-filter {window} -resize", source(), 156, 130), source()).name is None


def test_nearest_neighbour_is_named_after_jpeg():
    choice = chosen(compressed(programs.pillow("NEAREST", source(), 276, 230), 90), source(), nearest=True)
    assert (choice.name, choice.exact) == ("nearest", False)


@pytest.mark.parametrize(("size", "name"), [((440, 367), None), ((360, 300), "nearest")])
def test_a_box_filter_is_nearest_neighbour_only_at_whole_factors(size, name):
    assert chosen(programs.opencv("INTER_AREA", source(), *size), source(), nearest=True).name == name


@labelled(programs.VIDEO)
def test_a_video_frame_is_named_by_its_luma(program):
    choice = chosen(program.resize(source(), 204, 170), source())
    assert (choice.name, choice.parameters, choice.exact) == (program.kernel, program.parameters, True)


def test_a_plain_gamma_is_linear_light():
    picture = programs.magick("-gamma 0.45455 -filter Catrom -resize -gamma 2.2", source(), 204, 170)
    choice = chosen(picture, source())
    assert (choice.name, choice.linear_light, choice.light.gamma) == ("catmull-rom", True, 2.2)


@labelled([programs.FFMPEG_DEFAULT, programs.CLASSIC[4], programs.LINEAR_LIGHT[1]])
def test_sixteen_bits_allow_for_fixed_point_weights(program):
    deep = source().astype(np.uint16) * 257
    assert chosen(program.resize(deep, 204, 170), deep).name == program.kernel


def test_one_axis_is_enough_and_its_grid_is_refined():
    choice = chosen(programs.FFMPEG_DEFAULT.resize(source(), 160, 100), source())
    assert (choice.name, list(choice.grids)) == ("cubic", [0])
    assert choice.grids[0].positions(np.array([0, 159])) == pytest.approx([-0.125, 119.125], abs=0.005)


def test_nothing_is_named_after_jpeg():
    choice = chosen(compressed(programs.pillow("BICUBIC", source(), 204, 170), 85), source())
    assert (choice.name, choice.exact, choice.linear_light) == (None, False, None)
    assert len({score.kernel for score in choice.scores}) == len(choice.scores) == len(NAMED_KERNELS) - 1


@pytest.mark.parametrize("shape", [(1, 1), (1, 200), (9, 9), (16, 16), (64, 64)])
@pytest.mark.parametrize("rate", [0.05, 0.5, 0.999])
@pytest.mark.parametrize("fill", ["flat", "noise", "gaps"])
def test_what_was_never_enlarged_gets_no_name(shape, rate, fill):
    pixels = np.random.default_rng(0).integers(1 if fill == "flat" else 256, size=shape).astype(float)
    if fill == "gaps":
        pixels[1::3, 1::50] = np.nan
    stretches = dict.fromkeys((0, 1), Stretch(Grid(rate, 0.1), 1e-3))
    assert choose_kernel(Picture.of(pixels, 1.0), stretches).name is None


def test_the_residual_is_that_of_plain_least_squares():
    picture, grid = green(programs.pillow("LANCZOS", source(), 204, 170)), Grid(1 / 1.7, 0.5 / 1.7 - 0.5)
    strips = cut_strips(picture, grid.rate, grid.rate)
    energy = freedom = 0
    for places, stored, usable in zip(strips.places, strips.stored, strips.usable, strict=True):
        matrix = interpolation_matrix("mitchell", grid.positions(places))
        null = (np.eye(len(places)) - matrix @ np.linalg.pinv(matrix))[strips.inner]
        energy += (((stored[usable] - stored[usable].mean(axis=0)) @ null.T) ** 2).sum()
        freedom += (usable.sum() - 1) * (null**2).sum()
    fast = Projection(strips, NAMED_KERNELS["mitchell"], grid)
    assert fast.residual == pytest.approx(12 * energy / freedom, rel=0.02)


@pytest.mark.parametrize("light", [Light(255), Light(65535, 2.2)])
def test_a_curve_has_its_inverse_and_its_slope(light):
    stored = np.linspace(0.01, 1, 50) * light.white
    assert light.encode(light.decode(stored)) == pytest.approx(stored)
    assert light.slope(stored) == pytest.approx((light.decode(stored + 1e-4) - light.decode(stored)) / 1e-4, rel=1e-3)
