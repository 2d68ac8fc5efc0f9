"""Pixelation, soft parts, small steps and pixel art."""

import cv2
import numpy as np
import pytest
from histories.geometry import redrawn

from rmtforensics import Box, detect, restore
from tests.pictures import codes, compressed, enlarged, on_paper, overlap, photo, pixelated, resized, turned


@pytest.mark.parametrize(("cell", "count"), [(4, 12), (8, 8), (13, 9), (32, 8)])
def test_a_pixelated_area_is_given_with_its_box_and_cell(cell, count):
    pixels = pixelated(photo(), cell, count, 47, 99)[0]
    result = detect(pixels)
    assert [region.box for region in result.regions] == [Box(47, 99, cell * count, cell * count)]
    assert (result.factor.x, result.factor.y, result.kernel) == (pytest.approx(cell), pytest.approx(cell), "nearest")
    assert "repeated-pixels" in codes(result)
    assert np.array_equal(restore(pixels).pixels, pixels[99::cell, 47::cell][:count, :count])


def test_a_chart_of_flat_cells_is_no_pixelation():
    values = np.random.default_rng(0).choice(np.array([30, 70, 120, 200], np.uint8), (10, 10))
    assert detect(on_paper(values.repeat(17, 0).repeat(17, 1), 60, 30, (260, 300))).verdict != "upscaled"


@pytest.mark.parametrize(("factor", "angle"), [(1.45, -9), (1.72, 7)])
def test_a_soft_feathered_part_is_found_after_jpeg(factor, angle):
    patch = on_paper(turned(enlarged(factor, "linear", 300), angle, 220), 70, 60, (384, 384))
    oval = cv2.GaussianBlur(cv2.circle(np.zeros((384, 384)), (180, 170), 95, 1, -1), (0, 0), 5)
    (region,) = detect(compressed(np.rint(oval * patch + (1 - oval) * photo().T).astype(np.uint8), 85)).regions
    assert (region.factor.x, region.angle) == (pytest.approx(factor, rel=0.01), pytest.approx(angle, abs=0.5))
    assert overlap(on_paper(region.mask, region.x, region.y, (384, 384), 0) > 0, oval > 0.5) > 0.6


def test_four_small_steps_are_found_after_jpeg():
    pixels = photo()[:280, :280]
    for _ in range(4):
        pixels = resized(pixels, *[round(len(pixels) * 1.1)] * 2)
    assert detect(compressed(pixels, 95), whole_only=True).verdict == "upscaled"


@pytest.mark.parametrize(("scaler", "times"), [("xbr", 2), ("hqx", 3), ("xbr", 4)])
def test_a_scaler_for_pixel_art_is_not_ruled_out(scaler, times):
    sprite = np.dstack([resized(photo(), 80, 80) // 40 * 40] * 3)
    assert (detect(redrawn(sprite, scaler, times)[..., 1], whole_only=True).ruled_out_from or np.inf) > times
