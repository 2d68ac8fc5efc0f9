import numpy as np
import pytest

from rmtforensics.features.absence import smoothest_tile
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.tiles import RATES, STEP, TILE, UprightTiles
from tests.pictures import blurred, enlarged, pasted, photo, turned


def test_tiles_do_not_depend_on_how_the_picture_is_cut_up(monkeypatch):
    picture = Picture.of(pasted(photo(), enlarged(1.6, side=128), 160, 96)[0], 1)
    whole = UprightTiles(picture)
    monkeypatch.setattr("rmtforensics.measure.tiles.CHUNK", (4 * STEP, 2 * STEP))
    cut = UprightTiles(picture)
    for one, other in zip((*cut.strengths, cut.fine), (*whole.strengths, whole.fine), strict=True):
        np.testing.assert_allclose(one, other, rtol=0.01, atol=0.01)
    joint = whole.strengths[0].sum(axis=0)
    row, column, rate = np.unravel_index(joint.argmax(), joint.shape)
    assert 96 <= row * STEP <= 224 - TILE
    assert 160 <= column * STEP <= 288 - TILE
    assert RATES[TILE][rate] == pytest.approx(1 / 1.6, abs=0.01)


def test_a_turned_patch_has_the_strongest_tile():
    pixels, truth = pasted(photo(), turned(enlarged(2, "linear"), 20, 150), 180, 40)
    tiles = RotatedTiles(Picture.of(pixels, 1))
    best = np.unravel_index(tiles.strength.argmax(), tiles.strength.shape)
    assert truth[tiles.tiling.box(*best).slices].mean() > 0.8


def test_a_smooth_place_is_found_anywhere():
    assert smoothest_tile(UprightTiles(Picture.of(photo(), 1)))[1] > 1
    place, power = smoothest_tile(
        UprightTiles(Picture.of(pasted(photo(), blurred(photo(), 2)[:96, :96], 270, 250)[0], 1))
    )
    assert power < 0.2
    assert 270 <= place.x <= 366 - place.width
    assert 250 <= place.y <= 346 - place.height
