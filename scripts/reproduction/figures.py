"""The report's seven figures, each as a function that returns it."""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.linalg import toeplitz

from rmtforensics import theory_pdf
from rmtforensics.plane import Floats, Pixels
from rmtforensics.theory.density import smallest_eigenvalue
from rmtforensics.theory.field import ar_field, polyphase_matrix, quantise, source_size, upscale
from rmtforensics.theory.model import Model, SpectrumKind
from rmtforensics.theory.spectra import toeplitz_spectrum

from .comparison import DETECTORS, FACTORS, REPORT_KERNELS, N, auc, kappa_score

RHO = 0.97
BETAS = (1, 0.5, 0.25, 0.125)
# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
KERNEL_COLOURS = dict(zip(REPORT_KERNELS, COLOURS, strict=True))


def scree(photograph: Pixels) -> Figure:
    """A photograph's eigenvalues beside those of the 2D-AR model and of white noise, each standardised."""
    size = min(*photograph.shape, 1000)
    top, left = ((side - size) // 2 for side in photograph.shape)
    square = photograph[top : top + size, left : left + size].astype(np.float64)
    rho = np.mean([np.corrcoef(side[1:].ravel(), side[:-1].ravel())[0, 1] for side in (square, square.T)])
    rng = np.random.default_rng(0)
    fields = {
        "photograph": square,
        f"2D-AR with its ρ, {rho:.3f}": ar_field(square.shape, rho, rng, Q=size),
        "white noise": rng.normal(size=square.shape),
    }
    figure, (picture, axes) = _panels(1, 2, width_ratios=(2, 3))
    picture.imshow(square, cmap="gray")
    picture.set(title=f"Photograph, {size}×{size}", xticks=[], yticks=[])
    for (label, field), colour in zip(fields.items(), COLOURS, strict=False):
        eigenvalues = np.linalg.svd((field - field.mean()) / field.std(), compute_uv=False) ** 2 / size
        axes.semilogy(np.arange(1, size + 1), eigenvalues, color=colour, label=label)
    axes.set(title="Scree plot", xlabel="index i", ylabel="eigenvalue λᵢ", ylim=(1e-7, None))
    axes.legend()
    return figure


def genuine_densities() -> Figure:
    figure, (near, whole) = _panels(1, 2)
    for beta, colour in zip(BETAS, COLOURS, strict=True):
        curve = theory_pdf(rho=RHO, beta=beta)
        near.plot(curve.eigenvalue, curve.density, color=colour, label=f"β = {beta:g}")
        whole.loglog(curve.eigenvalue[1:-1], curve.density[1:-1], color=colour)
    near.set(title=f"Genuine field, ρ = {RHO}", xlim=(0, 1.5), ylim=(0, 1.6), xlabel="eigenvalue λ", ylabel="density")
    whole.set(title="The whole support", xlim=(1e-4, 1e5), ylim=(1e-9, 1e2), xlabel="eigenvalue λ")
    near.legend()
    return figure


def spectrum_of_d(size: int = 1024) -> Figure:
    figure, panels = _panels(1, 3, sharey=True)
    for axes, xi in zip(panels, (Fraction(4, 3), Fraction(8, 5), Fraction(2)), strict=True):
        rank = int(size / xi)
        for kernel, colour in KERNEL_COLOURS.items():
            H = polyphase_matrix(size, xi, kernel)
            D = H @ toeplitz(RHO ** np.arange(H.shape[1]) / (1 - RHO**2)) @ H.T
            approximation = toeplitz_spectrum(np.linspace(0, 2 * np.pi, rank, endpoint=False), RHO, xi, kernel)
            axes.semilogy(np.linalg.eigvalsh(D)[::-1][:rank], color=colour, linewidth=1)
            axes.semilogy(np.sort(approximation)[::-1], color=colour, linestyle="--")
        axes.set(title=f"ξ = {xi}, ρ = {RHO}", xlabel="index i")
    panels[0].set_ylabel("eigenvalue of D")
    _legend(figure, KERNEL_COLOURS, {f"D, N = {size}": "-", "d′(ω), sorted": "--"})
    return figure


def upscaled_densities() -> Figure:
    figure, panels = _panels(2, 2, sharex=True, sharey=True)
    styles = {1.5: "-", 2: "--"}
    for axes, kernel in zip(panels, REPORT_KERNELS, strict=True):
        for beta, colour in zip(BETAS, COLOURS, strict=True):
            for xi, style in styles.items():
                curve = theory_pdf(rho=RHO, beta=beta, xi=xi, kernel=kernel)
                axes.loglog(curve.eigenvalue, curve.density, color=colour, linestyle=style)
        axes.set(title=f"{kernel}, ρ = {RHO}", xlim=(1e-4, 1e2), ylim=(1e-4, 1e2))
        axes.set(xlabel="eigenvalue λ", ylabel="density")
        axes.label_outer()
    colours = {f"β = {beta:g}": colour for beta, colour in zip(BETAS, COLOURS, strict=True)}
    _legend(figure, colours, {f"ξ = {xi}": style for xi, style in styles.items()})
    return figure


def smallest_eigenvalues(beta: float = 0.125) -> Figure:
    figure, (by_rho, by_xi) = _panels(1, 2, sharey=True)
    rhos, factors = np.linspace(0, 0.99, 34), [Fraction(step, 20) for step in range(21, 41)]
    sweeps = ((by_rho, rhos, [(rho, Fraction(3, 2)) for rho in rhos]), (by_xi, factors, [(0.95, xi) for xi in factors]))
    styles: dict[SpectrumKind, str] = {"polyphase": "-", "toeplitz": "--"}
    for axes, along, settings in sweeps:
        for kernel, colour in KERNEL_COLOURS.items():
            for spectrum, style in styles.items():
                edges = [smallest_eigenvalue(Model(rho, xi, kernel, spectrum=spectrum), beta) for rho, xi in settings]
                axes.semilogy(along, edges, color=colour, linestyle=style)
    by_rho.set(title=f"ξ = 1.5, β = {beta}", xlabel="correlation ρ", ylabel="smallest non-zero eigenvalue λ₋")
    by_xi.set(title=f"ρ = 0.95, β = {beta}", xlabel="factor ξ")
    _legend(figure, KERNEL_COLOURS, {"polyphase": "-", "Toeplitz": "--"})
    return figure


def detector_comparison(comparison: dict[str, Any]) -> Figure:
    figure, panels = _panels(1, 2)
    styles = dict(zip(DETECTORS, ("-", "--", ":"), strict=True))
    for axes, measure in zip(panels, ("auc", "detected"), strict=True):
        for kernel, colour in KERNEL_COLOURS.items():
            values = np.array([row[measure] for row in comparison["results"] if row["kernel"] == kernel])
            for column, style in zip(values.T, styles.values(), strict=True):
                axes.plot(FACTORS, column, color=colour, linestyle=style)
        axes.set_xlabel("factor ξ")
    panels[0].set_title(f"AUC on {comparison['blocks']:,} blocks of {len(comparison['files'])} raw files")
    panels[1].set_title(f"Detection rate at {comparison['false_alarms'][0]:.2%} false alarms")
    _legend(figure, KERNEL_COLOURS, styles)
    return figure


def auc_against_snr(draws: int = 1000, size: int = 512) -> Figure:
    """Only the block is generated, with the filter truncated to Q = `size`: the field is the same everywhere."""
    rng, xi = np.random.default_rng(0), Fraction(3, 2)
    side = max(N, source_size(N, xi, "linear"))
    genuine = np.array([ar_field((side, side), RHO, rng, Q=size) for _ in range(draws)])
    upscaled = np.array([upscale(field, (N, N), xi, "linear") for field in genuine])

    def area(decibels: float) -> float:
        sigma_s = np.sqrt(10 ** (decibels / 10) / 12)
        return auc(*(kappa_score(quantise(sigma_s * fields[:, :N, :N])) for fields in (genuine, upscaled)))

    ratios: Floats = np.linspace(-10, 25, 15)
    figure, (axes,) = _panels(1, 1)
    axes.plot(ratios, list(map(area, ratios)), "o-", color=COLOURS[0])
    axes.set(title=f"Linear, ξ = 1.5, ρ = {RHO}, {draws} draws", xlabel="σ_S² / σ_W² in dB", ylabel="AUC of κ")
    return figure


def _panels(rows: int, columns: int, **options: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9 if columns > 1 else 5.5, 1 + 2.6 * rows), dpi=100, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.grid(alpha=0.25)
    return figure, panels


def _legend(figure: Figure, colours: dict[str, str], styles: dict[str, Any]) -> None:
    handles = [Line2D([], [], color=colour, linewidth=4, label=label) for label, colour in colours.items()]
    handles += [Line2D([], [], color="black", linestyle=style, label=label) for label, style in styles.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
