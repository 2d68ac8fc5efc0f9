"""The continuous part of the eigenvalue density, on a grid that follows its shape."""

from typing import NamedTuple

import numpy as np

from rmtforensics.errors import ConvergenceError
from rmtforensics.plane import Floats
from rmtforensics.theory.edges import lower_edge, upper_edge
from rmtforensics.theory.model import Model
from rmtforensics.theory.spectra import Spectrum, condense, spectrum_samples
from rmtforensics.theory.transforms import Complexes, moment_function, share_below, solve

# The inversion formula's ν, relative to λ. Larger blurs the edges; smaller drowns in rounding.
NU = 1e-10
# Sizes of the quadrature rule, tried in turn until doubling one moves less than `RULE_TOLERANCE` of the curve.
RULE_BINS = (64, 128, 256, 512, 1024, 2048, 4096)
RULE_TOLERANCE = 5e-4
# Where the support reaches down to 0, the share of the eigenvalues that lies below the grid.
SHARE_BELOW_GRID = 1e-4
# Points solved without a guess. Each costs about ten of the others, but too few make poor guesses for those.
SEED_POINTS = 16
# The share of the points that is spread over the support; the rest go where the trapezoid rule errs most.
SPREAD_SHARE = 0.6
REFINEMENTS = 5


class Curve(NamedTuple):
    """`density` integrates to β/ξ and has the first moment `mean`. `share` is the CDF of the non-zero eigenvalues."""

    eigenvalue: Floats
    density: Floats
    share: Floats
    lower_edge: float
    upper_edge: float
    mean: float


def density_curve(model: Model, beta: float, points: int) -> Curve:
    """The density for σ_S = 1 at `points` eigenvalues. Raises `ConvergenceError` if it cannot be confirmed."""
    samples, rank_share = spectrum_samples(model), float(1 / model.xi)
    # A narrow window resolves finer detail of the spectrum, so the smallest rules are not worth trying there.
    for bins in (bins for bins in RULE_BINS if bins * beta >= 2):
        spectrum = condense(samples, bins, rank_share)
        curve, roots = _trace(spectrum, beta, points)
        finer, inner = condense(samples, 2 * bins, rank_share), curve.eigenvalue[1:-1]
        check = _density(inner, _roots(inner, finer, beta, roots), finer)
        moved = np.abs(check - curve.density[1:-1]) * _importance(inner, spectrum)
        if np.trapezoid(moved, inner) < RULE_TOLERANCE * beta * rank_share:
            return curve
    raise ConvergenceError("The density did not converge. Try a larger --beta or a smaller --rho.")


def smallest_eigenvalue(model: Model, beta: float) -> float:
    """λ₋ for σ_S = 1, without the cost of a curve."""
    return lower_edge(condense(spectrum_samples(model), RULE_BINS[-1], float(1 / model.xi)), beta)


def _trace(spectrum: Spectrum, beta: float, points: int) -> tuple[Curve, Complexes]:
    """The curve for one quadrature rule, and the roots at all its points but the first and the last."""
    lower, upper = lower_edge(spectrum, beta), upper_edge(spectrum, beta)
    # At β = 1 the density grows as 1/√λ towards 0, where the share below λ is (2/π)·E[1/d]·√(ξλ).
    floor = spectrum.rank_share * float(np.pi / 2 * SHARE_BELOW_GRID / (spectrum.weights @ (1 / spectrum.values))) ** 2
    spread = int(points * SPREAD_SHARE)
    # Cosine spacing crowds the points at the edges, where the density rises as a square root.
    grid = upper * (max(lower, floor) / upper) ** np.cos(np.linspace(0, np.pi / 2, spread)) ** 2
    grid[0] = lower or floor

    known = grid[np.linspace(1, spread - 2, min(SEED_POINTS, spread - 2)).astype(int)]
    roots = _roots(known, spectrum, beta, None)
    roots = _roots(grid[1:-1], spectrum, beta, _guess(grid[1:-1], known, roots))
    density = np.pad(_density(grid[1:-1], roots, spectrum), 1)
    share = np.concatenate([[0], share_below(roots, spectrum, beta), [1]])
    if not lower:
        first = _roots(grid[:1], spectrum, beta, roots[:, :1])
        density[:1], share[:1] = _density(grid[:1], first, spectrum), share_below(first, spectrum, beta)

    for left in range(REFINEMENTS, 0, -1):
        middles = np.maximum(np.sqrt(grid[1:] * grid[:-1]), grid[1:] / 4)  # near β = 1 the first cell spans decades
        areas = np.diff(grid) * (density[1:] + density[:-1]) / (2 * beta * spectrum.rank_share)
        errors = np.abs(areas - np.diff(share)) * _importance(middles, spectrum)
        cells = np.sort(np.argsort(-errors)[: (points - len(grid)) // left])
        new = _roots(middles[cells], spectrum, beta, _guess(middles[cells], grid[1:-1], roots))
        grid = np.insert(grid, cells + 1, middles[cells])
        density = np.insert(density, cells + 1, _density(middles[cells], new, spectrum))
        share = np.insert(share, cells + 1, share_below(new, spectrum, beta))
        roots = np.insert(roots, cells, new, axis=1)
    share = np.maximum.accumulate(np.clip(share, 0, 1))  # rounding makes it waver where the support has a gap
    return Curve(grid, density, share, lower, upper, beta * spectrum.mean**2), roots


def _roots(eigenvalue: Floats, spectrum: Spectrum, beta: float, guess: Complexes | None) -> Complexes:
    return solve(eigenvalue.astype(np.complex128) * (1 + 1j * NU), spectrum, beta, guess)


def _guess(eigenvalue: Floats, known: Floats, roots: Complexes) -> Complexes:
    return np.exp([np.interp(np.log(eigenvalue), np.log(known), np.log(root)) for root in roots])


def _density(eigenvalue: Floats, roots: Complexes, spectrum: Spectrum) -> Floats:
    """Im S/π, without the pole at 0."""
    return spectrum.rank_share * moment_function(roots[0], spectrum)[0].imag / (np.pi * eigenvalue)


def _importance(eigenvalue: Floats, spectrum: Spectrum) -> Floats:
    """A weight that counts an error in the mass and one in the first moment alike."""
    return 1 + eigenvalue * spectrum.rank_share / spectrum.mean**2
