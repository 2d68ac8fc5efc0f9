import json

import pytest
from evaluation.products import error_rates as measured_rates
from evaluation.scoring import Outcome
from scipy.stats import binomtest

from rmtforensics import detect
from rmtforensics.output.error_rates import ERRORS, MEASURED, error_rates
from rmtforensics.output.records import json_value
from tests.pictures import SAMPLES


@pytest.mark.parametrize(
    ("name", "kind", "errors"),
    [
        ("upscaled.png", "lossless", ["false_real", "false_edited", "missed_whole"]),
        ("turned-splice.png", "lossless", ["false_real", "false_edited", "missed_turned_part"]),
        ("neural.png", "lossless", ["false_real", "false_edited", "interpolation_called_neural", "missed_neural"]),
        ("ordinary.jpg", "compressed", ["wrongly_ruled_out", "missed_whole", "missed_part", "missed_neural"]),
    ],
)
def test_a_result_gets_the_measured_rates_of_its_kind(name, kind, errors):
    shown, rates = error_rates(json_value(detect(SAMPLES / name)))
    stored = json.loads(MEASURED.read_text(encoding="utf-8"))[kind]
    assert (shown, [rate[:3] for rate in rates]) == (kind, [(ERRORS[error], *stored[error]) for error in errors])
    for rate in rates:
        assert rate.upper == pytest.approx(
            binomtest(rate.errors, rate.cases).proportion_ci(method="wilson").high, abs=1e-4
        )


def test_the_paper_s_method_has_none():
    assert error_rates(json_value(detect(SAMPLES / "upscaled.png", method="paper"))) is None


def test_the_evaluation_counts_every_kind_of_error_by_kind_of_file():
    rates = measured_rates(
        [
            Outcome("", "field", "upscaled", lossy=True),
            Outcome("", "field", "no-trace"),
            Outcome("", "up-jpeg90", "inconclusive", truth=(2, 2), ruled_out_from=1.5),
        ]
    )
    assert set(rates["lossless"]) == set(ERRORS)
    assert [rates[kind]["false_real"] for kind in ("lossless", "compressed")] == [[0, 1], [1, 1]]
    assert rates["compressed"]["missed_whole"] == rates["compressed"]["wrongly_ruled_out"] == [1, 1]
