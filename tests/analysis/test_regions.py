"""Enlarged parts, in `detect` and `scan`."""

import cv2
import numpy as np
import pytest
from PIL import Image

from rmtforensics import Box, Size, detect, estimate, read_plane, restore, scan
from tests.pictures import (
    SAMPLES,
    blurred,
    codes,
    compressed,
    enlarged,
    on_paper,
    overlap,
    pasted,
    photo,
    resized,
    turned,
)


@pytest.mark.parametrize(
    ("factor", "kernel"),
    [(1.1, "nearest"), (1.15, "linear"), (1.5, "catmull-rom"), (2, "lanczos3"), (2.5, "nearest"), (3.3, "keys-0.75")],
)
def test_a_patch_is_outlined_with_its_factor(factor, kernel):
    pixels, truth = pasted(photo(), enlarged(factor, kernel, side=120), 231, 17)
    result = scan(pixels)
    (region,) = result.regions
    assert overlap(result.mask(), truth) > 0.75
    assert (region.factor.x, region.factor.y) == pytest.approx((factor, factor), rel=0.01)
    assert (region.kernel, region.area) == (kernel, region.mask.sum())
    assert detect(pixels).regions == result.regions


def test_the_spliced_sample():
    result = scan(SAMPLES / "spliced.png")
    assert overlap(result.mask(), read_plane(SAMPLES / "truth" / "spliced-mask.png").pixels > 0) == 1
    guess = estimate(SAMPLES / "spliced.png")
    assert (guess.factor.x, guess.original_size) == (pytest.approx(1.3, rel=0.005), None)
    assert result.regions[0].original_size == Size(100, 100)


@pytest.mark.parametrize("second", [1.4, 2.3])
def test_each_patch_has_its_own_factor(second):
    pixels, _ = pasted(pasted(photo(), enlarged(1.4, side=110), 10, 20)[0], enlarged(second, side=130), 230, 240)
    result = detect(pixels)
    factors = [region.factor.x for region in sorted(result.regions, key=lambda region: region.x)]
    assert (factors, result.factor) == (pytest.approx([1.4, second], rel=0.005), None)


def test_a_round_patch_is_not_boxed():
    y, x = np.mgrid[:384, :384]
    disc = np.hypot(x - 150, y - 220) < 80
    assert overlap(scan(np.where(disc, enlarged(1.7, side=384), photo())).mask(), disc) > 0.85


def test_a_patch_survives_jpeg():
    pixels, truth = pasted(photo(), enlarged(1.8, side=160), 40, 190)
    assert overlap(scan(compressed(pixels, 90)).mask(), truth) > 0.7


def test_a_blurred_patch_is_not_judged():
    pixels, truth = pasted(photo(), blurred(photo(), 2)[:128, :128], 200, 40)
    result = scan(pixels)
    assert (result.verdict, codes(result), result.regions) == ("inconclusive", ["ruled-out", "smooth-region"], ())
    assert result.unjudged[truth[:353:8, :353:8] & truth[31::8, 31::8]].all()
    assert result.unjudged[25:].mean() < 0.02
    assert scan(pixels, method="paper").regions


def test_a_whole_enlargement_is_one_region():
    result = scan(enlarged(1.7))
    assert [region.box for region in result.regions] == [Box(0, 0, 256, 256)]
    assert result.mask().all()
    assert result.unjudged_share == 0


def test_regions_keep_the_plane_s_coordinates():
    pixels, truth = pasted(photo(), enlarged(1.5, side=120), 231, 117)
    assert overlap(scan(pixels, region=(100, 60, 284, 300)).mask(), truth) > 0.8
    assert scan(pixels, region=(0, 0, 200, 384)).verdict == "no-trace"


def test_progress_rises_to_its_total():
    steps = []
    scan(photo(), progress=lambda done, total: steps.append(done / total))
    assert steps == sorted(steps)
    assert steps[-1] == 1


@pytest.mark.parametrize(("factor", "angle"), [(1.3, 12), (1.5, -30), (2.2, 40)])
def test_a_turned_patch_is_outlined_with_its_angle(factor, angle):
    pixels, truth = pasted(photo(), turned(enlarged(factor), angle, 140), 190, 60)
    result = scan(pixels)
    (region,) = result.regions
    assert (result.extent, region.angle) == ("part", pytest.approx(angle, abs=0.5))
    assert region.factor.x == pytest.approx(factor, rel=0.005)
    assert overlap(result.mask(), truth) > 0.75


def test_a_patch_that_was_only_turned_is_no_enlargement():
    pixels, truth = pasted(photo(), turned(photo(), 25, 150), 30, 200)
    result = detect(pixels, clear_from=4)
    (region,) = result.resampled_regions
    assert (result.verdict, result.regions, result.extent) == ("inconclusive", (), None)
    assert "turned-region" in codes(result)
    assert region.angle == pytest.approx(25, abs=0.5)
    assert truth[region.box.slices].mean() > 0.75


def test_the_turned_sample():
    (region,) = detect(SAMPLES / "turned-splice.png").regions
    assert (region.factor.x, region.angle) == (pytest.approx(1.4, rel=0.005), pytest.approx(15, abs=0.5))


def test_a_patch_of_48_pixels_is_found():
    pixels, truth = pasted(photo(), enlarged(1.7, "linear", side=48), 101, 203)
    assert overlap(scan(pixels).mask(), truth) > 0.6


def test_a_patch_doubled_in_a_host_with_jpeg_blocks_is_found():
    pixels, truth = pasted(compressed(photo(), 70), enlarged(2, side=110), 99, 150)
    result = scan(pixels)
    assert result.regions[0].factor.x == pytest.approx(2, rel=0.005)
    assert overlap(result.mask(), truth) > 0.75


def test_a_patch_inside_an_enlarged_picture_has_its_own_factor():
    result = detect(pasted(enlarged(1.5, side=384), enlarged(2.4, side=130), 60, 200)[0])
    assert result.extent == "whole"
    assert [region.factor.x for region in result.regions] == pytest.approx([1.5, 2.4], rel=0.005)
    assert result.factor == result.regions[0].factor


def test_a_patch_enlarged_along_one_axis_is_found():
    pixels, truth = pasted(photo(), resized(photo()[:140, :100], 150, 140, "linear"), 200, 30)
    result = scan(pixels)
    assert (result.regions[0].factor.x, result.regions[0].factor.y) == (pytest.approx(1.5, rel=0.005), 1)
    assert overlap(result.mask(), truth) > 0.7


@pytest.mark.parametrize("cell", [4, 9, 14])
def test_a_pixelated_area_has_its_cell_size(cell):
    pixels, truth = pasted(
        photo(), photo()[: 126 // cell * 5 : 5, : 126 // cell * 5 : 5].repeat(cell, 0).repeat(cell, 1), 130, 90
    )
    result = scan(pixels)
    (region,) = result.regions
    assert (region.kernel, region.factor.x) == ("nearest", pytest.approx(cell, rel=0.02))
    assert overlap(result.mask(), truth) > 0.97


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1.1, "upscaled"), (1.25, "upscaled"), (1, "inconclusive"), (0.75, "inconclusive")]
)
def test_a_round_piece_of_a_jpeg_that_was_pasted_back(factor, verdict):
    with Image.open(SAMPLES / "ordinary.jpg") as picture:
        host = compressed(np.asarray(picture)[..., 1], 80)
    piece = resized(host[:, :300], round(300 * factor), round(300 * factor))[61:171, 43:153]
    y, x = np.ogrid[-55:55, -55:55]
    pixels, truth = pasted(host, np.where(np.hypot(x, y) < 55, piece, host[150:260, 290:400]), 290, 150)
    result = scan(pixels)
    assert result.verdict == verdict
    if verdict == "upscaled":
        assert result.regions[0].factor.x == pytest.approx(factor, abs=0.01)
        assert overlap(result.mask(), truth) > 0.5


@pytest.mark.parametrize("quality", [None, 90])
@pytest.mark.parametrize(("x", "y", "shape"), [(45, 70, (330, 390)), (0, 50, (280, 300)), (0, 0, (230, 300))])
def test_a_picture_in_borders_gets_its_own_rectangle_and_size(x, y, shape, quality):
    page = on_paper(resized(photo()[:120, :200], 300, 180), x, y, shape)
    result = detect(compressed(page, quality) if quality else page)
    assert [(region.box, region.original_size) for region in result.regions] == [(Box(x, y, 300, 180), Size(200, 120))]
    assert result.extent == "part"


def test_only_the_enlarged_strip_of_a_figure_is_outlined():
    page = on_paper(resized(photo()[:22, :120], 240, 44), 10, 74, (192, 260))
    for y in (10, 138):
        page = pasted(page, photo()[y : y + 44, :240], 10, y)[0]
    assert [region.box for region in detect(page).regions] == [Box(10, 74, 240, 44)]


def test_a_page_that_was_enlarged_with_its_borders_is_whole():
    result = estimate(resized(on_paper(photo()[:120, :160], 20, 30, (180, 200)), 360, 324))
    assert (result.extent, result.original_size) == ("whole", Size(200, 180))


def in_linear_light():
    light = cv2.resize((photo()[:200, :200] / 255) ** 2.2, (320, 320), interpolation=cv2.INTER_CUBIC)
    return np.rint(255 * light.clip(0, 1) ** (1 / 2.2)).astype(np.uint8)


def in_perspective():
    corners = np.float32([(0, 0), (360, 0), (360, 360), (0, 360)])
    matrix = cv2.getPerspectiveTransform(np.float32([(8, 4), (236, 0), (240, 240), (0, 232)]), corners)
    return cv2.warpPerspective(photo(), matrix, (360, 360), flags=cv2.INTER_CUBIC)


@pytest.mark.parametrize("make", [in_linear_light, in_perspective, lambda: turned(enlarged(1.5, side=340), 0.7, 320)])
def test_a_picture_that_was_enlarged_throughout_is_not_shown_as_patches(make):
    result = detect(make())
    assert (result.extent, len(result.regions)) == ("whole", 1)


def test_the_map_of_evidence_is_for_the_patch_against_the_host_and_silent_on_blanks():
    pixels = pasted(photo(), enlarged(1.5, side=120), 240, 24)[0]
    pixels[240:, :150] = 200
    evidence = scan(pixels).evidence
    at = {
        name: evidence.values[y // evidence.cell, x // evidence.cell]
        for name, x, y in [("patch", 300, 84), ("host", 90, 90), ("blank", 50, 340)]
    }
    assert (evidence.found, evidence.factor) == (True, pytest.approx(1.5, rel=0.005))
    assert at["patch"] > 0.5
    assert at["host"] < -0.3
    assert abs(at["blank"]) < 0.05


def test_a_part_that_was_found_is_restored():
    source = photo()[:90, :90]
    result = restore(pasted(photo(), resized(source, 135, 135), 200, 150)[0])
    assert (result.restored.box, result.original_size) == (Box(200, 150, 135, 135), Size(90, 90))
    assert np.abs(result.pixels.astype(int) - source).mean() < 0.5


def test_repeated_pixels_are_whole_also_where_a_third_is_nearly_blank():
    source = photo()[:150, :150].copy()
    source[:, 100:] = source[:, 100:] // 64 * 2 + 120
    result = estimate(resized(source, 335, 335, "nearest"))
    assert (result.extent, result.original_size) == ("whole", Size(150, 150))


def test_the_map_of_evidence_shows_repeated_pixels_and_nothing_in_bars_or_in_an_ordinary_jpeg():
    cells = photo()[:50:5, :50:5].repeat(9, 0).repeat(9, 1)
    assert (scan(pasted(photo(), cells, 132, 90)[0]).evidence.values[16:29, 23:36] == 1).all()
    bars = scan(on_paper(enlarged(1.5)[:150], 0, 60, (270, 256), paper=0)).evidence.values
    assert not bars[:9].any()
    assert bars[12:33].mean() > 0.8
    ordinary = scan(SAMPLES / "ordinary.jpg").evidence
    assert ordinary is None or ordinary.values.mean() < 0
