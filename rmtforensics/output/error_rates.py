"""The measured error rates that bear on one result. scripts/evaluate.py writes error_rates.json."""

import json
from functools import cache
from math import sqrt
from pathlib import Path
from typing import NamedTuple

from rmtforensics.output import statements
from rmtforensics.output.records import Record

MEASURED = Path(__file__).with_suffix(".json")
LIKELIEST = "likeliest kernel right after JPEG or H.264"
ERRORS = {
    "false_real": "Real files, listed as never enlarged, that were called upscaled (doubtful ones are left out)",
    "false_edited": "Reduced, filtered or drawn pictures that were called upscaled",
    "false_trace": "Real files, made by no network, that were given a network's trace",
    "generated_called_upscaled": "Generated pictures that were called upscaled",
    "interpolation_called_neural": "Interpolated pictures that were called neural",
    "wrongly_ruled_out": "Enlargements whose factor was wrongly ruled out",
    "missed_whole": "Enlargements of a whole picture that were missed",
    "missed_turned": "Enlarged and turned pictures that were missed",
    "missed_part": "Enlarged parts of 96–192 pixels that were missed",
    "missed_turned_part": "Enlarged and turned parts of 96–192 pixels that were missed",
    "part_called_no_trace": "Pictures with such a part that were called no-trace",
    "missed_neural": "Published neural upscales whose trace was missed",
    "wrong_reduction": "Reductions that were stated with a wrong factor, or where none is known",
}


class Rate(NamedTuple):
    errors: int
    cases: int

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, at 95%."""
        z, (count, cases) = 1.96, self
        middle, reach = count + z * z / 2, z * sqrt(count * (1 - count / cases) + z * z / 4)
        return max(middle - reach, 0) / (cases + z * z), (middle + reach) / (cases + z * z)

    @property
    def text(self) -> str:
        low, high = self.interval
        return f"{self.errors / self.cases:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def error_rates(record: Record) -> list[tuple[str, Rate | None, Rate]]:
    """Each error that bears on a result, with its rate in files like this one, if any were measured, and in all."""
    rates = []
    names = [*_relevant(record), *["wrong_reduction"] * bool(record["reduction"])] if record["likeness"] else []
    for name in names:
        counts = {likeness: Rate(*pair) for likeness, pair in _measured()[name].items()}
        overall = Rate(*map(sum, zip(*counts.values(), strict=True)))
        rates.append((ERRORS[name], counts.get(record["likeness"]), overall))
    return rates


def likeliest_kernel_text(name: str) -> str:
    """With how often such a guess was right."""
    right, cases = _measured()["targets"][LIKELIEST]
    return f"not shown; likeliest {name} (right in {right} of {cases} compressed test pictures)"


def _relevant(record: Record) -> list[str]:
    if record["verdict"] != "upscaled":
        names = ["false_trace"] * (record["network"] == "generator")
        names += ["wrongly_ruled_out"] * bool(record["ruled_out_from"]) + ["missed_whole", "missed_part"]
        return [*names, *["part_called_no_trace"] * (record["verdict"] == "no-trace"), "missed_neural"]
    names, whole = ["false_real", "false_edited"], statements.whole_region(record)
    for region in record["regions"]:
        if region["upscaler"] == "neural":
            names += ["generated_called_upscaled", "interpolation_called_neural", "missed_neural"]
        elif statements.angle_text(region["angle"]):
            names.append("missed_turned" if region is whole else "missed_turned_part")
        else:
            names.append("missed_whole" if region is whole else "missed_part")
    return list(dict.fromkeys(names))


@cache
def _measured() -> dict[str, dict[str, list[int]]]:
    return json.loads(MEASURED.read_text(encoding="utf-8"))
