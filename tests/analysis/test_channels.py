"""Pictures whose green channel does not speak for them."""

import cv2
import numpy as np
import pytest
from PIL import Image

from rmtforensics import detect, read_plane, scan
from rmtforensics.analysis import examination
from rmtforensics.output.heatmap import heatmap_figure
from tests.output.drawn import render
from tests.pictures import codes, enlarged, photo, resized

SIDE = 192
BLANK = np.zeros((SIDE, SIDE), np.uint8)
NATIVE = photo()[-SIDE:, -SIDE:].T


@pytest.fixture
def saved(tmp_path):
    def save(*channels, name="picture.png", **options):
        bands = [Image.fromarray(np.ascontiguousarray(channel)) for channel in channels]
        Image.merge("RGB" if len(bands) == 3 else "CMYK", bands).save(tmp_path / name, **options)
        return tmp_path / name

    return save


@pytest.mark.parametrize("green", [BLANK, NATIVE], ids=["blank", "unrelated"])
def test_red_decides_where_only_it_was_enlarged(saved, green):
    path = saved(enlarged(1.5, side=SIDE), green, BLANK)
    result = detect(path)
    assert (result.verdict, result.source.channel, codes(result)[-1]) == ("upscaled", "red", "other-channels")
    assert result.block == detect(path, channel="red").block
    for chosen in (detect(path, channel="green"), detect(path, method="paper")):
        assert chosen.source.channel == "green"


def test_red_and_blue_enlarged_together_are_found_if_green_is_blank(saved):
    red = enlarged(1.5, side=SIDE)
    assert detect(saved(red, BLANK, red.T)).verdict == "upscaled"


def test_a_shared_label_does_not_hide_that_channels_differ(saved):
    red, green = enlarged(1.5, side=SIDE) // 2, NATIVE.copy() // 2
    for channel in (red, green):
        cv2.putText(channel, "50 um", (10, 185), cv2.FONT_HERSHEY_SIMPLEX, 1, 255, 2)
    assert "other-channels" in codes(detect(saved(red, green, BLANK)))


def test_the_black_ink_is_examined(saved):
    result = detect(saved(BLANK, BLANK, BLANK, enlarged(1.5, side=SIDE), name="inks.tif"))
    assert (result.verdict, result.source.channel, result.warnings) == ("upscaled", "black", ())


def test_a_photograph_is_examined_in_green_alone(saved, monkeypatch):
    gather, examined = examination.gather, []

    def noted(subject, *arguments, **options):
        examined.append(subject.plane.source.channel)
        return gather(subject, *arguments, **options)

    monkeypatch.setattr(examination, "gather", noted)
    detect(saved(NATIVE // 2 + 90, NATIVE, NATIVE // 3))
    assert examined == ["green"]


@pytest.mark.parametrize("green", [BLANK, NATIVE], ids=["blank", "unrelated"])
def test_demosaicing_is_no_finding(saved, green):
    assert detect(saved(enlarged(2, "linear", SIDE), green, BLANK)).verdict != "upscaled"


@pytest.mark.parametrize("kept", [(1, 1, 1), (1, 0, 1), (1, 0, 0)])
def test_nor_is_demosaiced_noise_that_was_then_reduced(saved, kept):
    mosaic = np.random.default_rng(0).normal(128, 25, (256, 256)).clip(0, 255).astype(np.uint8)
    colours = cv2.cvtColor(mosaic, cv2.COLOR_BayerRG2RGB)
    result = detect(saved(*(resized(colours[..., index], SIDE, SIDE) * kept[index] for index in range(3))))
    assert result.verdict != "upscaled" or result.source.channel == "green"


def test_subsampled_inks_are_no_finding_but_enlarged_ones_are(saved):
    options = {"name": "inks.jpg", "quality": 98}
    assert detect(saved(NATIVE, NATIVE, NATIVE, BLANK, subsampling="4:2:0", **options)).verdict != "upscaled"
    ink = enlarged(2, side=SIDE)
    assert detect(saved(ink, ink, ink, BLANK, subsampling="4:4:4", **options)).verdict == "upscaled"


@pytest.mark.parametrize("subsampling", ["4:2:0", "4:2:2"])
def test_subsampled_colour_is_no_finding(saved, subsampling):
    path = saved(NATIVE, BLANK, photo()[:SIDE, :SIDE], name="stains.jpg", quality=98, subsampling=subsampling)
    assert detect(path).verdict != "upscaled"


def test_the_heat_map_shows_the_channel_that_decided(saved):
    path = saved(enlarged(1.5, side=SIDE), BLANK, BLANK)
    result = scan(path)
    shown, expected = (render(heatmap_figure(read_plane(path, channel=name), result)) for name in (None, "red"))
    np.testing.assert_array_equal(shown, expected)
