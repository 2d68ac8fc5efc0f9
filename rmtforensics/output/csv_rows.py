"""Records as CSV: UTF-8, one line a row, and no cell that a spreadsheet would take for a formula."""

import csv
import io
import json
from collections.abc import Iterable
from typing import Any

from rmtforensics.output.records import Record
from rmtforensics.output.terminal import printable

# Spreadsheets also accept the full-width forms.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")

_FACTOR = "factor.x factor.y factor.x_uncertainty factor.y_uncertainty"
_BLOCK = "block.kappa block.threshold block.below_threshold block.x block.y block.size block.K block.delta"
_FINDINGS = {
    "detect": f"verdict method {_FACTOR} kernel significance regions {_BLOCK}",
    "estimate": f"{_FACTOR} original_size.width original_size.height kernel residual kernels significance "
    f"interval.low interval.high interval.rank interval.mu {_BLOCK}",
    "scan": "verdict method regions below_threshold_share unjudged_share threshold block_size K stride delta",
}
_PROVENANCE = (
    "reasons warnings error.code error.message width height region source.format source.bit_depth source.channel "
    "source.orientation source.delta_origin source.lossy source.raw source.frame source.frames sha256 "
    "outputs parameters command version schema"
)
# Columns are only ever added at the end, so that a script that counts them keeps working.
_GEOMETRY = "extent angle upscaler"
_DECISION = f"ruled_out_from log10_lr strength {_GEOMETRY} resampled_regions"
_ADDED = {"detect": _DECISION, "estimate": _GEOMETRY, "scan": _DECISION}


def cell(value: Any) -> str:
    """One value as the text of a cell."""
    if value is None:
        return ""
    if not isinstance(value, str):
        return json.dumps(value)
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def csv_line(values: Iterable[Any]) -> str:
    """One row of JSON values, with its line ending."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(cell, values))
    return line.getvalue()


def _fields(command: str) -> list[str]:
    return f"path {_FINDINGS[command]} {_PROVENANCE} {_ADDED[command]}".split()


def columns(command: str) -> list[str]:
    """The header of a command's rows. A nested field's name is joined to its parent's with an underscore."""
    return [field.replace(".", "_") for field in _fields(command)]


def _box(box: Record) -> str:
    return "{x},{y},{width},{height}".format_map(box)


def _flat(record: Record, field: str) -> Any:
    name, _, part = field.partition(".")
    value = record.get(name)
    if value is None:
        return None
    if part:
        return value[part]
    match name:
        case "reasons" | "warnings":
            return " ".join(reason["code"] for reason in value)
        case "kernels":
            return " ".join(score["kernel"] for score in value)
        case "regions" | "resampled_regions":
            return " ".join(map(_box, value))
        case "region":
            return _box(value)
    return value


def record_line(command: str, record: Record) -> str:
    """The row of a file's record, failed or not."""
    return csv_line(_flat(record, field) for field in _fields(command))
