"""Records as CSV: UTF-8, one line a row, and no cell that a spreadsheet would take for a formula."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable
from typing import Any

from rmtforensics.output.records import Record
from rmtforensics.output.terminal import printable

# Spreadsheets also accept the full-width forms.
_FORMULA = r"""[\s'"]*[=+\-@＝＋－＠]"""
# Where the list separator is a semicolon, a spreadsheet starts a new cell here, whatever the quotes say.
_SEMICOLON = re.compile(f";(?={_FORMULA})")
# A backslash that would read as the start of an escape. Names on Windows hold no \n, \r or \t to confuse it with.
_LIKE_AN_ESCAPE = re.compile(rf"\\(?=x[0-9a-f]{{2}}|u[0-9a-f]{{4}}|U[0-9a-f]{{8}}{'|[nrt]' * (os.name != 'nt')})")
# Invisible characters whose short escapes would read as bytes that are not UTF-8.
_LIKE_A_BYTE = {code: f"\\u{code:04x}" for code in (*range(0x80, 0xA0), 0xAD)}

_FACTOR = "factor.x factor.y factor.x_uncertainty factor.y_uncertainty"
_BLOCK = "block.kappa block.threshold block.below_threshold block.x block.y block.size block.K block.delta"
_RESTORED = (
    "restored.method restored.box restored.channels restored.bit_depth restored.kernel reproduction.psnr "
    "reproduction.rms_error reproduction.largest_error reproduction.identical_share reproduction.within_one_share"
)
_FINDINGS = {
    "detect": f"verdict method {_FACTOR} kernel significance regions {_BLOCK}",
    "estimate": f"{_FACTOR} original_size.width original_size.height kernel residual kernels significance "
    f"interval.low interval.high interval.rank interval.mu {_BLOCK}",
    "restore": f"{_FACTOR} original_size.width original_size.height kernel residual {_RESTORED}",
    "scan": "verdict method regions below_threshold_share unjudged_share threshold block_size K stride delta",
}
_PROVENANCE = (
    "reasons warnings error.code error.message width height region source.format source.bit_depth source.channel "
    "source.orientation source.delta_origin source.lossy source.raw source.frame source.frames sha256 "
    "outputs parameters command version schema"
)
# Columns are only ever added at the end, so that a script that counts them keeps working.
_GEOMETRY = "extent angle upscaler source.page pictures"
_DECISION = f"ruled_out_from log10_lr strength {_GEOMETRY} resampled_regions"
_RESIZER = f"{_GEOMETRY} kernel_parameters.b kernel_parameters.c linear_light consistent_with steps"
_INSIDE = "inside.interval.low inside.interval.high inside.block.x inside.block.y inside.block.size"
_ADDED = {"detect": _DECISION, "estimate": f"{_RESIZER} {_INSIDE}", "restore": _RESIZER, "scan": _DECISION}
_PLACES = (
    "source.member source.interlaced duration examined_share upscaled_share "
    "pictures.start pictures.end pictures.member pictures.ppi pictures.source_ppi"
)
_WEIGHT = "proposition proved network network_log10_lr likeness"
_REDUCTION = f"{_FACTOR.replace('factor', 'reduction')} earlier_size.width earlier_size.height"
_ASSUMED = {"estimate": "likeliest_kernel", "restore": "likeliest_kernel restored.assumed"}


def cell(value: Any) -> str:
    """One value as the text of a cell. Different texts give different cells."""
    if value is None:
        return ""
    if not isinstance(value, str):
        return json.dumps(value).replace(";", r"\u003b")
    text = printable(_LIKE_AN_ESCAPE.sub(r"\\x5c", value).translate(_LIKE_A_BYTE))
    text = _SEMICOLON.sub(r"\\x3b", text)
    return f"'{text}" if re.match(_FORMULA, text) else text


def csv_line(values: Iterable[Any]) -> str:
    """One row of JSON values, with its line ending."""
    return joined_cells(map(cell, values))


def joined_cells(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _fields(command: str) -> list[str]:
    weight = _WEIGHT if _ADDED[command] == _DECISION else ""
    last = f"{_REDUCTION} {_ASSUMED.get(command, '')}"
    return f"path {_FINDINGS[command]} {_PROVENANCE} {_ADDED[command]} {_PLACES} {weight} {last}".split()


def columns(command: str) -> list[str]:
    """The header of a command's rows. A nested field's name is joined to its parent's with an underscore."""
    return [field.replace(".", "_") for field in _fields(command)]


def first_columns(command: str) -> list[str]:
    """The columns that every release has written."""
    return columns(command)[: _fields(command).index("schema") + 1]


def _box(box: Record) -> str:
    return "{x},{y},{width},{height}".format_map(box)


def _picture(picture: Record) -> str:
    page = "" if picture["page"] is None else f"p{picture['page']}:"
    return f"{page}{picture['frame']}:{picture['verdict'] or picture['error']['code']}"


def _step(step: Record) -> str:
    factors = (f"{value:.5g}" if value else "" for value in (step["factor"]["x"], step["factor"]["y"]))
    return ":".join((*factors, step["kernel"] or ""))


def _flat(record: Record, field: str) -> Any:
    name, _, part = field.partition(".")
    value = record.get(name)
    if value is None:
        return None
    if name == "pictures" and part:
        listed = [picture[part] for picture in value]
        return listed if any(one is not None for one in listed) else None
    if part:
        return _flat(value, part)
    match name:
        case "reasons" | "warnings":
            return " ".join(reason["code"] for reason in value)
        case "kernels":
            return " ".join(score["kernel"] for score in value)
        case "regions" | "resampled_regions":
            return " ".join(map(_box, value))
        case "pictures":
            return " ".join(map(_picture, value))
        case "steps":
            return " ".join(map(_step, value))
        case "channels" | "assumed":
            return " ".join(value)
        case "consistent_with":
            return " | ".join(value)
        case "region" | "box":
            return _box(value)
    return value


def record_line(command: str, record: Record) -> str:
    """The row of a file's record, failed or not."""
    return csv_line(_flat(record, field) for field in _fields(command))
