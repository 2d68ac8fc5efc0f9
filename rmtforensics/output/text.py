"""The records of detect, estimate and scan, for people."""

import shutil
import sys
import textwrap
from collections.abc import Iterator

from rmtforensics.output.records import Record
from rmtforensics.output.terminal import has_colour, printable, styled

# More regions than this would push the verdict off the screen; the record has them all.
MAX_REGIONS = 10
RUNNERS_UP = 3
_LABEL_WIDTH = 15
_VERDICT_STYLES = {"upscaled": "red", "no-trace": "green", "inconclusive": "yellow"}

Rows = Iterator[tuple[str, str]]


def factor_text(factor: Record | None, unknown: str = "unknown") -> str:
    """Such as "×1.5002 ± 0.0004", per axis where they differ."""
    if factor is None:
        return unknown
    across, down = (
        unknown if value is None else f"×{value:.5g}" + (f" ± {error:.2g}" if error else "")
        for value, error in ((factor[axis], factor[f"{axis}_uncertainty"]) for axis in "xy")
    )
    return across if across == down else f"{across} across, {down} down"


def _box(box: Record) -> str:
    return "{width}×{height} at {x},{y}".format_map(box)


def _regions(regions: list[Record]) -> Rows:
    """The largest, under the numbers that the heat map gives them."""
    largest = sorted(range(len(regions)), key=lambda index: -regions[index]["area"])[:MAX_REGIONS]
    for index in sorted(largest):
        region = regions[index]
        parts = [_box(region)]
        if region["factor"]:
            parts.append(f"factor {factor_text(region['factor'])}")
        if region["kernel"]:
            parts.append(region["kernel"])
        if region["significance"] is not None:
            parts.append(f"significance {region['significance']:.1f}")
        yield f"region {index + 1}", ", ".join(parts)
    if len(regions) > MAX_REGIONS:
        yield "", f"and {len(regions) - MAX_REGIONS} smaller; --json lists them all"


def _block(block: Record) -> Rows:
    threshold = f"the threshold {block['threshold']:.4g}"
    if block["kappa"] is None:
        yield "κ", f"undefined, against {threshold}"
    else:
        yield "κ", f"{block['kappa']:.4g}, {'below' if block['below_threshold'] else 'not below'} {threshold}"
    yield "block", "{size}×{size} at {x},{y}, K = {K}".format_map(block)


def _significance(record: Record) -> Rows:
    if record["significance"] is not None:
        yield "significance", f"{record['significance']:.1f} (−log10 of the chance without resampling)"


def _detection(record: Record) -> Rows:
    if record["factor"]:
        yield "factor", factor_text(record["factor"])
    if record["kernel"]:
        yield "kernel", record["kernel"]
    yield from _significance(record)
    yield from _regions(record["regions"])
    yield from _block(record["block"])


def _estimate(record: Record) -> Rows:
    size, kernel, interval = record["original_size"], record["kernel"], record["interval"]
    yield "original size", "{width}×{height}".format_map(size) if size else "unknown"
    fit = "" if record["residual"] is None else f" (residual {record['residual']:.3g}; rounding alone gives 1)"
    yield "kernel", kernel + fit if kernel else "unknown"
    others = [score for score in record["kernels"] if score["kernel"] != kernel and score["residual"] is not None]
    if others:
        ranking = ", ".join("{kernel} ({residual:.3g})".format_map(score) for score in others[:RUNNERS_UP])
        yield "runners-up" if kernel else "closest fits", ranking
    yield from _significance(record)
    end = "or more" if interval["high"] is None else f"to {interval['high']:.4g}"
    yield "interval", f"{interval['low']:.4g} {end}, if the block was upscaled at all (rank {interval['rank']})"
    yield from _block(record["block"])


def _scan(record: Record) -> Rows:
    yield from _regions(record["regions"])
    yield "κ", "below the threshold {threshold:.4g} in {below_threshold_share:.1%} of blocks".format_map(record)
    yield "not judged", f"{record['unjudged_share']:.1%} of blocks"
    yield "blocks", "{block_size}×{block_size} every {stride} px, K = {K}".format_map(record)


def _reading(record: Record) -> Rows:
    source = record["source"]
    parts = [
        f"{'lossy ' * source['lossy']}{source['format']}",
        f"{record['width']}×{record['height']}",
        f"{source['bit_depth']}-bit",
        f"channel {source['channel']}",
    ]
    if source["frames"] > 1:
        parts.append(f"frame {source['frame']} (of 0 to {source['frames'] - 1}; choose with --frame)")
    if source["orientation"] != 1:
        parts.append(f"turned upright from orientation {source['orientation']}")
    yield "read", ", ".join(parts)
    if record["region"]:
        yield "analysed", _box(record["region"])
    yield "Δ", f"{record.get('block', record)['delta']:.6g} ({source['delta_origin']})"


def describe(record: Record) -> str:
    """A headline and its details, for standard output."""
    colour = has_colour(sys.stdout)
    if "verdict" in record:
        finding = styled(record["verdict"], _VERDICT_STYLES[record["verdict"]], colour=colour)
        finding += " (by the fixed threshold alone)" * (record["method"] == "paper")
    else:
        finding = f"factor {factor_text(record['factor'])}"
    lines = [f"{styled(printable(record['path']), 'bold', colour=colour)}: {finding}"]

    columns = max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else sys.maxsize
    for reason in record["reasons"]:
        lines += textwrap.wrap(printable(reason["message"]), columns, initial_indent="  - ", subsequent_indent="    ")
    details = {"detect": _detection, "estimate": _estimate, "scan": _scan}[record["command"]]
    for label, value in (*details(record), *_reading(record), *record["outputs"].items()):
        lines.append(f"  {label:<{_LABEL_WIDTH}}{printable(value)}")
    return "\n".join(lines) + "\n"
