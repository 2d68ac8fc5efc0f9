import numpy as np
import pytest
from evaluation.cases import Case
from evaluation.scoring import Outcome, score
from evaluation.tables import cllr, counted, report, upscaled
from histories import geometry
from PIL import Image

from tests.pictures import photo


@pytest.fixture
def scene(tmp_path):
    try:
        geometry.magick()
    except SystemExit:
        pytest.skip("needs ImageMagick on PATH")
    Image.fromarray(photo()).save(tmp_path / "grass.png")
    return tmp_path / "grass.png"


def test_cases_follow_from_their_seed(scene):
    one, again, other = (Case("up", scene, 0, seed).make() for seed in (0, 0, 1))
    assert np.array_equal(one.image, again.image)
    assert one.factor == again.factor != other.factor


def test_the_product_is_scored_against_the_truth(scene):
    outcomes = [score(Case(group, scene, 0, 0)) for group in ("up", "patch", "photo")]
    assert outcomes[0].factor_right
    assert outcomes[1].overlap > 0.7
    assert "| lossless photographs called no-trace | ≥ 70% | 100.0% | 1 of 1 |" in report(outcomes)


def test_cllr_is_one_for_ratios_that_say_nothing_and_falls_as_they_say_more():
    def ratios(log10_lr):
        return [Outcome("", "", "", log10_lr=log10_lr)]

    assert cllr(ratios(0), ratios(0)) == 1
    assert cllr(ratios(1), ratios(-1)) == pytest.approx(np.log2(1.1))


def test_counts_come_with_wilson_s_interval():
    outcomes = [Outcome("", "", "upscaled" if number < 5 else "no-trace") for number in range(100)]
    assert counted(outcomes, upscaled) == ("5.0%", "5 of 100", "2.2–11.2%")
