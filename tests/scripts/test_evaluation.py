import numpy as np
import pytest
from PIL import Image

from scripts.evaluation import edits
from scripts.evaluation.cases import Case, scenes
from scripts.evaluation.scoring import Outcome, score
from scripts.evaluation.tables import counted, report, upscaled
from tests.pictures import photo


@pytest.fixture
def scene(tmp_path):
    try:
        edits.magick()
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


def test_no_scene_is_on_both_sides(tmp_path):
    for name in "abcde":
        (tmp_path / name).touch()
    assert sorted(scenes(tmp_path, "tune") + scenes(tmp_path, "test")) == scenes(tmp_path, "all")


def test_counts_come_with_wilson_s_interval():
    outcomes = [Outcome("", "", "upscaled" if number < 5 else "no-trace") for number in range(100)]
    assert counted(outcomes, upscaled) == ("5.0%", "5 of 100", "2.2–11.2%")
