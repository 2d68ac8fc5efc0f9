"""Other causes of a periodic trace are no accusation, and the reason names them."""

import io

import cv2
import numpy as np
import pytest
from PIL import Image

from rmtforensics import detect
from rmtforensics.measure.wavelets import measure_wavelet
from tests.pictures import SAMPLES, codes, compressed, enlarged, on_paper, photo, resized


def cat():
    with Image.open(SAMPLES / "ordinary.jpg") as picture:
        return np.asarray(picture.convert("L"))


def as_wavelets(pixels, ratio, irreversible):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG2000", quality_layers=[ratio], irreversible=irreversible)
    with Image.open(stream) as picture:
        return np.asarray(picture)


@pytest.mark.parametrize("irreversible", [True, False])
@pytest.mark.parametrize("ratio", [10, 25, 50])
@pytest.mark.parametrize("scene", [photo, cat])
def test_jpeg_2000_is_named(scene, ratio, irreversible):
    result = detect(as_wavelets(scene(), ratio, irreversible)[3:, 1:])
    assert result.verdict == "inconclusive"
    assert "wavelet-compressed" in codes(result)


@pytest.mark.parametrize(("name", "irreversible"), [("9/7", True), ("5/3", False)])
def test_a_wavelet_codec_prefers_a_grid_at_the_second_level_and_an_enlargement_does_not(name, irreversible):
    coded, doubled = as_wavelets(photo(), 30, irreversible), enlarged(2, "linear", 384)
    gains = [measure_wavelet(pixels.astype(np.float32), name)[1, :, 1] for pixels in (coded, doubled)]
    assert gains[0].min() > 0.2 > 0.05 > gains[1].max()


def test_an_enlargement_is_still_found_after_jpeg_2000():
    assert detect(as_wavelets(enlarged(1.7, side=384), 8, True)).factor.x == pytest.approx(1.7, rel=0.005)


@pytest.mark.parametrize("pitch", [6.3, 10.43, 12, 17.8])
def test_a_wiring_diagram_is_named(pitch):
    rng, sheet = np.random.default_rng(0), np.full((400, 500), 252, np.uint8)
    lines = (np.arange(100) * pitch).astype(int)
    sheet[lines[lines < 400]] = sheet[:, lines[lines < 500]] = 228
    for x, y, length, down in rng.integers((0, 0, 1, 0), (500 // pitch, 400 // pitch, 9, 2), (60, 4)):
        cv2.line(sheet, lines[[x, y]].tolist(), lines[[x + length * (1 - down), y + length * down]].tolist(), 10)
    result = detect(sheet)
    assert result.verdict != "upscaled"
    assert "regular-pattern" in codes(result)


@pytest.mark.parametrize("size", [(354, 307), (361, 361), (300, 384), (250, 340)])
def test_dropped_rows_are_a_reduction(size):
    result = detect(resized(photo(), *size, "nearest"))
    assert (result.regions, result.resampled_regions) == ((), ())
    assert "reduced" in codes(result)


@pytest.mark.parametrize("share", [0.8, 0.9, 0.94])
def test_a_reduced_jpeg_on_a_page_is_named(share):
    smaller = resized(compressed(cat(), 60), round(451 * share), round(300 * share), "linear")
    result = detect(on_paper(smaller, 37, 21, (400, 560)))
    assert result.verdict != "upscaled"
    assert "reduced" in codes(result)


@pytest.mark.parametrize("quality", [None, 90])
@pytest.mark.parametrize("shift", [3, 7])
def test_an_interlaced_pan_is_named(shift, quality):
    frame = cat()[:, :400].copy()
    frame[1::2] = cat()[1::2, shift : shift + 400]
    result = detect(compressed(frame, quality) if quality else frame)
    assert result.verdict != "upscaled"
    assert "interlaced" in codes(result)
