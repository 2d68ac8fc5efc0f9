from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PIL import Image

from rmtforensics import scan
from rmtforensics.errors import ParameterError, RmtError
from rmtforensics.output.heatmap import MAX_LABELS, heatmap_figure, save_map, save_mask
from rmtforensics.output.overlay import View, brightness, cells, inside, outline
from rmtforensics.readers import plane_from_array
from rmtforensics.results import Box, Factor, Region, Size
from tests.output.drawn import disc, noise, render, words


@pytest.fixture(scope="module")
def plane():
    return plane_from_array(noise(160, 240))


@pytest.fixture(scope="module")
def clean(plane):
    return replace(scan(plane, method="paper"), method="combined", verdict="no-trace")


def patch(figure, axes, x, y, reach=8):
    """The rendered pixels around a point of the plane."""
    pixels = render(figure).astype(float)
    column, row = axes.transData.transform((x, y)).round().astype(int)
    row = len(pixels) - row
    return pixels[row - reach : row + reach, column - reach : column + reach].reshape(-1, 3)


def test_low_high_and_unjudged_blocks_look_different_and_in_their_place(clean):
    kappa, unjudged = np.full_like(clean.kappa, clean.threshold * 1.001), np.zeros_like(clean.unjudged)
    kappa[:6, :8] = clean.threshold * 0.999
    kappa[10:, :8] = np.nan
    unjudged[:6, 18:] = True
    grey = plane_from_array(np.full((160, 240), 128, np.uint8))
    figure = heatmap_figure(grey, replace(clean, kappa=kappa, unjudged=unjudged))
    low, high, undefined, hatched = (
        patch(figure, figure.axes[1], *point) for point in ((30, 30), (200, 130), (30, 130), (200, 30))
    )
    assert low[:, 2].min() > low[:, 0].max() + 50  # blue
    assert high.mean() > low.mean() + 50  # and darker, for a print in grey
    for area in (undefined, hatched):
        assert np.ptp(area, axis=1).max() == 0
        assert np.ptp(area) > 50
    assert np.ptp(patch(figure, figure.axes[0], 30, 30)) == 0  # low κ alone leaves the findings panel unmarked
    assert "threshold 0.1952" in words(figure)
    assert "Only outlined regions are findings" in words(figure)
    assert "no upscaled region" in words(figure)


def test_an_inconclusive_scan_is_not_shown_as_clear(plane, clean):
    assert "the scan is inconclusive" in words(
        heatmap_figure(plane, replace(clean, verdict="inconclusive"), heading=False)
    )


def test_in_grey_low_kappa_on_white_is_darker_than_high_kappa_on_black(clean):
    levels = []
    for ground, ratio in ((255, 0.999), (0, 1.001)):
        result = replace(clean, kappa=np.full_like(clean.kappa, clean.threshold * ratio))
        figure = heatmap_figure(plane_from_array(np.full((160, 240), ground, np.uint8)), result)
        levels.append(patch(figure, figure.axes[1], 120, 80).mean(axis=0) @ (0.299, 0.587, 0.114))
    assert levels[0] < levels[1]


def test_a_region_is_tinted_and_its_hole_is_not(plane, clean):
    region = disc(60, 20, 120)
    region.mask[40:80, 40:80] = False
    result = replace(clean, regions=(region,))
    np.testing.assert_array_equal(inside(result, View(Box(0, 0, 240, 160), 80, 160)), result.mask()[:, 1::3])
    figure = heatmap_figure(plane, result)
    assert np.ptp(patch(figure, figure.axes[0], 80, 80), axis=1).min() > 30
    assert np.ptp(patch(figure, figure.axes[0], 120, 80), axis=1).max() == 0


def test_regions_are_outlined_by_their_masks_and_labelled(plane, clean):
    regions = (disc(20, 40, 40, Factor(1.5, 1.5)), disc(120, 60, 80, Factor(2.0, None)))
    figure = heatmap_figure(plane, replace(clean, regions=regions))
    assert {text.get_text() for text in figure.axes[0].texts} == {"1: ×1.5", "2: ×2 across, ×? down"}
    assert "Findings: 2 upscaled regions" in words(figure)
    for axes in figure.axes[:2]:
        small, large = axes.collections[-1].get_segments()
        np.testing.assert_allclose(np.hypot(*(small - (40, 60)).T), 20, atol=0.6)
        np.testing.assert_allclose(np.hypot(*(large - (160, 100)).T), 40, atol=0.6)


def test_angles_sizes_and_turned_parts_are_shown(plane, clean):
    enlarged = replace(disc(20, 40, 60, Factor(1.5, 1.5)), angle=12.0, original_size=Size(40, 40))
    result = replace(clean, regions=(enlarged,), resampled_regions=(replace(disc(140, 60, 60), angle=-5.0),))
    figure = heatmap_figure(plane, replace(result, log10_lr=2.0, proposition="interpolation-part"))
    assert {text.get_text() for text in figure.axes[0].texts} == {"1: ×1.5 from 40×40, ↺ 12°", "turned 5° clockwise"}
    assert "Turned, but not enlarged" in words(figure)
    assert "likelihood ratio 100 for interpolation of a part" in words(figure)


def test_a_region_that_covers_everything_is_outlined_along_the_edge(plane, clean):
    whole = Region(x=0, y=0, width=240, height=160, area=38400, factor=Factor(3, 3), mask=np.ones((160, 240), bool))
    figure = heatmap_figure(plane, replace(clean, regions=(whole,)))
    assert [text.get_text() for text in figure.axes[0].texts] == ["1: ×3"]
    for point in ((120, 0), (120, 160), (0, 80), (240, 80)):
        assert (patch(figure, figure.axes[0], *point, reach=2) == (0xD5, 0x5E, 0)).all(axis=1).any()


def test_labels_never_overlap(plane, clean):
    regions = tuple(disc(x, y, 10, Factor(2, 2)) for x in range(0, 230, 12) for y in range(0, 150, 12))
    figure = heatmap_figure(plane, replace(clean, regions=regions))
    render(figure)
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert 1 < len(boxes) <= MAX_LABELS
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_the_paper_method_outlines_every_region_and_claims_no_finding(plane, clean):
    regions = tuple(disc(x, y, 3) for x in range(0, 240, 4) for y in range(0, 160, 4))
    figure = heatmap_figure(plane, replace(clean, method="paper", regions=regions))
    assert len(figure.axes[0].collections[-1].get_segments()) == 2400
    assert "it is not proof" in words(figure)
    assert "Findings" not in words(figure)


def test_a_region_option_keeps_the_planes_coordinates(plane):
    result = scan(plane, method="paper", region=(100, 40, 64, 48))
    figure = heatmap_figure(plane, result)
    assert figure.axes[1].get_xlim() == (90, 174)
    assert figure.axes[1].get_ylim() == (95, 33)
    assert np.ptp(patch(figure, figure.axes[1], 95, 60), axis=1).max() == 0  # not measured, so not coloured
    assert np.ptp(patch(figure, figure.axes[1], 130, 60), axis=1).min() > 20


@pytest.mark.parametrize("stride", [1, 8, 50])
def test_each_pixel_shows_the_nearest_block(plane, stride):
    result = scan(plane, method="paper", stride=stride, region=(7, 100, 90, 32))
    (_, columns), covered = cells(result, View(Box(0, 0, 240, 160), 240, 160))
    starts = 7 + stride * np.arange(result.kappa.shape[1])
    for x in range(240):
        distances = np.abs(x + 0.5 - starts - 16)
        assert distances[columns[0, x]] == distances.min()
        assert covered[110, x] == any(start <= x < start + 32 for start in starts)
    assert not covered[:100].any()


@pytest.mark.parametrize("shape", [(32, 32), (32, 3000), (3000, 32), (100, 300)])
def test_any_shape_fits_on_the_sheet(shape):
    plane = plane_from_array(noise(*shape))
    figure = heatmap_figure(plane, scan(plane, method="paper", stride=32))
    pixels = render(figure)
    assert all((edge == 255).all() for edge in (pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]))
    assert min(figure.axes[0].bbox.size) > 80
    assert ("stretched" in words(figure)) == (3000 in shape)


def test_the_picture_is_averaged_not_sampled():
    stripes = plane_from_array(np.tile(np.array([0, 255], np.uint8), (40, 200)))
    np.testing.assert_allclose(brightness(stripes, View(Box(0, 0, 400, 40), 100, 10)), 0.5, atol=1e-6)


def test_deep_data_are_stretched_and_sensor_values_brightened():
    ramp = plane_from_array(np.tile(np.arange(1000, 1101, dtype=np.uint16), (8, 1)))
    view = View(Box(0, 0, 101, 8), 101, 8)
    np.testing.assert_allclose(brightness(ramp, view)[0, [0, 50, 100]], (0, 0.5, 1), atol=0.01)
    assert brightness(replace(ramp, source=replace(ramp.source, raw=True)), view)[0, 50] == pytest.approx(
        0.73, abs=0.01
    )


@pytest.mark.parametrize("values", [[np.nan], [3.0], [np.inf, -np.inf, 1.0, 2.0]])
def test_values_that_are_not_finite_or_all_equal_can_be_shown(plane, values):
    shown = brightness(replace(plane, pixels=np.resize(values, (8, 8))), View(Box(0, 0, 8, 8), 16, 16))
    assert ((shown >= 0) & (shown <= 1)).all()


def test_a_region_smaller_than_a_shown_pixel_keeps_its_outline():
    (curve,) = outline(disc(5000, 3000, 4), View(Box(0, 0, 12000, 10000), 600, 500))
    np.testing.assert_array_equal([curve.min(axis=0), curve.max(axis=0)], [(5000, 3000), (5004, 3004)])


@pytest.mark.parametrize("name", ["mask.png", "mask.TIF", "mask.bmp", "mask.pgm"])
def test_the_mask_is_white_where_upscaled(clean, tmp_path, name):
    result = replace(clean, regions=(disc(20, 40, 40),))
    save_mask(result, tmp_path / name)
    with Image.open(tmp_path / name) as image:
        np.testing.assert_array_equal(image, result.mask() * 255)


def test_the_map_is_kappa_exactly(clean, tmp_path):
    kappa = clean.kappa.copy()
    kappa[0, 1] = np.nan
    save_map(replace(clean, kappa=kappa), tmp_path / "map.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "map.npy"), kappa, strict=True)


@pytest.mark.parametrize(("save", "name"), [(save_mask, "a.png"), (save_map, "a.npy")])
def test_lossy_formats_and_inputs_are_refused(clean, tmp_path, save, name):
    with pytest.raises(ParameterError, match="end the name in"):
        save(clean, tmp_path / "a.jpg")
    (tmp_path / name).write_bytes(b"evidence")
    with pytest.raises(RmtError):
        save(clean, tmp_path / name, protect=[tmp_path / name])
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"evidence"]
