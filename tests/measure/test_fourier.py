import numpy as np
import pytest
from scipy import fft

from rmtforensics.measure.fourier import fast_length, from_half_spectrum, half_spectrum, transformed

SIZES = sorted({fast_length(n) for n in range(16, 260)})


def test_fast_lengths_are_scipy_s():
    assert [fast_length(n) for n in range(1, 400)] == [fft.next_fast_len(n, real=True) for n in range(1, 400)]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_any_rows_of_any_size_are_transformed_as_scipy_does(kind):
    rng = np.random.default_rng(0)
    source = rng.normal(size=2000).astype(np.float32).view(kind)
    for size in SIZES:
        window = rng.random(rng.integers(6, size + 1), dtype=np.float32)
        starts = np.append(rng.integers(len(source) - len(window), size=rng.integers(40)), len(source) - len(window))
        expected = fft.fft(source[starts[:, None] + np.arange(len(window))] * window, size).T
        for kept in (range(size), range(size // 2 + 1), range(0, -size, -1), range(-5, 6)):
            found = transformed(source, starts, window, size, kept, 1)[:, : len(starts)]
            np.testing.assert_allclose(found, expected[list(kept)], atol=1e-4)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(("shape", "size"), [((20, 17), 24), ((7, 100), 120), ((60, 60), 60)])
def test_a_picture_s_spectrum_is_scipy_s_and_gives_it_back(shape, size):
    values = np.random.default_rng(0).random(shape, dtype=np.float32)
    half = half_spectrum(values, size)
    np.testing.assert_allclose(half, fft.rfft2(values, (size, size), norm="ortho"), atol=1e-4)
    np.testing.assert_allclose(from_half_spectrum(half, *shape), values, atol=1e-5)


@pytest.mark.parametrize("start", [-1, 81])
def test_a_row_outside_its_array_never_reaches_the_kernel(start):
    with pytest.raises(ValueError, match="outside"):
        transformed(np.ones(100, np.float32), np.array([start]), np.ones(20, np.float32), 20, range(20), 10**6)
