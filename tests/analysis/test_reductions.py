"""By how much a picture was made smaller."""

import cv2
import numpy as np
import pytest
from PIL import Image

from rmtforensics import Factor, Size, detect, estimate, scan
from rmtforensics.analysis.gathering import Evidence
from rmtforensics.analysis.reductions import Reduction
from rmtforensics.measure.combs import measure_combs
from rmtforensics.measure.picture import Picture
from rmtforensics.output.records import to_record
from rmtforensics.output.statements import what_is_known
from tests.pictures import MISSED, codes, compressed, enlarged, photo, resized


@pytest.fixture
def once_a_jpeg(tmp_path):
    """Grass in colours of its own, saved as JPEG and opened again."""
    tints = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 1, (384, 384, 3)), (0, 0), 3)
    Image.fromarray((photo()[..., None] * (1 + 2 * tints)).clip(0, 255).astype(np.uint8)).save(
        tmp_path / "a.jpg", quality=80
    )
    with Image.open(tmp_path / "a.jpg") as picture:
        return np.asarray(picture)


@pytest.mark.parametrize(("side", "kernel"), [(203, "lanczos3"), (277, "catmull-rom"), (351, "keys-0.75")])
def test_a_reduced_jpeg_gives_its_factor_and_its_earlier_size(once_a_jpeg, tmp_path, side, kernel):
    Image.fromarray(resized(once_a_jpeg, side, side, kernel)).save(tmp_path / "b.png")
    result = detect(tmp_path / "b.png")
    assert result.verdict != "upscaled"
    assert abs(result.reduction.x - side / 384) <= result.reduction.x_uncertainty < 0.005
    assert list(vars(result.earlier_size).values()) == pytest.approx([384, 384], abs=1)
    assert "reduced-by" in codes(result)
    assert f"reduced to {side / 3.84:.0f}"[:-1] in what_is_known(to_record(result))


def test_every_view_gives_it_and_a_margin_changes_nothing(once_a_jpeg, tmp_path):
    small = resized(once_a_jpeg, 277, 277)
    Image.fromarray(small).save(tmp_path / "b.png")
    Image.fromarray(np.pad(small, ((30, 9), (14, 50), (0, 0)), constant_values=255)).save(tmp_path / "c.png")
    results = [view(tmp_path / "b.png") for view in (detect, estimate, scan)] + [detect(tmp_path / "c.png")]
    assert len({result.reduction for result in results}) == 1
    assert {result.earlier_size for result in results} == {Size(384, 384)}


@pytest.mark.parametrize(
    "pixels", [photo(), compressed(photo(), 80), enlarged(1.4), enlarged(1.4, source=compressed(photo(), 80))]
)
def test_what_was_not_reduced_has_no_factor(pixels):
    result = detect(pixels, whole_only=True)
    assert (result.reduction, result.earlier_size) == (None, None)


@MISSED
def test_an_enlargement_that_was_then_reduced_is_said_to_be():
    result = detect(cv2.resize(enlarged(1.9, side=420), (349, 349)), whole_only=True)
    assert (result.verdict, result.factor.x) == ("upscaled", pytest.approx(1.9 * 349 / 420, rel=0.005))
    assert result.reduction.x == pytest.approx(349 / 420, rel=0.005)
    assert "enlarged-then-reduced" in codes(result)


def test_a_reduction_beside_an_enlargement_gives_the_factor_before_it(monkeypatch):
    found = Reduction(Factor(0.8, 0.8), Size(320, 320))
    monkeypatch.setattr(Evidence, "reduction", found)
    result = detect(enlarged(1.6), whole_only=True)
    assert (result.verdict, result.reduction, result.earlier_size) == ("upscaled", *found)
    (message,) = (reason.message for reason in result.reasons if reason.code == "enlarged-then-reduced")
    assert message.endswith("enlarged by about 2, and then reduced.")


def test_the_support_of_a_comb_is_the_sum_over_its_teeth(once_a_jpeg):
    rgb = resized(once_a_jpeg, 277, 277)
    combs = measure_combs(Picture.of(rgb[..., 1], 1), rgb.transpose(2, 0, 1))
    power = np.square(np.abs(combs.teeth(combs.factors[None, ::97]))).mean(axis=1)
    plain = np.where(power > 0, np.log1p(power) - 0.64, 0).sum(axis=2)
    assert np.mean(np.abs(combs.support[:, ::97] - plain) < 1e-3) > 0.95  # but for teeth half way between two rates
    assert combs.factors[combs.support[2].argmax()] == pytest.approx(277 / 384, rel=0.003)
