"""Algorithm 2 against a literal transcription of the report, and where the report is silent."""

import numpy as np
import pytest

from rmtforensics import Interval, estimate
from rmtforensics.core.estimator import factor_interval
from rmtforensics.core.noise import noise_edges
from tests.pictures import enlarged, photo

EDGES = noise_edges(1 / 4)


def literal_interval(Z, N=64, K=16, k_w=2, xi_max=2.1, T_mu=2):
    lower, upper = ((1 + sign * np.sqrt(K / N)) ** 2 / 12 for sign in (-1, 1))
    V, indices = 2 * (N - K + 1), range(int(K / xi_max), K)
    Psi, nearest, S = {}, {}, set()
    for v in range(V):
        Z_K = (Z.T if v % 2 else Z)[:, v // 2 : v // 2 + K]
        values = dict(enumerate(np.linalg.eigvalsh(Z_K @ Z_K.T / N)[::-1][:K], 1))
        if values[K] < lower:
            S.add(v)
            continue
        Psi[v] = {i: values[i] / values[i + 1] for i in indices}
        nearest[v] = min(values, key=lambda i: abs(values[i] - upper))
    mu = np.mean([max(ratios.values()) / np.median(list(ratios.values())) for ratios in Psi.values()])
    p = [0 if v in S else max(indices, key=Psi[v].get) if mu >= T_mu else nearest[v] for v in range(V)]
    P = max(range(K + 1), key=p.count)
    if P == 0:
        return 1, xi_max, P, mu
    return (K - 1) / (P - k_w + 1) if mu >= T_mu else 1, (K - 1) / (P - k_w - 1), P, mu


@pytest.mark.parametrize("kernel", ["linear", "catmull-rom", "b-spline", "lanczos3"])
@pytest.mark.parametrize("factor", [1.2, 1.5, 1.9])
def test_the_interval_equals_the_transcription_and_holds_the_factor(kernel, factor):
    pixels = enlarged(factor, kernel, side=64)
    found = estimate(pixels).interval
    assert (found.low, found.high, found.rank, found.mu) == pytest.approx(literal_interval(pixels.astype(float)))
    assert found.low <= factor < found.high


def test_with_no_gap_the_interval_starts_at_one():
    found = estimate(photo()[:64, :64]).interval
    assert (found.low, found.high, found.rank, found.mu) == pytest.approx(literal_interval(photo()[:64, :64] * 1.0))
    assert found.low == 1


def test_windows_all_below_the_noise_give_the_widest_interval():
    assert factor_interval(np.zeros((98, 16)), EDGES, kw=2, xi_max=2.1, t_mu=2) == Interval(1, 2.1, 0, None)


def test_a_rank_within_the_kernel_leaves_no_upper_bound():
    values = np.tile([1e4, 1e3, 1e2, *np.linspace(0.15, 0.05, 13)], (98, 1))
    found = factor_interval(values, EDGES, kw=2, xi_max=8, t_mu=2)
    assert (found.low, found.high, found.rank) == (7.5, None, 3)
