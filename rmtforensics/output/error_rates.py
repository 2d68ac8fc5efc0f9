"""The measured error rates that bear on one result. scripts/evaluate.py writes error_rates.json."""

import json
from functools import cache
from math import sqrt
from pathlib import Path
from typing import NamedTuple

from rmtforensics.output import statements
from rmtforensics.output.records import Record

MEASURED = Path(__file__).with_suffix(".json")
SHOWING_BLOCKS = ("compressed", "wavelet-compressed", "altered-afterwards")
ERRORS = {
    "false_real": "Real files, never enlarged, that were called upscaled",
    "false_edited": "Reduced, filtered or drawn pictures that were called upscaled",
    "interpolation_called_neural": "Interpolated pictures that were called neural",
    "wrongly_ruled_out": "Enlargements whose factor was wrongly ruled out",
    "missed_whole": "Enlargements of a whole picture that were missed",
    "missed_turned": "Enlarged and turned pictures that were missed",
    "missed_part": "Enlarged parts of 96–192 pixels that were missed",
    "missed_turned_part": "Enlarged and turned parts of 96–192 pixels that were missed",
    "part_called_no_trace": "Pictures with such a part that were called no-trace",
    "missed_neural": "Published neural upscales that were missed",
}


class Rate(NamedTuple):
    """`upper` is the top of Wilson's 95% interval."""

    error: str
    errors: int
    cases: int
    upper: float


def error_rates(record: Record) -> tuple[str, list[Rate]] | None:
    """The kind of file, and the rates for its kind of result. None for the paper's method."""
    if record["method"] == "paper":
        return None
    compressed = record["source"]["lossy"] or any(reason["code"] in SHOWING_BLOCKS for reason in record["reasons"])
    kind = "compressed" if compressed else "lossless"
    return kind, [_rate(ERRORS[name], *_measured()[kind][name]) for name in _relevant(record)]


def _relevant(record: Record) -> list[str]:
    if record["verdict"] != "upscaled":
        names = ["wrongly_ruled_out"] * bool(record["ruled_out_from"]) + ["missed_whole", "missed_part"]
        return [*names, *["part_called_no_trace"] * (record["verdict"] == "no-trace"), "missed_neural"]
    names, whole = ["false_real", "false_edited"], statements.whole_region(record)
    for region in record["regions"]:
        if region["upscaler"] == "neural":
            names += ["interpolation_called_neural", "missed_neural"]
        elif statements.angle_text(region["angle"]):
            names.append("missed_turned" if region is whole else "missed_turned_part")
        else:
            names.append("missed_whole" if region is whole else "missed_part")
    return list(dict.fromkeys(names))


def _rate(error: str, count: int, cases: int) -> Rate:
    z = 1.96
    return Rate(
        error, count, cases, (count + z * z / 2 + z * sqrt(count * (1 - count / cases) + z * z / 4)) / (cases + z * z)
    )


@cache
def _measured() -> dict[str, dict[str, list[int]]]:
    return json.loads(MEASURED.read_text(encoding="utf-8"))
