"""The results of `theory-pdf` and `threshold` as text, JSON or CSV."""

from typing import Literal

import numpy as np

from rmtforensics.output import terminal
from rmtforensics.output.csv_rows import csv_line
from rmtforensics.output.records import json_line, to_record
from rmtforensics.theory.api import TheoryPdf, Threshold

QUANTILES = (0.01, 0.25, 0.5, 0.75, 0.99)
_PER_POINT = ("eigenvalue", "density", "cumulative")


def show(result: TheoryPdf | Threshold, form: Literal["text", "json", "csv"]) -> None:
    """Print `result` on standard output, and its warnings on standard error."""
    if form == "json":
        terminal.write(json_line(to_record(result)))
    elif form == "csv":
        terminal.write(csv_text(result).encode())
    else:
        terminal.write(pdf_text(result) if isinstance(result, TheoryPdf) else threshold_text(result))
    for warning in result.warnings:
        terminal.warning(warning.message)


def describe_model(result: TheoryPdf | Threshold) -> str:
    """Such as "2D-AR field, ρ = 0.97, σ_S = 1, genuine"."""
    history = "genuine" if result.kernel is None else f"upscaled ×{result.xi:g} by {result.kernel}"
    phase = f" at phase {result.phase:.3g}" if result.phase else ""
    return f"2D-AR field, ρ = {result.rho:g}, σ_S = {result.sigma_s:g}, {history}{phase}"


def pdf_text(result: TheoryPdf) -> str:
    mass = result.beta / result.xi
    quantiles = np.interp(result.zero_mass + mass * np.array(QUANTILES), result.cumulative, result.eigenvalue)
    rows = {
        "mass at zero": f"{result.zero_mass:.6g}",
        "continuous mass": f"{result.continuous_mass:.4g} over {len(result.eigenvalue)} points (β/ξ = {mass:.4g})",
        "lower edge": f"{result.lower_edge:.5g}" + ("" if result.lower_edge else " (the density is unbounded there)"),
        "upper edge": f"{result.upper_edge:.5g}",
        "mean": f"{result.mean:.5g} with the zeros, {result.mean / mass:.5g} without",
        "non-zero quantiles": ", ".join(f"{q:.0%} {x:.4g}" for q, x in zip(QUANTILES, quantiles, strict=True)),
    }
    if result.kernel is not None and result.spectrum == "toeplitz":
        rows["spectrum"] = "the report's Toeplitz approximation"
    if run := result.simulation:
        rows["simulation"] = (
            f"Kolmogorov-Smirnov distance {run.ks_distance:.4f} ({run.draws} × {run.N}×{run.K}, seed {run.seed})"
        )
    return _table(f"{describe_model(result)}; β = {result.beta:g}", rows)


def threshold_text(result: Threshold) -> str:
    rows = {
        "threshold": f"{result.threshold:.7g} (a block whose κ is below it is short of rank)",
        "lower noise edge": f"{result.lower_edge:.7g}",
        "noise variance": f"{result.noise_variance:.7g}",
    }
    text = _table(f"Block {result.block}, K = {result.K}, Δ = {result.delta:g}; β = {result.beta:g}", rows)
    if result.rho is None:
        return text
    strict = "none" if result.strict_gap_bound is None else f"{result.strict_gap_bound:.4g}"
    if result.kernel is None:
        meaning = "it passes as genuine" if result.clears_threshold else "it can be mistaken for upscaled"
    else:
        meaning = "its rank stands out from the noise" if result.clears_threshold else "its signal runs into the noise"
    rows = {
        "smallest eigenvalue": f"{result.smallest_signal_eigenvalue:.5g} (of the signal, for large windows)",
        "gap bound": f"{result.gap_bound:.4g} as the report gives it; strict form: {strict}",
        "clears threshold": f"{'yes' if result.clears_threshold else 'no'}: {meaning}",
        "clears from": f"σ_S = {result.least_sigma_s:.4g}",
    }
    return text + _table(describe_model(result), rows)


def csv_text(result: TheoryPdf | Threshold) -> str:
    """One row for a threshold. One row per point for a density, each ending with the fields that they share."""
    record = to_record(result)
    record["warnings"] = " ".join(warning.code for warning in result.warnings)
    if isinstance(result, Threshold):
        return csv_line(record) + csv_line(record.values())
    points = zip(*(record.pop(name) for name in _PER_POINT), strict=True)
    simulation = record.pop("simulation") or {}
    record |= {f"simulation_{name}": simulation.get(name) for name in ("N", "K", "draws", "seed", "ks_distance")}
    return csv_line([*_PER_POINT, *record]) + "".join(csv_line([*point, *record.values()]) for point in points)


def _table(title: str, rows: dict[str, str]) -> str:
    return "".join([f"{title}\n", *(f"  {name:<21}{value}\n" for name, value in rows.items())])
