"""What transparency hides does not count, and a shape in alpha does."""

import cv2
import numpy as np
import pytest
from PIL import Image

from rmtforensics import detect, restore
from tests.pictures import codes, enlarged, photo


def shapes(side=220):
    rng, alpha = np.random.default_rng(0), np.zeros((side, side), np.uint8)
    for x, y, a, b in rng.integers((30, 30, 10, 10), (side - 30, side - 30, 45, 45), (9, 4)).tolist():
        cv2.ellipse(alpha, (x, y), (a, b), x, 0, 360, 255, 4, cv2.LINE_AA)
    return alpha


@pytest.fixture
def saved(tmp_path):
    def save(grey, alpha, side=None):
        picture = Image.fromarray(np.dstack([np.broadcast_to(grey, alpha.shape)] * 3 + [alpha]).astype(np.uint8))
        (picture.resize((side, side), Image.Resampling.BICUBIC) if side else picture).save(tmp_path / "a.png")
        return tmp_path / "a.png"

    return save


@pytest.mark.parametrize(("ink", "side"), [(0, 275), (0, 407), (200, 333)])
def test_a_logo_s_shape_is_examined_without_being_asked(saved, ink, side):
    path = saved(ink, shapes(), side)
    result = detect(path)
    assert (result.verdict, result.source.channel) == ("upscaled", "alpha")
    assert result.factor.x == pytest.approx(side / 220, rel=0.005)
    assert restore(path).pixels.shape == (220, 220, 4)


def test_a_logo_at_its_own_size_is_not_accused(saved):
    assert detect(saved(0, shapes())).verdict != "upscaled"


def test_hidden_colours_neither_accuse_nor_clear(saved):
    window = np.pad(np.full((128, 256), 255), ((0, 128), (0, 0)))
    path = saved(np.where(window, photo()[:256, :256], enlarged(1.5)), window)
    result = detect(path)
    assert (result.verdict != "upscaled", "transparency" in codes(result)) == (True, True)
    assert detect(path, channel="green").verdict == "upscaled"
    assert result.block == detect(path, channel="green").block
    assert detect(saved(np.where(window, enlarged(1.5), photo()[:256, :256]), window)).ruled_out_from is None


def test_a_mask_that_was_computed_small_does_not_accuse_its_photograph(saved):
    disc = cv2.circle(np.zeros((120, 120), np.uint8), (60, 60), 55, 255, -1, cv2.LINE_AA)
    result = detect(saved(photo(), cv2.resize(disc, (384, 384), interpolation=cv2.INTER_LANCZOS4)))
    assert (result.verdict != "upscaled", result.source.channel) == (True, "green")


def test_alpha_that_is_the_same_everywhere_hides_nothing(saved):
    assert detect(saved(enlarged(1.5), np.zeros((256, 256)))).verdict == "upscaled"
