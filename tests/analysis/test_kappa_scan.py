import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from rmtforensics import ParameterError, detect, scan
from rmtforensics.errors import TooSmallError
from rmtforensics.readers import plane_from_array
from rmtforensics.readers.steps import CurveStep


@pytest.fixture
def noise():
    return np.random.default_rng(0).integers(40, 216, (160, 200), dtype=np.uint8)


@pytest.fixture
def spliced(noise):
    pixels = noise.copy()
    pixels[32:96, 104:184] = Image.fromarray(noise[:32, :40]).resize((80, 64), Image.BILINEAR)
    return pixels


def test_noise_shows_no_trace(noise):
    result = scan(noise, method="paper")
    assert (result.verdict, result.regions, result.below_threshold_share) == ("no-trace", (), 0)
    assert result.kappa.shape == result.unjudged.shape == (17, 22)


@pytest.mark.parametrize("area", [None, (64, 8, 130, 140)])
def test_a_pasted_patch_is_one_region_in_the_planes_coordinates(spliced, area):
    result = scan(spliced, method="paper", region=area)
    assert result.verdict == "upscaled"
    assert len(result.regions) == 1
    mask = result.mask()
    assert mask[32:96, 104:184].all()
    assert not mask[:, :80].any()
    assert not mask[120:].any()


@pytest.mark.parametrize(("level", "defined"), [(0, False), (200, True)])
def test_flat_blocks_are_not_judged(level, defined):
    result = scan(np.full((40, 48), level, dtype=np.uint8), method="paper")
    assert (result.verdict, result.unjudged_share, result.regions) == ("inconclusive", 1, ())
    assert np.isfinite(result.kappa).all() == defined


def test_a_flat_block_below_the_threshold_makes_no_region():
    result = scan(np.ones((40, 48), dtype=np.uint8), method="paper", delta=10)
    assert (result.kappa < result.threshold).all()
    assert (result.verdict, result.regions, result.below_threshold_share) == ("inconclusive", (), 0)


def test_missing_values_are_not_judged(noise):
    pixels = noise.astype(np.float32)
    pixels[0, 8] = np.nan
    result = scan(pixels, method="paper", delta=1)
    assert np.argwhere(result.unjudged).tolist() == np.argwhere(np.isnan(result.kappa)).tolist() == [[0, 0], [0, 1]]


def test_cells_agree_with_detect_where_the_step_varies_with_level(noise):
    pixels = (noise // 20 + np.arange(200) // 4 * 4).astype(np.uint16)
    plane = replace(plane_from_array(pixels), step=CurveStep(np.array([0.0, 200]), np.array([1.0, 12])))
    result = scan(plane, method="paper", stride=24)
    blocks = [detect(plane, method="paper", at=(j * 24, i * 24)).block for i, j in np.ndindex(result.kappa.shape)]
    np.testing.assert_allclose(result.kappa.ravel(), [block.kappa for block in blocks], rtol=1e-6)
    assert 0 < result.below_threshold_share == np.mean([block.below_threshold for block in blocks]) < 1
    assert [warning.code for warning in result.warnings] == ["delta-varies"]
    assert scan(plane, method="paper", stride=24, delta=1).warnings == ()


def test_a_lossy_file_gets_the_warning(noise, tmp_path):
    Image.fromarray(noise).save(tmp_path / "a.jpg")
    assert "lossy-source" in [warning.code for warning in scan(tmp_path / "a.jpg", method="paper").warnings]


def test_a_stride_beyond_the_image_gives_one_block(spliced):
    (region,) = scan(spliced[40:, 112:], method="paper", stride=10**30).regions
    assert (region.x, region.y, region.width, region.height) == (0, 0, 32, 32)


@pytest.mark.parametrize("options", [{"stride": 0}, {"stride": 2.5}, {"threads": 0}, {"K": 32}, {"method": "best"}])
def test_impossible_options_are_refused_before_the_file_is_read(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        scan("missing.png", **options)


def test_an_absurd_map_is_refused_with_a_stride_that_fits():
    with pytest.raises(ParameterError, match="Try --stride 2,"):
        scan(np.broadcast_to(np.uint8(0), (5100, 5100)), method="paper", stride=1)


def test_too_small_an_image_is_refused(noise):
    with pytest.raises(TooSmallError, match="200×20"):
        scan(noise[:20], method="paper")


def test_checking_options_loads_no_compiler():
    program = (
        "import sys; from rmtforensics.api.kappa_scan import check_scan; check_scan(32, 9, 8);"
        "print({'numba', 'llvmlite'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
