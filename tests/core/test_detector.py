"""Algorithm 1 against a literal transcription of the report."""

import numpy as np
import pytest

from rmtforensics import detect
from rmtforensics.core.noise import noise_edges
from rmtforensics.core.windows import window_eigenvalues
from tests.pictures import blurred, enlarged, photo


def literal_kappa(Z, N, K, delta):
    """Line by line, with N×N matrices."""
    edge = delta**2 / 12 * (1 - np.sqrt(K / N)) ** 2
    V = 2 * (N - K + 1)
    Lambda, Lambda_0, S = [], [], set()
    for v in range(V):
        Z_K = Z[:, v // 2 : v // 2 + K] if v % 2 == 0 else Z.T[:, (v - 1) // 2 : (v - 1) // 2 + K]
        eigenvalues = np.linalg.eigvalsh(Z_K @ Z_K.T / N)[::-1][:K]
        Lambda.append(eigenvalues[K - 1])
        if Lambda[v] < edge:
            S.add(v)
        Lambda_0.append(min((value for value in eigenvalues if value > edge), default=np.inf))
    if len(S) == 0:
        return min(Lambda)
    if len(S) < V:
        return np.median([Lambda[v] for v in range(V) if v not in S])
    return min(Lambda_0)


def half_clipped():
    pixels = photo()[:64, :64].copy()
    pixels[:, :12] = 255
    return pixels


CASES = {
    "photograph": (photo, "minimum"),
    "linear": (lambda: enlarged(1.5, "linear"), "minimum"),
    "clipped": (half_clipped, "median"),
    "nearest": (lambda: enlarged(2, "nearest"), "smallest-above-edge"),
    "blurred": (lambda: blurred(photo(), 2), "minimum"),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("N", "K", "delta"), [(32, 9, 1), (16, 5, 1), (48, 12, 0.5)])
def test_kappa_equals_the_transcription(name, N, K, delta):
    make, branch = CASES[name]
    block = detect(make(), method="paper", block=N, K=K, delta=delta, at=(0, 0)).block
    assert block.kappa == pytest.approx(literal_kappa(make()[:N, :N].astype(float), N, K, delta), rel=1e-6)
    assert block.branch == branch or N != 32


def test_the_threshold_is_the_upper_noise_edge():
    assert noise_edges(9 / 32).upper == pytest.approx(0.1951592, abs=1e-7)
    assert noise_edges(9 / 32, delta=4).upper == pytest.approx(16 * 0.1951592, rel=1e-6)


def test_rounding_noise_lies_between_the_edges():
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (256, 256))
    values, edges = window_eigenvalues(noise, 64), noise_edges(1 / 4)
    assert values.min() == pytest.approx(edges.lower, rel=0.2)
    assert values.max() == pytest.approx(edges.upper, rel=0.1)


def test_the_default_block_is_central():
    block = detect(photo()[:101, :70], method="paper").block
    assert (block.x, block.y) == (19, 34)


@pytest.mark.parametrize(("level", "undefined"), [(0, True), (200, False)])
def test_a_flat_block_is_inconclusive(level, undefined):
    result = detect(np.full((32, 32), level, np.uint8), method="paper")
    assert (result.verdict, result.block.kappa is None) == ("inconclusive", undefined)


def test_the_paper_verdict_follows_the_threshold():
    assert detect(photo(), method="paper").verdict == "no-trace"
    assert detect(enlarged(1.5), method="paper").verdict == "upscaled"
