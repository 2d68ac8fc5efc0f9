from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from rmtforensics.kernels import KERNELS
from rmtforensics.theory.field import ar_field, ar_matrix, polyphase_matrix, quantise, source_size, upscale


@pytest.mark.parametrize("rho", [0, 0.9])
def test_truncated_filter_has_the_reports_covariance(rho):
    U, lag = ar_matrix(6, rho, 8), np.abs(np.arange(6)[:, None] - np.arange(6))
    assert U.shape == (6, 13)
    np.testing.assert_allclose(U[1, 1:9], float(rho) ** np.arange(7, -1, -1))
    np.testing.assert_allclose(U @ U.T, (1 - rho ** (2 * (8 - lag))) * rho**lag / (1 - rho**2))


def test_field_follows_the_recursion():
    X = ar_field((200, 300), 0.9, np.random.default_rng(0), sigma_s=3)
    S = X[1:, 1:] - 0.9 * X[:-1, 1:] - 0.9 * X[1:, :-1] + 0.81 * X[:-1, :-1]
    assert S.std() == pytest.approx(3, rel=0.01)
    assert abs(np.mean(S[1:] * S[:-1])) < 0.15


@pytest.mark.parametrize(("Q", "gain"), [(None, 1), (3, 1 - 0.9**6)])
def test_field_has_its_variance_from_the_first_pixel(Q, gain):
    rng = np.random.default_rng(0)
    fields = np.array([ar_field((2, 3), 0.9, rng, Q=Q) for _ in range(3000)])
    np.testing.assert_allclose(fields.std(axis=0), gain / (1 - 0.81), rtol=0.05)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("xi", "phase"), [(Fraction(21, 20), 0), (Fraction(3, 2), -1 / 6), (Fraction(4), 0.9)])
def test_upscale_is_the_matrix_product(kernel, xi, phase):
    source = np.random.default_rng(0).normal(size=(source_size(300, xi, kernel), source_size(140, xi, kernel)))
    left, right = (polyphase_matrix(size, xi, kernel, phase) for size in (300, 140))
    expected = left @ source[: left.shape[1], : right.shape[1]] @ right.T
    np.testing.assert_allclose(upscale(source, (300, 140), xi, kernel, phase), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("kernel", "name"), [("linear", "BILINEAR"), ("catmull-rom", "BICUBIC"), ("lanczos3", "LANCZOS")]
)
def test_centred_phase_is_what_pillow_does(kernel, name):
    source = np.random.default_rng(0).random((40, 40), dtype=np.float32)
    expected = np.asarray(Image.fromarray(source).resize((60, 60), Image.Resampling[name]))
    padded = np.pad(source.astype(float), KERNELS[kernel].width // 2)
    result = upscale(padded, (60, 60), Fraction(3, 2), kernel, -1 / 6)
    np.testing.assert_allclose(result[6:-6, 6:-6], expected[6:-6, 6:-6], atol=1e-5)


@pytest.mark.parametrize("xi", [Fraction(3, 2), Fraction(7, 6), Fraction(5, 4), Fraction(11, 10)])
def test_nearest_takes_one_pixel_alike_in_every_period_even_from_midway(xi):
    H = polyphase_matrix(50 * xi.numerator, xi, "nearest", (1 / float(xi) - 1) / 2)
    assert set(np.unique(H)) == {0, 1}
    taken = H.argmax(axis=1)
    assert set(taken[xi.numerator :] - taken[: -xi.numerator]) == {xi.denominator}


def test_quantisation_adds_noise_of_a_twelfth_of_the_squared_step():
    field = ar_field((200, 200), 0.5, np.random.default_rng(0), sigma_s=20)
    rounded = quantise(field, 4)
    assert not (rounded % 4).any()
    assert np.var(rounded - field) == pytest.approx(16 / 12, rel=0.02)
