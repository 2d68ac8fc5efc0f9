"""The η- and Stieltjes transforms of Σ = Y_K Y_Kᵀ/N: the appendix's fixed point, solved by Newton's method.

With z = −1/γ, a = z/(βE₂), b = z/E₁ and m(x) = E[d/(d − x)] over the non-zero spectrum, the appendix's equations are

    m(a) = β·m(b),    z = −a·b·m(a)/ξ,    η = 1 − m(a)/ξ.

For z above the real axis exactly one solution has both a and b above it too, so a root is known to be the right one.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmtforensics.errors import ConvergenceError, ParameterError
from rmtforensics.plane import Floats
from rmtforensics.theory.spectra import Spectrum

Complexes = NDArray[np.complex128]

# A relative Newton step this small leaves an error of about its square.
TOLERANCE = 1e-7
# Steps allowed from a guess before it is given up, and at each stage of the walk from the negative axis.
GUESS_STEPS, STAGE_STEPS = 12, 80
# The angle of z shrinks by these factors per stage: a quick walk, then a careful one for the points that it lost.
STAGE_RATIOS = (0.25, 0.8)
# Terms summed at a time, so that they stay in the processor's cache.
TERMS_PER_PASS = 1 << 14


def eta_transform(gamma: ArrayLike, spectrum: Spectrum, beta: float) -> Floats:
    """η(γ) = E[1/(1 + γλ)] over all N eigenvalues, for γ > 0."""
    values = np.asarray(gamma, dtype=np.float64)
    if not np.all((values > 0) & np.isfinite(values)):
        raise ParameterError("The η-transform needs a finite γ above 0.")
    return stieltjes_transform(-1 / values, spectrum, beta).real / values


def stieltjes_transform(z: ArrayLike, spectrum: Spectrum, beta: float) -> Complexes:
    """S(z) = E[1/(λ − z)] over all N eigenvalues, for z above the real axis or on its negative half."""
    points = np.asarray(z, dtype=np.complex128)
    if not np.all((np.angle(points) > 0) & np.isfinite(points)):
        raise ParameterError("The Stieltjes transform needs a finite z above the real axis or on its negative half.")
    a, _ = solve(points.ravel(), spectrum, beta)
    return (spectrum.rank_share * moment_function(a, spectrum)[0].reshape(points.shape) - 1) / points


def moment_function(x: Complexes, spectrum: Spectrum) -> tuple[Complexes, Complexes]:
    """m(x) and x·m′(x)/m(x), for a vector `x`."""
    weighted = (spectrum.weights * spectrum.values).astype(np.complex128)
    value, slope = np.empty_like(x), np.empty_like(x)
    for part in _passes(len(x), spectrum):
        terms = spectrum.values - x[part, None]
        value[part] = np.reciprocal(terms, out=terms) @ weighted
        slope[part] = np.square(terms, out=terms) @ weighted
    return value, x * slope / value


def share_below(roots: Complexes, spectrum: Spectrum, beta: float) -> Floats:
    """The share of the non-zero eigenvalues below λ, from the roots at z just above λ. No density is integrated.

    E[log(1 − λ/z)] has a closed form in a and b, and its imaginary part is π times the share above.
    """
    angles = np.empty(roots.shape)
    for part in _passes(roots.shape[1], spectrum):
        x = roots[:, part, None]
        angles[:, part] = np.arctan2(x.imag, x.real - spectrum.values) @ spectrum.weights
    of_a, of_b = angles - np.angle(roots)
    return 1 - ((of_a - moment_function(roots[0], spectrum)[0].imag) / beta + of_b) / np.pi


def solve(z: Complexes, spectrum: Spectrum, beta: float, guess: Complexes | None = None) -> Complexes:
    """The roots (a, b) for a vector `z`, shape (2, len(z)). Raises `ConvergenceError` rather than return a wrong one.

    Where `guess` is missing or leads nowhere, z is turned step by step from the negative axis, where any start works.
    """
    if guess is None:
        roots, found = np.empty((2, len(z)), dtype=np.complex128), np.zeros(len(z), dtype=bool)
    else:
        roots, found = _newton(z, guess, spectrum, beta, GUESS_STEPS)
    for ratio in STAGE_RATIOS:
        if not found.all():
            lost = ~found
            roots[:, lost], found[lost] = _walk(z[lost], spectrum, beta, ratio)
    if not found.all():
        raise ConvergenceError(f"The η-transform did not converge at {np.sum(~found)} of {len(z)} points.")
    return roots


def _walk(z: Complexes, spectrum: Spectrum, beta: float, ratio: float) -> tuple[Complexes, NDArray[np.bool_]]:
    size, target = np.abs(z), np.angle(z)
    roots = -np.array([size / beta, size], dtype=np.complex128) / spectrum.mean
    roots, _ = _newton(-size + 0j, roots, spectrum, beta, STAGE_STEPS, tolerance=0.1)
    angle = np.pi / 2
    while angle > target.min():
        stage = size * np.exp(1j * np.maximum(angle, target))
        roots, _ = _newton(stage, roots, spectrum, beta, STAGE_STEPS, tolerance=0.01 * angle + TOLERANCE)
        angle *= ratio
    return _newton(z, roots, spectrum, beta, STAGE_STEPS)


def _newton(
    z: Complexes, start: Complexes, spectrum: Spectrum, beta: float, steps: int, tolerance: float = TOLERANCE
) -> tuple[Complexes, NDArray[np.bool_]]:
    """Newton's method in log a and log b, kept above the real axis. Also says which points reached the right root."""
    roots, found, active = start.copy(), np.zeros(len(z), dtype=bool), np.arange(len(z))
    for _ in range(steps):
        now = roots[:, active]
        (m_a, m_b), (slope_a, slope_b) = (part.reshape(2, -1) for part in moment_function(now.ravel(), spectrum))
        balance = np.log(m_a / (beta * m_b))
        miss = np.log(-spectrum.rank_share * now[0] * now[1] * m_a / z[active])
        step = np.array([balance + slope_b * miss, slope_a * miss - (1 + slope_a) * balance])
        step /= slope_a + slope_b + slope_a * slope_b
        length = np.abs(step).max(axis=0)
        now *= np.exp(-step / np.maximum(length, 1))
        settled = length < tolerance
        found[active] = settled & ((now.imag > 0).all(axis=0) | (now.real < 0).all(axis=0) & (z[active].real < 0))
        roots[:, active] = now.real + 1j * np.abs(now.imag)
        active = active[~settled]
        if not len(active):
            break
    return roots, found


def _passes(count: int, spectrum: Spectrum) -> list[slice]:
    length = max(1, TERMS_PER_PASS // len(spectrum.values))
    return [slice(first, first + length) for first in range(0, count, length)]
