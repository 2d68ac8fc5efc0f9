"""Time a default `theory_pdf` curve against the appendix's plain iteration, at equal accuracy.

python scripts/benchmark_theory.py

Accuracy is ∫|f − reference|·(1 + λ/mean) dλ over the continuous mass, against a solution with 32 times as fine a
quadrature. The plain iteration is given the grid and the edges, starts each point from its neighbour as the appendix
advises, and is timed at the cheapest of its settings that reaches the accuracy.
"""

import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from rmtforensics import theory_pdf
from rmtforensics.plane import Floats
from rmtforensics.theory.density import NU, RULE_TOLERANCE
from rmtforensics.theory.model import Model
from rmtforensics.theory.spectra import ar_spectrum, condense, spectrum_samples
from rmtforensics.theory.transforms import stieltjes_transform

MAX_ITERATIONS = 20_000
NODES = (128, 256, 512, 1024, 2048)
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)


def plain_density(grid: Floats, rho: float, beta: float, nodes: int, tolerance: float) -> Floats:
    """The appendix's iteration for a genuine field, with the numerator of its last equation corrected."""
    d = ar_spectrum((np.arange(nodes) + 0.5) * np.pi / nodes, rho).astype(np.complex128)
    weighted, density = d / nodes, np.empty(len(grid))
    E1, E2 = 1 + 0j, 0j
    for index, z in enumerate((grid * (1 + 1e-6j)).tolist()):
        gamma = -1 / z
        for _ in range(MAX_ITERATIONS):
            previous, E2 = E2, complex(weighted @ np.reciprocal(1 + (gamma * E1) * d))
            E1 = complex(weighted @ np.reciprocal(1 + (gamma * beta * E2) * d))
            if abs(E2 - previous) < tolerance:
                break
        eta = np.mean(1 / (1 + gamma * beta * E2 * d))
        density[index] = (gamma * (eta - 1 + beta)).imag / np.pi
    return density


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def main() -> None:
    seconds = min(timed(theory_pdf)[0] for _ in range(7))
    curve = theory_pdf()
    grid, beta = curve.eigenvalue[1:-1], curve.beta
    z = grid * (1 + 1j * NU)
    fine = condense(spectrum_samples(Model(curve.rho)), 2048, 1)
    reference = (stieltjes_transform(z, fine, beta) + (1 - beta) / z).imag / np.pi

    def error(density: Floats) -> float:
        return float(np.trapezoid(np.abs(density - reference) * (1 + grid * beta / curve.mean), grid) / beta)

    reached = error(curve.density[1:-1])
    print(f"theory_pdf: {seconds * 1e3:.1f} ms, error {reached:.1e}")
    runs: list[tuple[float, float, int, float]] = []
    for nodes, tolerance in itertools.product(NODES, TOLERANCES):
        if any(run[2] == nodes and run[1] <= reached for run in runs):
            continue  # a tighter tolerance would only be slower
        plain, density = timed(plain_density, grid, curve.rho, beta, nodes, tolerance)
        runs.append((plain, error(density), nodes, tolerance))
    for label, target in (
        ("equal accuracy", reached),
        ("the loosest accuracy that theory_pdf accepts", RULE_TOLERANCE),
    ):
        # If no setting is accurate enough, the most accurate one bounds the ratio from below.
        good = [run for run in runs if run[1] <= target] or [min(runs, key=lambda run: run[1])]
        plain, missed, nodes, tolerance = min(good)
        print(
            f"plain iteration at {label}: {plain * 1e3:.0f} ms, error {missed:.1e} "
            f"({nodes} nodes, ε = {tolerance:g}): {plain / seconds:.1f} times as long"
        )


if __name__ == "__main__":
    main()
