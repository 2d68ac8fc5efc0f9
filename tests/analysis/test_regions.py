"""Enlarged parts, in `detect` and `scan`."""

import numpy as np
import pytest

from rmtforensics import Box, detect, estimate, read_plane, scan
from tests.pictures import SAMPLES, blurred, codes, compressed, enlarged, pasted, photo


def overlap(one, other):
    return (one & other).sum() / (one | other).sum()


@pytest.mark.parametrize(
    ("factor", "kernel"),
    [(1.1, "nearest"), (1.15, "linear"), (1.5, "catmull-rom"), (2, "lanczos3"), (2.5, "nearest"), (3.3, "keys-0.75")],
)
def test_a_patch_is_outlined_with_its_factor(factor, kernel):
    pixels, truth = pasted(photo(), enlarged(factor, kernel, side=120), 231, 17)
    result = scan(pixels)
    (region,) = result.regions
    assert overlap(result.mask(), truth) > 0.75
    assert (region.factor.x, region.factor.y) == pytest.approx((factor, factor), rel=0.01)
    assert (region.kernel, region.area) == (kernel, region.mask.sum())
    assert detect(pixels).regions == result.regions


def test_the_spliced_sample():
    result = scan(SAMPLES / "spliced.png")
    assert overlap(result.mask(), read_plane(SAMPLES / "truth" / "spliced-mask.png").pixels > 0) > 0.8
    guess = estimate(SAMPLES / "spliced.png")
    assert (guess.factor.x, guess.original_size) == (pytest.approx(1.3, rel=0.005), None)


@pytest.mark.parametrize("second", [1.4, 2.3])
def test_each_patch_has_its_own_factor(second):
    pixels, _ = pasted(pasted(photo(), enlarged(1.4, side=110), 10, 20)[0], enlarged(second, side=130), 230, 240)
    result = detect(pixels)
    factors = [region.factor.x for region in sorted(result.regions, key=lambda region: region.x)]
    assert (factors, result.factor) == (pytest.approx([1.4, second], rel=0.005), None)


def test_a_round_patch_is_not_boxed():
    y, x = np.mgrid[:384, :384]
    disc = np.hypot(x - 150, y - 220) < 80
    assert overlap(scan(np.where(disc, enlarged(1.7, side=384), photo())).mask(), disc) > 0.85


def test_a_patch_survives_jpeg():
    pixels, truth = pasted(photo(), enlarged(1.8, side=160), 40, 190)
    assert overlap(scan(compressed(pixels, 90)).mask(), truth) > 0.7


def test_a_blurred_patch_is_not_judged():
    pixels, truth = pasted(photo(), blurred(photo(), 2)[:128, :128], 200, 40)
    result = scan(pixels)
    assert (result.verdict, codes(result), result.regions) == ("inconclusive", ["smooth-region"], ())
    assert result.unjudged[truth[:353:8, :353:8] & truth[31::8, 31::8]].all()
    assert result.unjudged[25:].mean() < 0.02
    assert scan(pixels, method="paper").regions


def test_a_whole_enlargement_is_one_region():
    result = scan(enlarged(1.7))
    assert [region.box for region in result.regions] == [Box(0, 0, 256, 256)]
    assert result.mask().all()
    assert result.unjudged_share == 0


def test_regions_keep_the_plane_s_coordinates():
    pixels, truth = pasted(photo(), enlarged(1.5, side=120), 231, 117)
    assert overlap(scan(pixels, region=(100, 60, 284, 300)).mask(), truth) > 0.8
    assert scan(pixels, region=(0, 0, 200, 384)).verdict == "no-trace"


def test_progress_rises_to_its_total():
    steps = []
    scan(photo(), progress=lambda done, total: steps.append(done / total))
    assert steps == sorted(steps)
    assert steps[-1] == 1
