import numpy as np
import pytest
from histories.decoders import with_invented_detail
from PIL import Image

from rmtforensics.features.asymmetry import asymmetries, flipped
from rmtforensics.features.phases import LAYERS, phase_features, unscaled
from rmtforensics.measure.folding import fold_blocks
from rmtforensics.measure.phases import measure_phases
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.samples import take_samples
from tests.pictures import compressed, photo


def measured(grey):
    picture = Picture.of(grey, 1)
    phases = measure_phases(take_samples(picture, [grey]))
    return phases, phase_features(phases, np.zeros(1), fold_blocks(picture))["cells"]


def left_over(grey):
    """The most power of any harmonic over all products, once flips are taken off."""
    return np.expm1(asymmetries(measured(grey)[1]).reshape(-1, 20)[-2, :9]).max()


def decoded():
    return with_invented_detail(np.dstack([photo()[:400, :400]] * 3), 2, np.random.default_rng(1))[..., 1]


@pytest.mark.parametrize("offset", [(0, 0), (3, 6)])
def test_blocks_and_interpolation_are_their_own_mirror_images_on_any_grid(offset):
    enlarged = np.asarray(Image.fromarray(photo()[100:200, 100:200]).resize((400, 400), Image.Resampling.BICUBIC))
    for grey in (compressed(photo(), 30), enlarged):
        grey = grey[offset[0] :, offset[1] :]
        assert left_over(grey) < max(measured(grey)[0].strengths().values()) / 20


def test_a_decoder_s_pattern_is_not():
    assert left_over(decoded()) > 2 * left_over(compressed(photo(), 30))


@pytest.mark.parametrize("way", range(8))
def test_a_flip_or_a_turn_hardly_changes_what_flips_leave(way):
    cells = measured(decoded())[1]
    own, other = asymmetries(np.vstack([cells, cells[:, flipped(way).ravel()]])).reshape(2, -1, 20)[..., :11]
    np.testing.assert_allclose(own, other, atol=0.02)


def test_scaling_is_undone():
    phases, cells = measured(compressed(photo()[:400, :400], 60))
    restored = unscaled(cells.reshape(LAYERS, 64))[: len(phases.eighths)]
    np.testing.assert_allclose(restored, phases.eighths.reshape(-1, 64), rtol=1e-3, atol=1e-3)


def test_blank_cells_have_none():
    assert not asymmetries(np.zeros((1, 64 * LAYERS))).any()
