"""`theory_pdf` and `threshold`: options in, a frozen result out. SciPy is imported only once a model is solved."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import sqrt
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.checks import check_delta, check_whole, check_window
from rmtforensics.core.noise import noise_edges, noise_variance
from rmtforensics.errors import ParameterError
from rmtforensics.plane import Floats
from rmtforensics.results import Reason, unrecorded
from rmtforensics.theory.bounds import gap_bound, strict_gap_bound
from rmtforensics.theory.model import (
    MIN_BETA,
    SIGMA_RANGE,
    Model,
    SpectrumKind,
    check_range,
    checked_model,
    parse_ratio,
)
from rmtforensics.theory.simulation import ks_distance, simulated_eigenvalues, window_width
from rmtforensics.theory.spectra import solvable_ratio

if TYPE_CHECKING:
    from rmtforensics.theory.density import Curve

MIN_POINTS, DEFAULT_POINTS, MAX_POINTS = 16, 512, 20_000
# A warning is given beyond these: the error of sums over the printed grid, and the distance from a simulation.
GRID_TOLERANCE = 0.01
KS_TOLERANCE = 0.02
# The relative error in ξ − 1, to which λ₋ can be proportional, that a stand-in ratio may have without a warning.
RATIO_TOLERANCE = 0.02


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """`draws` simulated N×K windows, and the Kolmogorov-Smirnov distance of their eigenvalues from the curve."""

    N: int
    K: int
    draws: int
    seed: int
    ks_distance: float
    eigenvalues: NDArray[np.float64] = unrecorded()  # (draws, K/ξ), each row descending


@dataclass(frozen=True, kw_only=True, eq=False)
class TheoryPdf:
    """The limiting distribution of the eigenvalues of Y_K Y_Kᵀ/N: `zero_mass` at 0, and `density` on `eigenvalue`.

    `cumulative` includes the mass at 0. `continuous_mass` is the trapezoid sum of `density`, ideally β/ξ. `mean` is
    over all N eigenvalues. `kernel` and `phase` are None for a genuine field.
    """

    rho: float
    beta: float
    xi: float
    kernel: str | None
    phase: float | None
    spectrum: SpectrumKind
    sigma_s: float
    zero_mass: float
    continuous_mass: float
    mean: float
    lower_edge: float
    upper_edge: float
    simulation: Simulation | None
    warnings: tuple[Reason, ...]
    eigenvalue: Floats = field(repr=False)
    density: Floats = field(repr=False)
    cumulative: Floats = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """The edges of the rounding noise's eigenvalues. The fields from `rho` on are None unless a model was given.

    `smallest_signal_eigenvalue` is σ_S²·λ₋. It exceeds `threshold` (`clears_threshold`) once σ_S is above
    `least_sigma_s`; otherwise `strict_gap_bound` is None.
    """

    block: int
    K: int
    delta: float
    beta: float
    noise_variance: float
    lower_edge: float
    threshold: float
    rho: float | None = None
    sigma_s: float | None = None
    xi: float | None = None
    kernel: str | None = None
    phase: float | None = None
    smallest_signal_eigenvalue: float | None = None
    gap_bound: float | None = None
    strict_gap_bound: float | None = None
    clears_threshold: bool | None = None
    least_sigma_s: float | None = None
    warnings: tuple[Reason, ...] = ()


def theory_pdf(
    *,
    rho: float = 0.97,
    beta: float | Fraction | str = 9 / 32,
    xi: float | Fraction | str = 1,
    kernel: str | None = None,
    phase: float | str = 0.0,
    spectrum: SpectrumKind = "polyphase",
    sigma_s: float = 1.0,
    points: int = DEFAULT_POINTS,
    simulate: int | None = None,
    seed: int = 0,
) -> TheoryPdf:
    """Compute the limiting eigenvalue density of a window in a 2D-AR field, enlarged or not.

    Parameters
    ----------
    rho : float, default 0.97
        Correlation of neighbouring pixels, 0 to 0.999.
    beta : float, Fraction or str, default 9/32
        The window's aspect ratio K/N, 0.0005 to 1.
    xi : float, Fraction or str, default 1
        The factor of the enlargement, such as "3/2", from 1 (genuine) to 16.
    kernel : str, optional
        "linear", the default, or "nearest", "catmull-rom", "keys-0.75", "mitchell", "b-spline", "lanczos3" or
        "lanczos4".
    phase : float or "centre", default 0
        Source position of the first output pixel, −1 to 1. "centre" aligns pixel centres, as most resizers do.
    spectrum : {"polyphase", "toeplitz"}, default "polyphase"
        "toeplitz" uses the report's approximation, and warns how far off it is.
    sigma_s : float, default 1
        Standard deviation of the noise that drives the field.
    points : int, default 512
        Points on the curve, 16 to 20,000.
    simulate : int, optional
        Compare the curve with simulated windows of this many rows.
    seed : int, default 0
        Seeds the simulation.

    Returns
    -------
    TheoryPdf
        The `density` on a grid of `eigenvalue`, its edges, the mass at 0, and any `simulation` and `warnings`.

    Raises
    ------
    ParameterError
        If an option is impossible, or outside the model's domain.
    ConvergenceError
        If the numerical solution does not reach its accuracy.

    Examples
    --------
    >>> import rmtforensics
    >>> curve = rmtforensics.theory_pdf(beta=0.25, xi=2, kernel="lanczos3")
    >>> curve.zero_mass, round(curve.continuous_mass, 3)
    (0.875, 0.125)
    """
    model = checked_model(rho, xi, kernel, phase, spectrum)
    beta = check_range("--beta", parse_ratio("--beta", beta), MIN_BETA, 1, "an aspect ratio K/N")
    sigma_s = _checked_sigma(sigma_s)
    check_whole("--points", points, least=MIN_POINTS)
    if points > MAX_POINTS:
        raise ParameterError(f"--points {points} is above the limit of {MAX_POINTS}.")
    check_whole("--seed", seed, least=0)
    K = 0 if simulate is None else window_width(model, simulate, beta)

    from rmtforensics.theory.density import density_curve

    curve = density_curve(model, beta, points)
    mass, scale = beta / float(model.xi), sigma_s**2
    warnings = [*_model_warnings(model, kernel), *_grid_warnings(curve, mass)]
    # Distances are measured on a grid that is fine enough to interpolate, however few points are printed.
    fine = curve if points >= DEFAULT_POINTS else density_curve(model, beta, DEFAULT_POINTS)
    departure = []
    if model.kernel is not None and spectrum == "toeplitz":
        departure = _toeplitz_warnings(fine, density_curve(model._replace(spectrum="polyphase"), beta, DEFAULT_POINTS))
    simulation = None
    if simulate is not None:
        sample = simulated_eigenvalues(model, simulate, K, np.random.default_rng(seed))
        distance = ks_distance(sample, fine.eigenvalue, fine.share)
        simulation = Simulation(
            N=simulate, K=K, draws=len(sample), seed=seed, ks_distance=distance, eigenvalues=sample * scale
        )
    warnings += departure or _simulation_warnings(simulation)
    return TheoryPdf(
        **_model_fields(model),
        beta=beta,
        spectrum=spectrum,
        sigma_s=sigma_s,
        zero_mass=1 - mass,
        continuous_mass=float(np.trapezoid(curve.density, curve.eigenvalue)),
        mean=curve.mean * scale,
        lower_edge=curve.lower_edge * scale,
        upper_edge=curve.upper_edge * scale,
        simulation=simulation,
        warnings=tuple(warnings),
        eigenvalue=curve.eigenvalue * scale,
        density=curve.density / scale,
        cumulative=1 - mass * (1 - curve.share),
    )


def threshold(
    *,
    block: int = 32,
    K: int = 9,
    delta: float = 1.0,
    rho: float | None = None,
    sigma_s: float | None = None,
    xi: float | Fraction | str | None = None,
    kernel: str | None = None,
    phase: float | str | None = None,
) -> Threshold:
    """Compute the report's threshold: the upper edge of the rounding noise's eigenvalues.

    With `rho` and `sigma_s`, it also says how far that model's signal lies above the noise.

    Parameters
    ----------
    block : int, default 32
        Side of Algorithm 1's square block, in pixels.
    K : int, default 9
        Width of the block's windows, less than `block`.
    delta : float, default 1
        The quantisation step Δ of the values.
    rho : float, optional
        Correlation of the model's neighbouring pixels, 0 to 0.999. It needs `sigma_s`.
    sigma_s : float, optional
        Standard deviation of the noise that drives the model's field. It needs `rho`.
    xi : float, Fraction or str, optional
        The factor of the model's enlargement, as for `theory_pdf`.
    kernel : str, optional
        Its kernel, as for `theory_pdf`.
    phase : float or "centre", optional
        Its phase, as for `theory_pdf`.

    Returns
    -------
    Threshold
        The `threshold`, and the noise's `lower_edge` and variance. The fields from `rho` on are None without a model.

    Raises
    ------
    ParameterError
        If an option is impossible, or outside the model's domain.
    ConvergenceError
        If the numerical solution does not reach its accuracy.

    Examples
    --------
    >>> import rmtforensics
    >>> round(rmtforensics.threshold(block=32, K=9).threshold, 4)
    0.1952
    """
    check_window(block, K)
    check_delta(delta)
    if delta is None:
        raise ParameterError("--delta is needed: there is no image to infer it from.")
    beta = K / block
    lower, upper = noise_edges(beta, delta=delta)
    noise = Threshold(
        block=block,
        K=K,
        delta=float(delta),
        beta=beta,
        noise_variance=noise_variance(delta),
        lower_edge=lower,
        threshold=upper,
    )
    if all(option is None for option in (rho, sigma_s, xi, kernel, phase)):
        return noise
    if rho is None or sigma_s is None:
        raise ParameterError("The model's bounds need both --rho and --sigma-s. Try --rho 0.97 --sigma-s 2.")
    model = checked_model(rho, 1 if xi is None else xi, kernel, phase or 0.0, "polyphase")
    sigma_s = _checked_sigma(sigma_s)

    from rmtforensics.theory.density import smallest_eigenvalue

    edge = smallest_eigenvalue(model, beta)
    signal = edge * sigma_s**2
    return replace(
        noise,
        **_model_fields(model),
        sigma_s=sigma_s,
        smallest_signal_eigenvalue=signal,
        gap_bound=gap_bound(signal, upper),
        strict_gap_bound=strict_gap_bound(signal, upper),
        clears_threshold=signal > upper,
        least_sigma_s=sqrt(upper / edge),
        warnings=tuple(_model_warnings(model, kernel)),
    )


def _checked_sigma(sigma_s: float) -> float:
    return check_range("--sigma-s", sigma_s, *SIGMA_RANGE, "a standard deviation")


def _model_fields(model: Model) -> dict[str, Any]:
    phase = None if model.kernel is None else model.phase
    return {"rho": model.rho, "xi": float(model.xi), "kernel": model.kernel, "phase": phase}


def _model_warnings(model: Model, asked_kernel: str | None) -> list[Reason]:
    if model.kernel is None and asked_kernel is not None:
        return [Reason("kernel-unused", "ξ = 1 is a genuine field, so --kernel has no effect. Give --xi above 1.")]
    ratio = solvable_ratio(model.xi)
    if abs(ratio - model.xi) > RATIO_TOLERANCE * (model.xi - 1):
        message = (
            f"ξ = {float(model.xi):.10g} is too near 1 to solve, and {float(ratio):.6g} stands in for it. "
            "The bulk of the density holds, but the true smallest eigenvalue can be lower."
        )
        return [Reason("factor-approximated", message)]
    return []


def _grid_warnings(curve: "Curve", mass: float) -> list[Reason]:
    sums = np.trapezoid([curve.density / mass, curve.density * curve.eigenvalue / curve.mean], curve.eigenvalue)
    error = float(np.abs(sums - 1).max())
    if error <= GRID_TOLERANCE:
        return []
    message = f"Each point is right, but they are too few to integrate: sums are {error:.1%} off. Raise --points."
    return [Reason("coarse-grid", message)]


def _toeplitz_warnings(curve: "Curve", exact: "Curve") -> list[Reason]:
    distance = np.abs(np.interp(exact.eigenvalue, curve.eigenvalue, curve.share) - exact.share).max()
    ratio = curve.lower_edge / exact.lower_edge if exact.lower_edge else 1.0
    if distance <= GRID_TOLERANCE and abs(ratio - 1) <= GRID_TOLERANCE:
        return []
    message = (
        f"The Toeplitz approximation is at a Kolmogorov-Smirnov distance of {distance:.3f} from the true curve, "
        f"and its lower edge is {ratio:.3g} times the true one. Use --spectrum polyphase."
    )
    return [Reason("toeplitz-departs", message)]


def _simulation_warnings(simulation: Simulation | None) -> list[Reason]:
    if simulation is None or simulation.ks_distance <= KS_TOLERANCE:
        return []
    message = (
        f"The simulation is further than {KS_TOLERANCE} from the curve. The curve is the limit for large windows, "
        f"and these have only {simulation.eigenvalues.shape[1]} signal eigenvalues each. Try a larger --simulate."
    )
    return [Reason("simulation-differs", message)]
