"""Lower bounds on the gap between the smallest signal eigenvalue and the largest noise eigenvalue."""

from math import sqrt


def gap_bound(signal: float, noise: float) -> float:
    """The report's bound on λ_P/λ_{P+1}, from `signal` = σ_S²·λ₋ and the upper noise edge `noise` = λ₊."""
    return signal / noise - 1


def strict_gap_bound(signal: float, noise: float) -> float | None:
    """The same with Weyl's inequality applied to singular values, where it holds. None unless `signal` > `noise`."""
    return (sqrt(signal / noise) - 1) ** 2 if signal > noise else None
