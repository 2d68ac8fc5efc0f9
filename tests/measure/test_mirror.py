import numpy as np
import pytest

from rmtforensics.measure.lines import Lines
from rmtforensics.measure.mirror import measure_mirrors, significance_of
from rmtforensics.measure.pairs import VIEWS, paired
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import LONG, SHORT, STRIP, level, short_spectra, slot_products
from tests.pictures import blurred, enlarged, photo


def noise(seed, shape=(256, 256)):
    return Picture.of(np.random.default_rng(seed).normal(128, 20, shape).round(), 1)


def lines_of(picture):
    return Lines(measure_mirrors(picture))


def best_significance(lines):
    return significance_of(lines.strength[lines.index(lines.peaks)].max(initial=0), 2, 1 / lines.points * 4)


@pytest.mark.parametrize("framing", [LONG, SHORT])
@pytest.mark.parametrize(("slot", "view"), [(9, "faint"), (10, "bold"), (14, "wide")])
def test_products_equal_a_plain_sum(framing, slot, view):
    floor, pairs = VIEWS[view]
    strip, window, frame = photo()[:STRIP, :64].astype(float), framing.window, 2
    spectra = short_spectra(strip[None].astype(np.float32), framing)
    centre, offsets = framing.centres(frame + 1)[frame], np.arange(2 - window // 2, window // 2 - 1)

    def coefficient(row, frequency):
        wave = np.cos(np.pi * offsets / (window - 2)) ** 2 * np.exp(-2j * np.pi * offsets * frequency / window)
        taps = np.convolve(wave, [-1, 2, -1])
        value = row[centre - len(taps) // 2 : centre + len(taps) // 2 + 1] @ taps / np.linalg.norm(taps)
        return value * abs(value) / (abs(value) ** 2 + floor)

    plain = 0
    for band in range(framing.bands):
        cosine = np.cos(np.pi * band * (np.arange(STRIP) + 0.5) / STRIP)
        row = cosine @ strip / np.linalg.norm(cosine)
        plain += sum(coefficient(row, slot // 2 - k) * coefficient(row, (slot + 1) // 2 + k) for k in pairs)
    fast = paired(spectra, window, 0, np.empty_like(spectra)).products[list(VIEWS).index(view)]
    assert fast[slot, frame] == pytest.approx(plain, rel=1e-3)
    if pairs == range(2):
        levelled, _ = level(spectra, np.abs(spectra), floor)
        assert slot_products(levelled, slot)[frame, 0] == pytest.approx(plain, rel=1e-3)


@pytest.mark.parametrize("side", [48, 256])
def test_noise_has_strength_near_one_and_no_significant_line(side):
    found = [lines_of(noise(seed, (side, side))) for seed in range(20)]
    middle = slice(found[0].points // 5, -found[0].points // 5)
    assert 0.7 < np.mean([lines.mirrors[0].strength[middle].mean() for lines in found]) < 1.4
    assert max(map(best_significance, found)) < 2.5  # which one run in sixteen would exceed


@pytest.mark.parametrize("shape", [(40, 6000), (6000, 40)])
def test_a_long_thin_strip_of_noise_has_no_line(shape):
    assert best_significance(lines_of(noise(2, shape))) < 2


def test_the_line_gives_the_rate_and_the_place_of_the_source_pixels():
    lines = lines_of(Picture.of(enlarged(1.7), 1))
    assert lines.coherence[lines.index(lines.peaks[0])] > 0.9
    for mirror, cut in zip(lines.mirrors, (21, 13), strict=True):
        rate, phase, error = mirror.sharpen(lines.peaks[0])
        assert abs(rate - 1 / 1.7) < min(4 * error, 2e-4)
        expected = (cut + 0.5) / 1.7 - 0.5  # resizers align pixel centres
        assert (phase - expected + 0.5) % 1 == pytest.approx(0.5, abs=0.03)


def test_blur_makes_no_mirror():
    lines = lines_of(Picture.of(blurred(photo(), 1), 1))
    assert lines.coherence[lines.index(1 / 1.7)] < 0.1


def test_frames_are_pooled():
    rng = np.random.default_rng(0)
    faint = enlarged(1.5, side=128) * 0.3
    first, *others = ((faint + rng.normal(100, 5, faint.shape)).round() for _ in range(8))
    alone, pooled = (lines_of(Picture.of(first, 1, tuple(more))) for more in ([], others))
    assert pooled.strength[pooled.index(2 / 3)] > 3 * alone.strength[alone.index(2 / 3)]
