"""The records of detect, estimate, scan and restore, for people."""

import sys
from collections.abc import Iterator
from math import floor, inf
from typing import Literal

from rmtforensics.output import ratios, statements
from rmtforensics.output.error_rates import likeliest_kernel_text
from rmtforensics.output.records import Record
from rmtforensics.output.statements import angle_text, box_text, factor_text, size_text
from rmtforensics.output.terminal import has_colour, printable, styled, wrapped
from rmtforensics.results import clock, picture_place

# More regions or pictures than this would push the verdict off the screen; the record has them all.
MAX_LISTED = 10
RUNNERS_UP = 3
_LABEL_WIDTH = 15
_VERDICT_STYLES = {"upscaled": "red", "no-trace": "green", "inconclusive": "yellow"}

Detail = Literal["line", "usual", "all"]
Rows = Iterator[tuple[str, str]]


def _region(region: Record) -> str:
    parts = (
        box_text(region),
        region["factor"] and f"factor {factor_text(region['factor'])}",
        region["original_size"] and f"from {size_text(region['original_size'])}",
        angle_text(region["angle"]),
        "neural" if region["upscaler"] == "neural" else region["kernel"],
        region["log10_lr"] is not None and f"likelihood ratio {ratios.ratio_text(region['log10_lr'])}",
    )
    return ", ".join(part for part in parts if part)


def _regions(record: Record) -> Rows:
    """The largest, under the numbers that the heat map gives them."""
    for label, regions in (("region", record["regions"]), ("turned part", record["resampled_regions"])):
        largest = sorted(enumerate(regions, 1), key=lambda pair: -pair[1]["area"])[:MAX_LISTED]
        for number, region in sorted(largest):
            yield f"{label} {number}", _region(region)
        if len(regions) > MAX_LISTED:
            yield "", f"and {len(regions) - MAX_LISTED} smaller; --json lists them all"


def _block(block: Record) -> Rows:
    threshold = f"the threshold {block['threshold']:.4g}"
    if block["kappa"] is None:
        yield "κ", f"undefined, against {threshold}"
    else:
        yield "κ", f"{block['kappa']:.4g}, {'below' if block['below_threshold'] else 'not below'} {threshold}"
    yield "block", "{size}×{size} at {x},{y}, K = {K}".format_map(block)


def _manner(record: Record) -> Rows:
    if angle := angle_text(record["angle"]):
        yield "angle", angle
    if record["upscaler"] == "neural":
        yield "upscaler", "neural"
    yield from _reduction(record)


def _reduction(record: Record) -> Rows:
    if record["reduction"]:
        yield "reduction", f"{factor_text(record['reduction'])}, from about {size_text(record['earlier_size'])}"


def _detection(record: Record) -> Rows:
    if record["factor"]:
        yield "factor", factor_text(record["factor"])
    if record["kernel"]:
        yield "kernel", record["kernel"]
    yield from _manner(record)
    whole = statements.whole_region(record)
    if not whole or len(record["regions"]) > 1 or record["resampled_regions"]:
        yield from _regions(record)
    elif whole["original_size"]:
        yield "original size", size_text(whole["original_size"])
    yield from _block(record["block"])


def _resizer(record: Record) -> Rows:
    size, kernel = record["original_size"], record["kernel"]
    if record["extent"]:
        yield "extent", "the whole" if record["extent"] == "whole" else "a part; rmt scan shows where"
    yield "original size", size_text(size) if size else "unknown"
    yield from _manner(record)
    fit = "" if record["residual"] is None else f" (residual {record['residual']:.3g}; rounding alone gives 1)"
    guess = record["likeliest_kernel"]
    yield "kernel", likeliest_kernel_text(guess) if guess else statements.kernel_text(record) + fit * bool(kernel)
    others = [score for score in record["kernels"] if score["kernel"] != kernel and score["residual"] is not None]
    if others:
        ranking = ", ".join("{kernel} ({residual:.3g})".format_map(score) for score in others[:RUNNERS_UP])
        yield "runners-up" if kernel else "closest fits", ranking
    if record["consistent_with"]:
        yield "programs", f"consistent with {'; '.join(record['consistent_with'])}"
    for number, step in enumerate(record["steps"] if len(record["steps"]) > 1 else (), 1):
        yield f"step {number}", statements.step_text(step)


def _interval(interval: Record) -> str:
    return f"{interval['low']:.4g} " + ("or more" if interval["high"] is None else f"to {interval['high']:.4g}")


def _estimate(record: Record) -> Rows:
    """An interval is shown inside the finding, and where the user placed the block."""
    yield from _resizer(record)
    inside = record["inside"]
    if inside:
        interval, factor = inside["interval"], record["factor"] or {}
        factors = [value for axis in "xy" if (value := factor.get(axis))]
        holds = not factors or any(interval["low"] <= round(f, 3) <= (interval["high"] or inf) for f in factors)
        remark = "" if holds else "; this rougher estimate misses the factor"
        yield "interval", f"{_interval(interval)} inside the finding (rank {interval['rank']}){remark}"
        yield from _block(inside["block"])
    if record["parameters"].get("at") and not (inside and inside["block"] == record["block"]):
        interval = record["interval"]
        yield "interval", f"{_interval(interval)} at --at, if that block was upscaled at all (rank {interval['rank']})"
    elif inside:
        return
    yield from _block(record["block"])


def _restoration(record: Record) -> Rows:
    restored, check = record["restored"], record["reproduction"]
    yield from _resizer(record)
    how = {"exact": "exact", "least-squares": "least squares", "regularised": "a regularised best effort"}
    yield "method", f"{how[restored['method']]}, on the {box_text(restored['box'])}"
    if restored["assumed"]:
        yield "assumed", f"the {' and the '.join(restored['assumed'])}, as given"
    yield "channels", f"{', '.join(restored['channels'])}; {restored['bit_depth']}-bit"
    if check["psnr"] is None:
        yield "enlarged again", "identical to the input"
    else:
        same, near = (floor(1000 * check[share]) / 10 for share in ("identical_share", "within_one_share"))
        shares = f"{same:g}% of the values are identical, and {near:g}% within one step"
        yield "enlarged again", f"{check['psnr']:.1f} dB against the input; {shares}"


def _scan(record: Record) -> Rows:
    yield from _regions(record)
    yield from _reduction(record)
    yield "κ", "below the threshold {threshold:.4g} in {below_threshold_share:.1%} of blocks".format_map(record)
    yield "not judged", f"{record['unjudged_share']:.1%} of blocks"
    yield "blocks", "{block_size}×{block_size} every {stride} px, K = {K}".format_map(record)


def _reading(record: Record) -> Rows:
    source = record["source"]
    parts = [
        f"{'lossy ' * source['lossy']}{source['format']}",
        size_text(record),
        f"{source['bit_depth']}-bit",
        f"channel {source['channel']}",
    ]
    if source["interlaced"]:
        parts.append("interlaced")
    if source["member"]:
        parts.append(source["member"])
    if source["page"]:
        parts.append(f"page {source['page']}")
    if source["frames"] > 1:
        parts.append(f"frame {source['frame']} (of 0 to {source['frames'] - 1}; choose with --frame)")
    if source["orientation"] != 1:
        parts.append(f"turned upright from orientation {source['orientation']}")
    yield "read", ", ".join(parts)
    if len(record["pictures"]) == 1 and (ppi := statements.ppi_text(record["pictures"][0])):
        yield "placed at", ppi
    if record["duration"]:
        examined, upscaled = (statements.percentage(record[f"{name}_share"]) for name in ("examined", "upscaled"))
        yield "running time", f"{clock(record['duration'], 1)}, of which {examined} examined and {upscaled} upscaled"
    if record["region"]:
        yield "analysed", box_text(record["region"])
    yield "Δ", f"{record.get('block', record)['delta']:.6g} ({source['delta_origin']})"


def _pictures(record: Record, most: int | None) -> Rows:
    """In the file's order. Where some must be left out, findings stay."""
    pictures = record["pictures"]
    listed = sorted(pictures, key=lambda each: each["verdict"] != "upscaled")[:most] if len(pictures) > 1 else []
    for index, picture in enumerate(sorted(listed, key=lambda each: each["frame"])):
        size = f", {size_text(picture)}" if picture["width"] else ""
        size += f" at {ppi}" if (ppi := statements.ppi_text(picture)) else ""
        outcome = picture["verdict"] or f"not examined ({picture['error']['code']})"
        if picture["verdict"] and record.get("method") != "paper":
            outcome += f": {statements.what_is_known(picture | {'region': record['region']})}"
        yield (
            "" if index else "scenes" if record["duration"] else "pictures",
            f"{picture_place(picture)}{size}: {outcome}",
        )
    if listed and len(listed) < len(pictures):
        yield "", f"and {len(pictures) - len(listed)} more; --verbose lists them all"


def _answer(record: Record, colour: bool) -> str:
    if "verdict" not in record:
        source = record["source"]
        place = f" ({picture_place(source)})" if record["pictures"] else ""
        factors = (f"factor {factor_text(record['factor'])}", statements.reduction_text(record))
        return "; ".join(filter(None, factors)) + place
    verdict = styled(record["verdict"], _VERDICT_STYLES[record["verdict"]], colour=colour)
    known = printable(statements.headline(record))
    return verdict + ("" if not known else " " if record["method"] == "paper" else ": ") + known


def _weight(record: Record) -> Iterator[str]:
    """What stays open, and how strong the evidence is."""
    if record.get("method") != "combined":
        return
    if record["verdict"] != "upscaled":
        whole_only = record["parameters"].get("whole_only", False)
        yield f"Still open: {statements.what_is_open(statements.for_all_pictures(record), whole_only=whole_only)}."
    yield from ratios.weight(record)


def describe(record: Record, detail: Detail = "usual") -> str:
    """The answer and, unless one line is asked for, what it rests on. For standard output."""
    colour = has_colour(sys.stdout)
    lines = [("", f"{styled(printable(record['path']), 'bold', colour=colour)}: {_answer(record, colour)}")]
    if detail != "line":
        lines += [("  ", sentence) for sentence in _weight(record)]
        lines += [("  - ", printable(reason["message"])) for reason in record["reasons"]]
        findings = {"detect": _detection, "estimate": _estimate, "restore": _restoration, "scan": _scan}
        rows = [*findings[record["command"]](record)]
        if detail == "all" and record.get("significance") is not None:
            rows.append(("significance", f"{record['significance']:.1f} (how strongly it repeats; no error rate)"))
        rows += [*_reading(record), *_pictures(record, None if detail == "all" else MAX_LISTED)]
        lines += [
            (f"  {label:<{_LABEL_WIDTH}}", printable(value)) for label, value in (*rows, *record["outputs"].items())
        ]
    return "".join(wrapped(text, sys.stdout, lead) + "\n" for lead, text in lines)
