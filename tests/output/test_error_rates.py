import json
import re

import pytest
from evaluation.products import error_rates as measured_rates
from evaluation.scoring import Outcome
from evaluation.targets import TARGETS
from scipy.stats import binomtest

from rmtforensics import detect
from rmtforensics.output.error_rates import ERRORS, MEASURED, Rate, error_rates
from rmtforensics.output.records import json_value
from tests.analysis.test_combined import page
from tests.pictures import SAMPLES, compressed, photo

STORED = json.loads(MEASURED.read_text(encoding="utf-8"))
ACCUSING = ["false_real", "false_edited"]


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        ("upscaled.png", [*ACCUSING, "missed_whole"]),
        ("turned-splice.png", [*ACCUSING, "missed_turned_part"]),
        ("neural.png", [*ACCUSING, "generated_called_upscaled", "interpolation_called_neural", "missed_neural"]),
        ("ordinary.jpg", ["wrongly_ruled_out", "missed_whole", "missed_part", "missed_neural"]),
    ],
)
def test_a_result_gets_the_rates_of_its_finding_in_files_like_it(name, errors):
    result = detect(SAMPLES / name)
    expected = [(ERRORS[error], Rate(*STORED[error][result.likeness])) for error in errors]
    assert [row[:2] for row in error_rates(json_value(result))] == expected


def test_likeness_comes_from_the_pixels():
    found = [detect(pixels, whole_only=True).likeness for pixels in (photo()[:99], compressed(photo(), 70), page())]
    assert found == ["small lossless photograph", "medium compressed photograph", "medium lossless drawing"]


def test_no_rate_is_borrowed_from_other_files():
    record = json_value(detect(SAMPLES / "upscaled.png")) | {"likeness": "of no kind"}
    _, alike, overall = error_rates(record)[0]
    assert (alike, overall.errors) == (None, STORED["targets"]["real files, not enlarged, called upscaled"][0])
    assert error_rates(json_value(detect(SAMPLES / "upscaled.png", method="paper"))) == []


@pytest.mark.parametrize("counts", [(0, 30), (5, 100), (7, 7)])
def test_intervals_are_wilson_s(counts):
    assert Rate(*counts).interval == pytest.approx(binomtest(*counts).proportion_ci(method="wilson"), abs=1e-4)


def test_the_evaluation_counts_every_error_by_likeness():
    rates = measured_rates(
        [
            Outcome("", "field", "upscaled", likeness="one"),
            Outcome("", "field", "no-trace", likeness="other"),
            Outcome("", "up-jpeg90", "inconclusive", truth=(2, 2), ruled_out_from=1.5, likeness="one"),
        ]
    )
    assert set(rates) == {"targets", *ERRORS}
    assert len(rates["targets"]) == len(TARGETS)
    assert rates["false_real"] == {"one": [1, 1], "other": [0, 1]}
    assert rates["missed_whole"] == rates["wrongly_ruled_out"] == {"one": [1, 1]}


@pytest.mark.parametrize(("name", "heading"), [("README.md", "How well it works"), ("docs/accuracy.md", "Targets")])
def test_the_manual_s_figures_are_the_evaluation_s(name, heading):
    text = (SAMPLES.parent / name).read_text(encoding="utf-8")
    section = text.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (.*?) \|.* (\d+)/(\d+), (.*) \|$", section, re.MULTILINE)
    assert len(rows) == section.count("\n| ") - 1 > 5
    for case, hits, cases, share in rows:
        assert ([int(hits), int(cases)], share) == (STORED["targets"][case], Rate(int(hits), int(cases)).text)
    if name == "README.md":
        assert not re.search(r"\d%|\d of \d", re.sub(r"(?m)^\|.*", "", text))


def test_a_stated_reduction_comes_with_its_own_error_rate():
    record = json_value(detect(SAMPLES / "ordinary.jpg"))
    assert error_rates(record | {"reduction": {"x": 0.5, "y": 0.5}})[-1][0] == ERRORS["wrong_reduction"]
