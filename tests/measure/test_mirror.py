import numpy as np
import pytest

from rmtforensics.evidence.lines import find_lines, line_at
from rmtforensics.evidence.tiles import RATES, STEP, TILE, Tiles
from rmtforensics.measure.mirror import measure_mirrors
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import LONG, SHORT, STRIP, mirror_products, short_spectra
from tests.pictures import blurred, enlarged, pasted, photo


def noise(seed, shape=(256, 256)):
    return Picture.of(np.random.default_rng(seed).normal(128, 20, shape).round(), 1)


@pytest.mark.parametrize("framing", [LONG, SHORT])
def test_products_equal_a_plain_sum(framing):
    strip = photo()[:STRIP, :64].astype(float)
    fast = mirror_products(short_spectra(strip[None].astype(np.float32), framing))
    window, slot, frame = framing.window, 9, 2
    centre, offsets = framing.centres(frame + 1)[frame], np.arange(2 - window // 2, window // 2 - 1)

    def coefficient(row, frequency):
        wave = np.cos(np.pi * offsets / (window - 2)) ** 2 * np.exp(-2j * np.pi * offsets * frequency / window)
        taps = np.convolve(wave, [-1, 2, -1])
        return row[centre - len(taps) // 2 : centre + len(taps) // 2 + 1] @ taps / np.linalg.norm(taps)

    plain = 0
    for band in range(framing.bands):
        cosine = np.cos(np.pi * band * (np.arange(STRIP) + 0.5) / STRIP)
        row = cosine @ strip / np.linalg.norm(cosine)
        plain += coefficient(row, 4) * coefficient(row, 5) + coefficient(row, 3) * coefficient(row, 6)
    assert fast[slot, 0, frame] == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("side", [48, 256])
def test_noise_has_strength_near_one_and_no_significant_line(side):
    mirrors = [measure_mirrors(noise(seed, (side, side))) for seed in range(20)]
    assert 0.7 < np.mean([x.strength[(x.rates > 0.15) & (x.rates < 0.85)].mean() for x, _ in mirrors]) < 1.4
    assert max((line.significance for pair in mirrors for line in find_lines(pair)), default=0) < 2


def test_the_line_gives_the_rate_and_the_place_of_the_source_pixels():
    mirrors = measure_mirrors(Picture.of(enlarged(1.7), 1))
    line = find_lines(mirrors)[0]
    assert line.rate == pytest.approx(1 / 1.7, abs=2e-4)
    assert line.coherence > 0.9
    for mirror, cut in zip(mirrors, (21, 13), strict=True):
        _, phase = mirror.sharpen(line.rate)
        expected = (cut + 0.5) / 1.7 - 0.5  # resizers align pixel centres
        assert (phase - expected + 0.5) % 1 == pytest.approx(0.5, abs=0.03)


def test_blur_makes_no_mirror():
    assert line_at(1 / 1.7, measure_mirrors(Picture.of(blurred(photo(), 1), 1))).coherence < 0.1


def test_tiles_do_not_depend_on_how_the_picture_is_cut_up(monkeypatch):
    picture = Picture.of(pasted(photo(), enlarged(1.6, side=128), 160, 96)[0], 1)
    whole = Tiles(picture, compressed=False)
    monkeypatch.setattr("rmtforensics.evidence.tiles.CHUNK", 3 * STEP)
    np.testing.assert_allclose(Tiles(picture, compressed=False).strength, whole.strength, rtol=0.01, atol=0.01)
    row, column = np.unravel_index(whole.score.argmax(), whole.score.shape)
    assert 96 <= row * STEP <= 224 - TILE
    assert 160 <= column * STEP <= 288 - TILE
    assert RATES[whole.choice[:, row, column]] == pytest.approx(1 / 1.6, abs=0.01)
