"""A theoretical density as a figure, with simulated eigenvalues where there are any."""

from typing import TYPE_CHECKING, Any

import numpy as np

from rmtforensics.output.canvas import BLUE, INK, MARGIN, ORANGE, RULE, SKY, TEXT_SIZE, WIDTH, Sheet, logarithmic
from rmtforensics.output.theory_text import describe_model
from rmtforensics.theory.api import TheoryPdf

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HISTOGRAM_BINS = 40
_LEFT, _TOP, _GAP, _HEIGHT = 0.8, 1.0, 0.8, 2.6


def density_figure(result: TheoryPdf) -> "Figure":
    """The non-zero eigenvalues' share per decade, and their distribution function."""
    sheet, run = Sheet(_TOP + _HEIGHT + 0.9), result.simulation
    sheet.text(MARGIN, 0.14, f"{describe_model(result)}; β = {result.beta:g}", fontsize=TEXT_SIZE + 2, color=INK)
    summary = f"Support {result.lower_edge:.4g} to {result.upper_edge:.4g}."
    if result.zero_mass:
        summary += f" The mass of {result.zero_mass:.4g} at zero is not drawn."
    if run:
        summary += f" Kolmogorov-Smirnov distance {run.ks_distance:.4f}."
    sheet.text(MARGIN, 0.42, summary)

    width = (WIDTH - _LEFT - _GAP - MARGIN) / 2
    density = sheet.axes(_LEFT, _TOP, width, _HEIGHT, "Share of the non-zero eigenvalues per decade")
    share = sheet.axes(_LEFT + width + _GAP, _TOP, width, _HEIGHT, "Share below λ")
    grid, mass = result.eigenvalue, result.beta / result.xi
    label = "theory (Toeplitz approximation)" if result.kernel and result.spectrum == "toeplitz" else "theory"
    per_decade = result.density * grid * np.log(10) / mass
    entries: dict[str, Any] = {label: density.plot(grid, per_decade, color=BLUE, zorder=3)[0]}
    share.plot(grid, (result.cumulative - result.zero_mass) / mass, color=BLUE, zorder=3)
    low, high = grid[0], grid[-1]
    if run:
        sample = np.sort(np.maximum(run.eigenvalues, low / 100), axis=None)
        low, high = min(low, sample[0]), max(high, sample[-1])
        heights, bins = np.histogram(np.log10(sample), HISTOGRAM_BINS, density=True)
        entries[f"simulated {run.N}×{run.K} windows"] = density.stairs(heights, 10**bins, fill=True, color=SKY)
        share.step(sample, np.arange(1, len(sample) + 1) / len(sample), where="post", color=SKY, linewidth=4)
    for axes in (density, share):
        room = (high / low) ** 0.03
        logarithmic(axes, "x", low / room, high * room)
        if high / low < 30:  # too short for two whole decades to be labelled
            axes.set_xticks(ticks := np.geomspace(low, high, 4), [f"{tick:.3g}" for tick in ticks])
        axes.set_ylim(bottom=0)
        axes.set_xlabel("eigenvalue λ", fontsize=TEXT_SIZE - 1)
        axes.grid(color=RULE, alpha=0.25)
        for edge in filter(None, (result.lower_edge, result.upper_edge)):
            entries["edge of the support"] = axes.axvline(edge, color=ORANGE, linestyle=":", linewidth=1.2)
    sheet.legend(_LEFT, _TOP + _HEIGHT + 0.58, entries, columns=3)
    return sheet.figure
