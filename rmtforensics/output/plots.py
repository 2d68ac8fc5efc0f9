"""The evidence behind a verdict or an estimate, as a figure; and saving any figure."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rmtforensics.output.canvas import (
    BAND,
    BLUE,
    HEADING_HEIGHT,
    INK,
    MARGIN,
    MUTED,
    ORANGE,
    RULE,
    SKY,
    TEXT_SIZE,
    WIDTH,
    Sheet,
    factor_label,
    logarithmic,
)
from rmtforensics.output.files import AnyPath, atomic_write, check_suffix
from rmtforensics.results import Block, Detection, Estimate, KernelScore, Periodicity

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


FIGURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp", ".tif", ".tiff")
# Eigenvalues this far under the lower noise edge are zero for the method, and are drawn on the axis.
FLOOR = 0.01
MAX_KERNELS = 8

_LEFT, _GAP = 0.8, 0.75
_TITLE, _LABELS, _LEGEND_ROW = 0.35, 0.5, 0.22
_TALL, _SHORT = 2.2, 1.4


def check_figure_path(path: AnyPath) -> None:
    """Refuse a name that chooses no format, before any work is done."""
    check_suffix(path, FIGURE_SUFFIXES, "a picture")


def save_figure(figure: "Figure", path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> None:
    """Write `figure` atomically in the format of the suffix, and never over a path in `protect`."""
    kind = check_suffix(path, FIGURE_SUFFIXES, "a picture")[1:]
    with atomic_write(path, protect=protect) as file:
        figure.savefig(file, format=kind, dpi="figure")


def evidence_figure(
    result: Detection | Estimate, *, heading: bool = True, kernels: Sequence[KernelScore] = ()
) -> "Figure":
    """A block's eigenvalues against the noise edges, with the periodicity and kernel fit that `result` holds.

    The block lies inside the finding, if there is one. `kernels` adds a fit to a detection, which holds none.
    """
    estimate = result if isinstance(result, Estimate) else None
    kernels = estimate.kernels if estimate else kernels
    top = HEADING_HEIGHT * heading + _TITLE
    second = top + _TALL + _LABELS + 2 * _LEGEND_ROW + _TITLE
    sheet = Sheet(second + _SHORT + _LABELS + _LEGEND_ROW + 0.1 if result.periodicity else second - _TITLE + 0.1)
    if heading:
        sheet.heading(result, _summary(result))

    full, inside = WIDTH - _LEFT - MARGIN, estimate.inside if estimate else None
    block = (result.plotted_block if isinstance(result, Detection) else inside and inside.block) or result.block
    title = f"Eigenvalues of the {block.size}×{block.size} block at {block.x},{block.y}"
    axes = sheet.axes(_LEFT, top, 4.5 if kernels else full, _TALL, title)
    _draw_eigenvalues(axes, block, inside.interval.rank if inside else 0)
    _legend(sheet, [axes], top + _TALL + _LABELS)
    if kernels:
        axes = sheet.axes(WIDTH - MARGIN - 2.3, top, 2.3, _TALL, "Misfit of the closest kernels")
        _draw_kernels(axes, kernels[:MAX_KERNELS], result.kernel)

    if result.periodicity:
        count = len(result.periodicity)
        width = (full - _GAP * (count - 1)) / count
        panels = []
        for index, curve in enumerate(result.periodicity):
            title = "Periodicity across (x)" if curve.axis == "x" else "Periodicity down (y)"
            panels.append(sheet.axes(_LEFT + index * (width + _GAP), second, width, _SHORT, title))
            _draw_periodicity(panels[-1], curve, getattr(result.factor, curve.axis, None), result.periodicity)
        _legend(sheet, panels, second + _SHORT + _LABELS)
    return sheet.figure


def _summary(result: Detection | Estimate) -> str:
    parts = [f"factor {factor_label(result.factor)}"] if result.factor else []
    parts += [f"{result.kernel} kernel"] if result.kernel else []
    if isinstance(result, Detection):
        parts.insert(0, f"Verdict: {result.verdict} ({result.method} method)")
    else:
        parts.insert(0, "Estimate" if result.factor else "Estimate: no factor found")
    return " · ".join([*parts, f"K = {result.block.K}", f"Δ = {result.block.delta:.4g}"])


def _draw_eigenvalues(axes: "Axes", block: Block, rank: int) -> None:
    floor = block.lower_edge * FLOOR
    values = np.maximum(block.eigenvalues, floor)
    order = np.arange(1, block.K + 1, dtype=float)
    logarithmic(axes, "y", floor / 2, max(values.max(), block.threshold * 10) * 3)
    for parity, colour, side in ((0, BLUE, "columns"), (1, SKY, "rows")):
        windows = values[parity::2]
        # One line with gaps draws much faster than a line for each window.
        gapped = np.column_stack([windows, np.full(len(windows), np.nan)]).ravel()
        across = np.tile([*order, np.nan], len(windows))
        axes.plot(across, gapped, color=colour, linewidth=0.7, alpha=0.75, label=f"Windows of {block.K} {side}")
    axes.axhspan(block.lower_edge, block.threshold, color=BAND, zorder=0, label="Rounding noise alone")
    axes.axhline(block.threshold, color=INK, linestyle="--", linewidth=1, label=f"Threshold {block.threshold:.4g}")
    if block.kappa is None or block.flat:
        axes.plot([], [], " ", label="Flat block: κ says nothing" if block.flat else "κ is undefined")
    else:
        label = f"κ = {block.kappa:.4g}, {'below' if block.below_threshold else 'not below'} the threshold"
        axes.plot(block.K, block.kappa, "D", color=INK, markeredgecolor="white", ms=8, clip_on=False, label=label)
    if rank:
        axes.axvline(rank, color=MUTED, linestyle=":", linewidth=1.4, label=f"Rank {rank} of {block.K}")
    if (block.eigenvalues < floor).any():
        note = "Values near zero are drawn at the bottom"
        axes.text(0.99, 0.97, note, transform=axes.transAxes, ha="right", va="top", size=TEXT_SIZE - 2, color=MUTED)
    axes.set_xlim(0.8, block.K + 0.3)
    axes.locator_params(axis="x", integer=True)
    _label(axes, "Position, from the largest", "Eigenvalue")


def _draw_periodicity(axes: "Axes", curve: Periodicity, found: float | None, curves: Sequence[Periodicity]) -> None:
    """One axis's curve, on the scale that suits all of `curves`."""
    peak = max(np.max(each.strength, where=np.isfinite(each.strength), initial=each.threshold) for each in curves)
    low = min(0.3, curve.threshold / 2)
    last = max(float(np.max(curve.factors, initial=2.0)), found or 0) * 1.03
    logarithmic(axes, "y", low, peak * 6)
    logarithmic(axes, "x", 1, last)
    steps = (1, 1.2, 1.5, 2, 3, 4, 6, 8, 12, 16) if last < 10 else (1, 1.5, 2, 4, 8, 16, 32, 64)
    axes.set_xticks([step for step in steps if step <= last])
    axes.plot(curve.factors, np.maximum(curve.strength, low), color=BLUE, linewidth=0.7, label="Strength (1 is noise)")
    axes.axhline(curve.threshold, color=INK, linestyle="--", linewidth=1, label="Threshold that chance rarely passes")
    if found is not None and found > 1:
        axes.axvline(found, color=ORANGE, alpha=0.45, linewidth=5, zorder=1, label="Factor found")
        leftwards = found > last**0.7
        axes.annotate(
            f"×{found:.4g}",
            (found, 0.97),
            xycoords=axes.get_xaxis_transform(),
            xytext=(-5 if leftwards else 5, 0),
            textcoords="offset points",
            ha="right" if leftwards else "left",
            va="top",
            size=TEXT_SIZE - 1,
            weight="bold",
        )
    _label(axes, "Enlargement factor", "Strength")


def _draw_kernels(axes: "Axes", kernels: Sequence[KernelScore], named: str | None) -> None:
    low = 0.1  # an exact fit, as nearest-neighbour gives, is drawn here
    residuals = np.nan_to_num([score.residual for score in kernels], nan=low, posinf=low).clip(low)
    high = max(residuals.max(), 3)
    logarithmic(axes, "x", low * 0.7, high * (high / low) ** 0.45)
    rows = range(len(kernels))
    axes.barh(rows, residuals, height=0.6, color=[ORANGE if each.kernel == named else RULE for each in kernels])
    for row, score, residual in zip(rows, kernels, residuals, strict=True):
        value = f"{score.residual:,.0f}" if 100 <= score.residual < 1e5 else f"{score.residual:.3g}"
        weight = "bold" if score.kernel == named else "normal"
        axes.text(max(residual, 1), row, f" {value}", va="center", size=TEXT_SIZE - 1, weight=weight)
    axes.axvline(1, color=INK, linestyle="--", linewidth=1)
    axes.set_yticks(rows, [score.kernel for score in kernels])
    axes.set_ylim(max(len(kernels), 4) - 0.4, -0.6)
    _label(axes, "Residual (1 is rounding noise)", "")


def _label(axes: "Axes", across: str, up: str) -> None:
    axes.set_xlabel(across, fontsize=TEXT_SIZE - 1, color=INK)
    axes.set_ylabel(up, fontsize=TEXT_SIZE - 1, color=INK)
    axes.spines[["top", "right"]].set_visible(False)


def _legend(sheet: Sheet, panels: Sequence["Axes"], top: float) -> None:
    """One legend for `panels`, under them so that it hides no data."""
    entries: dict[str, Any] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    sheet.legend(_LEFT, top, entries, columns=3)
