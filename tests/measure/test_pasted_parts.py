"""The measures that find a part in a compressed host: lost blocks, and an exact fit in some of a box."""

import numpy as np
import pytest

from rmtforensics.measure.blocks import block_steps
from rmtforensics.measure.exactness import measure_exactness
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rotation import rotated_back
from tests.pictures import blurred, compressed, enlarged, pasted, photo, turned


@pytest.mark.parametrize("crop", [(0, 0), (3, 6)])
def test_a_resampled_part_has_lost_its_blocks(crop):
    host = compressed(blurred(photo(), 1), 70)
    pixels = pasted(host, enlarged(1.2, side=96, source=host), 160, 80)[0][crop[1] :, crop[0] :]
    steps, _ = block_steps(Picture.of(pixels, 1), (-crop[0] % 8, -crop[1] % 8))
    assert steps[30:, :].mean() > 0.25
    assert abs(steps[11:20, 21:30].mean()) < 0.07


def test_cells_speak_for_a_grid_that_fills_only_some_of_the_box():
    patch = enlarged(1.25, side=72, source=compressed(blurred(photo(), 1), 70))
    picture = Picture.of(pasted(photo(), patch, 40, 50)[0][:170, :170], 1)
    right, wrong = (measure_exactness(picture, rate, 0.008, "catmull-rom") for rate in (0.806, 0.85))
    assert 12 <= right.cells <= 48
    assert right.lead > 30 + 5 * wrong.lead
    assert measure_exactness(Picture.of(photo()[:170, :170], 1), 0.8, 0.008, "catmull-rom").cells == 0


@pytest.mark.parametrize("angle", [-31, 12])
def test_a_picture_is_turned_back(angle):
    smooth = blurred(photo(), 1.5)
    picture = Picture.of(turned(smooth, angle, 240), 1)
    upright = rotated_back(picture, angle).pixels + picture.low
    start, side = (len(smooth) - len(upright)) // 2, len(upright)
    assert np.corrcoef(upright.ravel(), smooth[start : start + side, start : start + side].ravel())[0, 1] > 0.93
