from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rmtforensics import theory_pdf
from rmtforensics.theory.field import ar_field
from scripts.benchmark_theory import plain_density
from scripts.histories.geometry import magick
from scripts.reproduction import comparison, figures

SAMPLES = Path(__file__).parents[2] / "sample_images"
PLANE = np.clip(ar_field((330, 330), 0.7, np.random.default_rng(0), sigma_s=10) + 128, 0, 255).astype(np.uint8)


@pytest.fixture
def imagemagick():
    try:
        magick()
    except SystemExit:
        pytest.skip("ImageMagick is not on PATH")


def test_auc_counts_ties_as_half():
    assert comparison.auc(np.array([2, 3, np.inf]), np.array([1, 3])) == pytest.approx(4.5 / 6)


def test_one_block_is_the_central_one_and_flat_ones_are_dropped():
    rng = np.random.default_rng(0)
    np.testing.assert_array_equal(comparison.pick_patches(PLANE, 1, rng), [PLANE[144:185, 144:185]])
    assert len(comparison.pick_patches(PLANE[:41, :41], 5, rng)) == 1
    assert not len(comparison.pick_patches(np.zeros_like(PLANE), 5, rng))


def test_each_detector_scores_upscaled_blocks_lower():
    large = np.asarray(Image.fromarray(PLANE).resize((495, 495), Image.Resampling.BILINEAR))
    genuine, upscaled = (
        comparison.scores(comparison.central(comparison.pick_patches(plane, 40, np.random.default_rng(0))))
        for plane in (PLANE, large)
    )
    assert min(map(comparison.auc, genuine, upscaled)) > 0.9


@pytest.mark.usefixtures("imagemagick")
@pytest.mark.parametrize("factor", [1.05, 2])
def test_no_block_holds_pixels_of_the_next_patch(factor):
    levels = np.random.default_rng(0).integers(0, 256, 45, dtype=np.uint8)
    blocks = comparison.upscaled_blocks(np.broadcast_to(levels[:, None, None], (45, 41, 41)), "lanczos3", factor)
    np.testing.assert_array_equal(blocks, np.broadcast_to(levels[:, None, None], (45, 32, 32)))


@pytest.mark.usefixtures("imagemagick")
def test_comparison_runs_on_a_raw_file_and_skips_others(monkeypatch, capsys):
    for module in (comparison, figures):
        monkeypatch.setattr(module, "FACTORS", (1.1, 2.0))
    result = comparison.compare([SAMPLES / "sensor.dng", SAMPLES / "original.png"], 9)
    assert "skipped" in capsys.readouterr().err
    assert len(result["files"]) == 1
    assert min(row["detected"][0] for row in result["results"] if row["factor"] == 2) > result["false_alarms"][0] + 0.5
    assert "1.21%" in comparison.summary(result)
    assert len(figures.detector_comparison(result).axes[0].lines) == 12


def test_auc_rises_with_the_signal():
    areas = dict(figures.auc_against_snr(draws=40, size=32).axes[0].lines[0].get_xydata())
    assert areas[0] < 0.7 < areas[5] < areas[20] == 1


def test_the_benchmarks_plain_iteration_gives_the_same_curve():
    curve = theory_pdf(rho=0.8, beta=0.5, points=40)
    plain = plain_density(curve.eigenvalue[2:-2], 0.8, 0.5, 128, 1e-9)
    np.testing.assert_allclose(plain, curve.density[2:-2], rtol=1e-3)
