import numpy as np
import pytest

from rmtforensics import Box
from rmtforensics.measure.cells import find_cells, unevenness
from rmtforensics.measure.picture import Picture
from rmtforensics.regions import boxes
from tests.pictures import blurred, compressed, photo, pixelated


@pytest.mark.parametrize(("cell", "count"), [(4, 10), (7, 8), (8.4, 15), (19, 8), (32, 9)])
def test_the_box_and_the_pitch_are_exact(cell, count):
    picture = Picture.of(pixelated(photo(), cell, count, 41, 70)[0], 1)
    (cells,) = find_cells(picture)
    assert cells.box == Box(41, 70, round(cell * count), round(cell * count))
    assert [one.pitch for one in cells.rhythms] == pytest.approx([cell] * 2, rel=0.005)
    assert unevenness(picture.part(cells.box.slices), cells) == 0


def test_cells_show_through_jpeg_and_at_any_depth():
    pixels = pixelated(photo(), 11, 12, 41, 70)[0]
    for picture in (Picture.of(compressed(pixels, 92), 1), Picture.of(pixels * np.uint16(257), 1)):
        (cells,) = find_cells(picture)
        assert [one.pitch for one in cells.rhythms] == [11, 11]
        assert boxes.share(cells.box, Box(41, 70, 132, 132)) == 1
        assert boxes.size(cells.box) > 0.8 * 132**2


@pytest.mark.parametrize("pixels", [photo(), blurred(photo(), 4), np.zeros((90, 90), np.uint8), photo()[:30]])
def test_a_picture_without_cells_has_none(pixels):
    assert list(find_cells(Picture.of(pixels, 1))) == []
