"""A scan as files: the heat map for people, and the mask and κ map for programs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.output import ratios, statements
from rmtforensics.output.canvas import (
    BLUE,
    DPI,
    HEADING_HEIGHT,
    INK,
    MARGIN,
    ORANGE,
    TEXT_SIZE,
    WIDTH,
    Sheet,
    factor_label,
)
from rmtforensics.output.files import AnyPath, atomic_write, check_suffix
from rmtforensics.output.overlay import View, brightness, cells, evidence, inside, outline
from rmtforensics.output.records import json_value
from rmtforensics.plane import Plane
from rmtforensics.results import Box, EvidenceMap, Region, Scan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

MASK_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP", ".pgm": "PPM"}

# The colours span these powers of ten around the threshold. κ rarely falls under a tenth of it.
DECADES = (-1, 2)
# Dark below the threshold and light above it, with a step between, so that a print in grey still reads.
COLOURS = ((0, "#08204f"), (1 / 3, "#2f7ec2"), (1 / 3, "#cfd8c8"), (1, "#fff3b0"))
EVIDENCE_COLOURS = ("#1b4a4f", "#f4f4f0", "#e8862a")  # dark against, and lighter for
OPACITY = 0.72  # of the colours: less shows more picture, but in grey lets low κ on white pass for high κ on black
TINT = 0.2  # of orange on a region, which tells its inside from a hole
MAX_LABELS = 12  # more would hide the picture
CONTEXT = 0.15  # of the analysed area's size, shown around it

_LEFT, _GAP, _TITLE, _TICKS, _KEY, _BAR = 0.7, 0.2, 0.35, 0.35, 1.25, 0.7
_STACK_ABOVE = 2.2  # width over height at which the panels go one above the other
_TALLEST, _THINNEST = 4.6, 0.6
_HATCH_PERIOD, _HATCH_GREY, _HATCH_INK = 9, 0.72, 0.35
_UPSCALED, _TURNED = (ORANGE, "-"), (BLUE, ":")  # the colour and line of an outline

Curves = dict[tuple[str, str], list[NDArray[np.float64]]]


def check_mask_path(path: AnyPath) -> None:
    """Refuse a name that chooses no lossless format, before any work is done."""
    check_suffix(path, tuple(MASK_FORMATS), "a mask")


def check_map_path(path: AnyPath) -> None:
    check_suffix(path, (".npy",), "a κ map")


def save_mask(scan: Scan, path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> None:
    """Write an 8-bit grey image of the plane's size: 255 where upscaled, else 0."""
    from PIL import Image

    kind = MASK_FORMATS[check_suffix(path, tuple(MASK_FORMATS), "a mask")]
    mask = scan.mask().view(np.uint8)
    mask *= 255
    options = {"compression": "packbits"} if kind == "TIFF" else {}
    with atomic_write(path, protect=protect) as file:
        Image.fromarray(mask).save(file, format=kind, **options)


def save_map(scan: Scan, path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> None:
    """Write `scan.kappa` in NumPy's format."""
    check_map_path(path)
    with atomic_write(path, protect=protect) as file:
        np.save(file, scan.kappa, allow_pickle=False)


def heatmap_figure(plane: Plane, scan: Scan, *, heading: bool = True) -> "Figure":
    """The picture with the regions found, under the evidence that decided, and under κ. `scan` is that of `plane`."""
    from matplotlib.colors import LinearSegmentedColormap

    if scan.source.channel != plane.source.channel and scan.source.channel in plane.channels:
        plane = replace(plane, pixels=plane.channels[scan.source.channel]())
    box = _shown_box(scan)
    stacked = box.width > _STACK_ABOVE * box.height
    full = WIDTH - _LEFT - MARGIN
    slot = full if stacked else (full - _GAP) / 2
    scale = min(slot / box.width, _TALLEST / box.height)
    view = View(box, *(round(max(side * scale, _THINNEST) * DPI) for side in (box.width, box.height)))
    stretched = min(box.width, box.height) * scale < _THINNEST
    width, height = view.width / DPI, view.height / DPI

    top = HEADING_HEIGHT * heading + _TITLE
    pitch = height + _TICKS + _TITLE
    middle = top + pitch * bool(scan.evidence)
    second = (_LEFT, middle + pitch) if stacked else (_LEFT + slot + _GAP, middle)
    key = second[1] + height + _TICKS + 0.1
    notes = _notes(plane, scan, stretched) + (_weight(scan) if heading else [])
    below_key = key + _KEY - 0.45 + 0.2 * bool(scan.region and scan.resampled_regions)
    legend = (_LEFT, key)
    if scan.evidence:
        legend, below_key = ((_LEFT, key + _BAR), below_key + _BAR) if stacked else ((second[0], top), key + _BAR + 0.1)
    sheet = Sheet(below_key + 0.1 + 0.19 * len(notes))
    if heading:
        size = f"{scan.block_size}×{scan.block_size} blocks every {scan.stride} px"
        parts = (f"Verdict: {scan.verdict} ({scan.method} method)", size, f"K = {scan.K}", f"Δ = {scan.delta:.4g}")
        sheet.heading(scan, " · ".join(parts))

    colours = LinearSegmentedColormap.from_list("kappa", list(COLOURS), N=300)
    plain, coloured = _layers(plane, scan, view, colours)
    curves = {
        style: [curve for region in regions for curve in outline(region, view)]
        for style, regions in ((_TURNED, scan.resampled_regions), (_UPSCALED, scan.regions))
    }
    findings = sheet.axes(_LEFT, top, width, height, _findings_title(scan))
    measurement = sheet.axes(*second, width, height, "Measurement: κ against the threshold")
    for axes, layer in ((findings, plain), (measurement, coloured)):
        _draw_panel(axes, layer, view, scan, curves)
    measurement.tick_params(labelleft=stacked)
    _label_regions(findings, scan, view)
    if scan.evidence:
        _draw_evidence(
            sheet,
            sheet.axes(_LEFT, middle, width, height, _evidence_title(scan.evidence)),
            key,
            plane,
            scan,
            view,
            curves,
        )
    _draw_legend(sheet, *legend, scan)
    _draw_key(sheet, key, scan, colours)
    sheet.text(_LEFT, below_key, "\n".join(notes), color=INK)
    return sheet.figure


def _shown_box(scan: Scan) -> Box:
    """The whole plane, or the analysed area with some of its surroundings."""
    area = scan.region or Box(0, 0, scan.width, scan.height)
    across, down = round(area.width * CONTEXT), round(area.height * CONTEXT)
    left, top = max(area.x - across, 0), max(area.y - down, 0)
    right, bottom = min(area.x + area.width + across, scan.width), min(area.y + area.height + down, scan.height)
    return Box(left, top, right - left, bottom - top)


def _layers(plane: Plane, scan: Scan, view: View, colours: "Colormap") -> tuple[NDArray[Any], NDArray[Any]]:
    """The picture with its regions tinted, and the picture under κ's colours and the hatching, as RGB from 0 to 1."""
    from matplotlib.colors import to_rgb

    grey = brightness(plane, view)[..., None].repeat(3, axis=2)
    index, covered = cells(scan, view)
    kappa = scan.kappa[index]
    undefined = np.isnan(kappa)
    decades = np.log10(np.where(undefined, 1, kappa / scan.threshold).clip(10.0 ** DECADES[0], 10.0 ** DECADES[1]))
    paint = colours((decades - DECADES[0]) / (DECADES[1] - DECADES[0]))[..., :3]
    hatch = np.add.outer(np.arange(view.height), np.arange(view.width)) % _HATCH_PERIOD < 2
    unjudged = undefined | scan.unjudged[index]
    paint[unjudged] = np.where(hatch, _HATCH_INK, _HATCH_GREY)[unjudged, None]
    tinted = grey + TINT * inside(scan, view)[..., None] * (to_rgb(ORANGE) - grey)
    return tinted, np.where(covered[..., None], OPACITY * paint + (1 - OPACITY) * grey, grey)


def _findings_title(scan: Scan) -> str:
    count = len(scan.regions)
    regions = "region" if count == 1 else "regions"
    if scan.method == "paper":
        return f"{count:,} {regions} below the threshold"
    if statements.whole_region(json_value(scan)):
        return "Findings: upscaled throughout" + f"; {count - 1} more within" * (count > 1)
    if turned := len(scan.resampled_regions):
        return f"Findings: {count or 'none'} upscaled, {turned} only turned"
    if not count and scan.verdict == "inconclusive":
        return "Findings: none; the scan is inconclusive"
    return f"Findings: {count} upscaled {regions}" if count else "Findings: no upscaled region"


def _draw_panel(axes: "Axes", layer: NDArray[Any], view: View, scan: Scan, curves: Curves) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Rectangle

    box = view.box
    extent = (box.x, box.x + box.width, box.y + box.height, box.y)
    axes.imshow(np.rint(layer * 255).astype(np.uint8), extent=extent, aspect="auto", interpolation="none")
    axes.locator_params(nbins="auto", integer=True, steps=(1, 2, 5, 10), min_n_ticks=1)
    last = extent[1] - box.width * min(0.2 * DPI / view.width, 0.1)  # a label further right would overhang
    axes.set_xticks([tick for tick in axes.get_xticks() if box.x <= tick <= last])
    axes.ticklabel_format(style="plain", useOffset=False)
    # The white casing keeps an outline visible on any ground. Unclipped, it also shows along the picture's edge.
    for marking, outlines in curves.items():
        thickness = 2.0 if len(outlines) <= 2 * MAX_LABELS else 0.7
        for (colour, line), size in ((("white", "-"), thickness * 1.8), (marking, thickness)):
            lines = LineCollection(outlines, colors=colour, linewidths=size, linestyles=line, clip_on=False, zorder=4)
            lines.set_capstyle("round" if line == "-" else "butt")
            axes.add_collection(lines, autolim=False)
    if area := scan.region:
        for colour, style in (("white", "-"), (INK, "--")):
            axes.add_patch(Rectangle((area.x, area.y), area.width, area.height, fill=False, ec=colour, ls=style))


def _label(number: int, region: Region) -> str:
    """Such as "1: ×1.5 from 80×60, ↻ 3.2°". It is short, so as to hide little."""
    text = f"{number}: {factor_label(region.factor) if region.factor else 'factor unknown'}"
    if size := region.original_size:
        text += f" from {size.width}×{size.height}"
    if region.angle and statements.angle_text(region.angle):
        text += f", {'↺' if region.angle > 0 else '↻'} {round(abs(region.angle), 1):g}°"
    return text + ", neural" * (region.upscaler == "neural")


def _label_regions(axes: "Axes", scan: Scan, view: View) -> None:
    """Give the largest regions their number in the record and their factor, where there is room."""
    if scan.method == "paper":
        return
    box, placed = view.box, list[tuple[float, float, float]]()
    height = 0.24 * DPI  # of a label; all positions are in shown pixels
    labels = [(region, _label(number, region), ORANGE) for number, region in enumerate(scan.regions, 1)]
    labels += [(region, statements.angle_text(region.angle) or "turned", BLUE) for region in scan.resampled_regions]
    for region, text, colour in sorted(labels, key=lambda label: -label[0].area)[:MAX_LABELS]:
        width = (0.085 * len(text) + 0.1) * DPI
        # Anchor at the mask's topmost row: the corner of its box may be far from it.
        row = int(region.mask.any(axis=1).argmax())
        x = (region.x + np.flatnonzero(region.mask[row]).mean() - box.x) * view.width / box.width
        x = max(min(x - width / 2, view.width - width), 0) + width / 2
        above = (region.y + row - box.y) * view.height / box.height
        below = (region.y + region.height - box.y) * view.height / box.height
        for y in (above - height * 0.6, below + height * 0.6, above + height * 0.8):
            clear = all(abs(x - u) > (width + w) / 2 or abs(y - v) > height for u, v, w in placed)
            if clear and height / 2 <= y <= view.height - height / 2:
                placed.append((x, y, width))
                axes.text(
                    x / view.width,
                    1 - y / view.height,
                    text,
                    transform=axes.transAxes,
                    ha="center",
                    va="center",
                    size=TEXT_SIZE - 1,
                    weight="bold",
                    color=INK,
                    zorder=5,
                    bbox={"facecolor": "white", "edgecolor": colour, "boxstyle": "round,pad=0.25"},
                )
                break


def _evidence_title(found: EvidenceMap) -> str:
    return (
        "Evidence: what the findings rest on"
        if found.found
        else f"Evidence on the likeliest factor, ×{found.factor:.3g}"
    )


def _draw_evidence(
    sheet: Sheet, axes: "Axes", key: float, plane: Plane, scan: Scan, view: View, curves: Curves
) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    colours = LinearSegmentedColormap.from_list("evidence", EVIDENCE_COLOURS)
    paint = colours((evidence(scan, view) + 1) / 2)[..., :3]
    _draw_panel(axes, OPACITY * paint + (1 - OPACITY) * brightness(plane, view)[..., None], view, scan, curves)
    width = (WIDTH - _LEFT - MARGIN - _GAP) / 2
    bar = sheet.axes(_LEFT, key + 0.22, width - _GAP, 0.16)
    bar.imshow(np.arange(colours.N)[None], cmap=colours, extent=(-1, 1, 0, 1), aspect="auto", interpolation="none")
    ticks = bar.set_xticks((-1, 0, 1), ("does not repeat", "no evidence", "repeats"))
    ticks[0].label1.set_horizontalalignment("left")
    ticks[-1].label1.set_horizontalalignment("right")
    bar.set_yticks([])
    sheet.text(_LEFT, key + 0.14, "Detail, on the source's grid", va="baseline")


def _draw_legend(sheet: Sheet, left: float, top: float, scan: Scan) -> None:
    from matplotlib.patches import Patch

    found = (
        "Covered by blocks below the threshold"
        if scan.method == "paper"
        else "Upscaled region, with its number and factor"
    )
    entries = {
        found: Patch(facecolor=(ORANGE, TINT), edgecolor=ORANGE, linewidth=2),
        f"Could not be judged ({scan.unjudged_share:.1%} of blocks)": Patch(
            facecolor=str(_HATCH_GREY), edgecolor=str(_HATCH_INK), hatch="/////", linewidth=0
        ),
    }
    if scan.resampled_regions:
        entries["Turned, but not enlarged"] = Patch(facecolor="none", edgecolor=BLUE, linestyle=":", linewidth=2)
    if scan.region:
        entries["Analysed area"] = Patch(facecolor="none", edgecolor=INK, linestyle="--")
    sheet.legend(left, top, entries)


def _draw_key(sheet: Sheet, top: float, scan: Scan, colours: "Colormap") -> None:
    width = (WIDTH - _LEFT - MARGIN - _GAP) / 2
    left = WIDTH - MARGIN - width
    bar = sheet.axes(left, top + 0.22, width, 0.16)
    bar.imshow(np.arange(colours.N)[None], cmap=colours, extent=(*DECADES, 0, 1), aspect="auto", interpolation="none")
    powers = range(DECADES[0], DECADES[1] + 1)
    labels = [f"{scan.threshold * 10.0**power:.3g}" for power in powers]
    labels[0], labels[-1], labels[-DECADES[0]] = f"≤ {labels[0]}", f"≥ {labels[-1]}", f"threshold {scan.threshold:.4g}"
    ticks = bar.set_xticks(powers, labels)
    ticks[0].label1.set_horizontalalignment("left")
    ticks[-1].label1.set_horizontalalignment("right")
    ticks[-DECADES[0]].label1.set(color=INK, fontweight="bold")
    bar.set_yticks([])
    bar.plot([0, 0], [-0.3, 1.5], color=INK, linewidth=1.8, clip_on=False, scalex=False, scaley=False)
    sheet.text(left, top + 0.14, "Low κ: low rank", va="baseline")
    sheet.text(left + width, top + 0.14, "High κ: full rank", va="baseline", ha="right")


def _notes(plane: Plane, scan: Scan, stretched: bool) -> list[str]:
    if scan.method == "paper":
        notes = ["The outlines mark low κ only. Smooth, blurred and compressed areas have it too: it is not proof."]
    else:
        notes = [
            "Only outlined regions are findings. Low κ alone is not: smooth and compressed areas have it (hatched)."
        ]
    if plane.source.raw:
        notes.append(
            "One plane of sensor values, unrotated and brightened. Where Δ varies with level, colours use the median Δ."
        )
    if stretched:
        notes.append("The picture is too thin to show in proportion, and is stretched.")
    return notes


def _weight(scan: Scan) -> list[str]:
    """What a picture that stands alone must add to its verdict."""
    record = json_value(scan)
    if scan.verdict == "upscaled" or scan.method == "paper":
        return ratios.weight(record)
    known, left = statements.what_is_known(record), statements.what_is_open(record, whole_only=False)
    return [f"{known[0].upper()}{known[1:]}. Still open: {left}.", *ratios.weight(record)]
