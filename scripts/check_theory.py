"""Sweep `theory_pdf` over ρ in [0, 0.99], β in [0.01, 1], ξ in [1, 4] and every kernel. Exits 1 if a case fails.

python scripts/check_theory.py [domain] [simulation] [toeplitz]
"""

import argparse
import itertools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from rmtforensics import RmtError, TheoryPdf, theory_pdf
from rmtforensics.kernels import KERNELS

Case = dict[str, Any]

# Signal eigenvalues per simulated window. The distance that is due to the window's size falls as 1/RANK.
RANK = 250
MAX_ROWS = 32_768


def domain_cases() -> Iterator[Case]:
    """A lattice that includes the corners, then random points with factors of long period and any phase."""
    enlargements = [(1, None), *itertools.product((1.01, 1.05, 4 / 3, 1.5, 2, 4), KERNELS)]
    for rho, beta, (xi, kernel) in itertools.product((0, 0.5, 0.97, 0.99), (0.01, 0.28, 0.95, 1), enlargements):
        yield {"rho": rho, "beta": beta, "xi": xi, "kernel": kernel}
    rng = np.random.default_rng(0)
    for kernel in list(KERNELS) * 27:
        xi = max(1.005, round(1 + 3 * rng.random() ** 2, rng.integers(1, 5)))
        rho, beta = 1 - 0.01 ** rng.random(), 0.01 ** rng.random()
        yield {"rho": rho, "beta": beta, "xi": xi, "kernel": kernel, "phase": rng.random()}


def simulation_cases() -> Iterator[Case]:
    """Every kernel at six settings of β and ξ, with ρ and the phase changing from kernel to kernel."""
    settings = ((0.01, 1.05), (0.1, 1.5), (0.28, 1.2345), (0.28, 4), (0.6, 2), (1, 1.6))
    rhos, phases = itertools.cycle((0, 0.99, 0.5, 0.97, 0.9)), itertools.cycle((0, "centre", "centre"))
    for (beta, xi), kernel in itertools.product(settings, [None, *KERNELS]):
        factor = xi if kernel else 1
        rows = min(round(RANK * factor / beta), MAX_ROWS)
        yield {"rho": next(rhos), "beta": beta, "xi": factor, "kernel": kernel, "phase": next(phases), "simulate": rows}


def errors_of(result: TheoryPdf) -> dict[str, float]:
    moment = float(np.trapezoid(result.eigenvalue * result.density, result.eigenvalue))
    errors: dict[str, float] = {
        "error of the mass": abs(result.continuous_mass * result.xi / result.beta - 1),
        "error of the first moment": abs(moment / result.mean - 1),
    }
    return errors | ({"distance from simulation": result.simulation.ks_distance} if result.simulation else {})


def sweep(cases: Iterator[Case]) -> bool:
    """Print each case that fails or warns, then the worst case for each measure."""
    worst: dict[str, tuple[float, Case]] = {}
    count = failures = 0
    for case in cases:
        count += 1
        try:
            result = theory_pdf(**case)
        except RmtError as error:
            problems = [str(error)]
        else:
            problems = [warning.message for warning in result.warnings]
            for name, value in errors_of(result).items():
                if value >= worst.get(name, (0,))[0]:
                    worst[name] = value, case
        if problems:
            failures += 1
            print(case, *problems, flush=True)
    print(f"{count} cases, {failures} failed")
    for name, (value, case) in worst.items():
        print(f"  largest {name}: {value:.4f} at {case}")
    return not failures


def toeplitz_table() -> bool:
    print("ρ = 0.97, β = 9/32: distance from simulation of polyphase / toeplitz, and toeplitz's lower edge ÷ the true")
    for kernel, xi in itertools.product(("nearest", "linear", "b-spline", "lanczos3"), (1.05, 1.5, 2)):
        case: Case = {"xi": xi, "kernel": kernel, "simulate": 2048}
        exact, toeplitz = theory_pdf(**case), theory_pdf(**case, spectrum="toeplitz")
        distances = " / ".join(f"{errors_of(result)['distance from simulation']:.3f}" for result in (exact, toeplitz))
        print(f"  {kernel:<9} ξ = {xi:<5} {distances}  ×{toeplitz.lower_edge / exact.lower_edge:.2f}")
    return True


def main() -> int:
    checks = {
        "domain": lambda: sweep(domain_cases()),
        "simulation": lambda: sweep(simulation_cases()),
        "toeplitz": toeplitz_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(checks)} (default: all)")
    names = parser.parse_args().checks or list(checks)
    if unknown := set(names) - set(checks):
        parser.error(f"no such check: {', '.join(unknown)}")
    passed = [checks[name]() for name in names]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
