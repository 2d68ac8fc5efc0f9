import numpy as np
import pytest

from rmtforensics.measure.bands import HOP, Bands
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.lattice import LAGS, _lag_power, _unfolded
from rmtforensics.measure.picture import Picture
from rmtforensics.results import Box
from tests.pictures import enlarged, photo, turned

BOX = Box(0, 0, 200, 200)


def test_the_power_of_lag_products_equals_a_plain_sum():
    detail = np.random.default_rng(0).normal(size=(12, 12)).astype(np.float32)
    y, x = np.mgrid[:11, :10]
    plain = 0
    for down, across in LAGS:
        products = detail[y, x + 1] * detail[y + down, x + 1 + across]
        products -= products.mean()
        plain += abs((products * np.exp(-2j * np.pi * (13 * x + 5 * y) / 16)).sum()) ** 2 / (products**2).sum()
    assert _unfolded(_lag_power(detail, 16))[5, 13] == pytest.approx(plain / len(LAGS), rel=1e-4)


def test_white_noise_keeps_its_power_in_every_band_and_is_not_mirrored():
    bands = Bands(Picture.of(np.random.default_rng(0).normal(128, 10, (200, 200)).round().astype(np.uint8), 1))
    traces = [bands.trace(wave, 6) for wave in ((0.6, 0.0), (0.5, 0.4), (-0.3, 0.7))]
    assert [trace.power[2:-2, 2:-2].mean() for trace in traces] == pytest.approx([100] * 3, rel=0.2)
    assert max(trace.strength(BOX) for trace in traces) < 6


@pytest.mark.parametrize("angle", [-35, 7, 20])
def test_a_trace_is_tuned_to_the_true_wave(angle):
    bands = Bands(Picture.of(turned(enlarged(1.6, side=320), angle, 200), 1))
    for x, y in SourceGrid((1 / 1.6,) * 2, angle).waves:
        trace = bands.trace((x + 0.002, y - 0.003), 6).tuned(BOX, 0.005)
        assert trace.wave == pytest.approx((x, y), abs=3e-4)
        assert abs(trace.coherence(BOX)) > 0.7


def test_a_photograph_has_no_coherent_trace():
    trace = Bands(Picture.of(photo()[:200, :200], 1)).trace((0.55, 0.2), 6).tuned(BOX, 0.005)
    assert abs(trace.coherence(BOX)) < 0.15


@pytest.mark.parametrize("centre", [(9, 4), (1, -2), (-1, 30), (35, 7), (37, -35), (-20, 36)])
def test_a_band_equals_a_plain_cut_from_the_whole_spectrum(centre):
    bands = Bands(Picture.of(photo()[:50, :64], 1))
    n, m = bands.size, bands.size // HOP
    whole, bins = np.fft.fft2(np.fft.irfft2(bands.half, (n, n))), np.fft.fftfreq(m, 1 / m).astype(int)
    taper = np.cos(np.pi * bins / m)
    plain = np.fft.ifft2(whole[np.ix_((centre[1] + bins) % n, (centre[0] + bins) % n)] * np.outer(taper, taper))
    (signal,) = bands.signals(np.array([centre]))
    squares = [one**2 / np.vdot(one, one).real for one in (signal, plain[:9, :11])]
    np.testing.assert_allclose(*squares, atol=1e-5)
