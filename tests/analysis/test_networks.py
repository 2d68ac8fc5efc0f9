"""Neural upscalers. The sample is Real-ESRGAN's output, of a scene that nothing was fitted on."""

import cv2
import numpy as np
import pytest
from PIL import Image

from rmtforensics import Box, Factor, RmtError, Size, detect, estimate, restore, scan
from rmtforensics.output.ratios import network_ratio
from rmtforensics.output.records import to_record
from rmtforensics.output.statements import headline
from rmtforensics.weigh.phase_network import PhaseNetwork
from tests.pictures import MISSED, SAMPLES, codes, enlarged, photo

NEURAL = SAMPLES / "neural.png"


def rgb_of(name):
    with Image.open(SAMPLES / name) as picture:
        return np.asarray(picture)


@pytest.fixture
def saved(tmp_path):
    def save(pixels, name="picture.png", **options):
        Image.fromarray(np.ascontiguousarray(pixels)).save(tmp_path / name, **options)
        return tmp_path / name

    return save


def test_every_view_names_the_network_and_its_factor():
    result = detect(NEURAL)
    assert (result.verdict, result.upscaler, result.extent) == ("upscaled", "neural", "whole")
    assert (result.factor, result.kernel, result.ruled_out_from) == (Factor(4, 4), None, None)
    assert (result.network, result.proposition, result.proved) == ("upscaler", "upscaler", False)
    assert min(result.log10_lr, result.network_log10_lr) > 1.3
    assert codes(result) == ["neural-pattern", "statistical-evidence"]
    assert "every 4 pixels" in result.reasons[0].message
    assert scan(NEURAL).regions == result.regions == detect(NEURAL, whole_only=True).regions
    assert estimate(NEURAL).original_size == Size(96, 72)
    with pytest.raises(RmtError, match="neural"):
        restore(NEURAL)


@pytest.mark.parametrize(
    "change",
    [
        lambda rgb: rgb[5:, 3:],
        lambda rgb: rgb[3:, 1:],
        np.rot90,
        lambda rgb: rgb[:, ::-1],
        lambda rgb: rgb[..., 1],
    ],
)
def test_it_survives_a_crop_a_quarter_turn_a_flip_and_the_loss_of_colour(change, saved):
    assert detect(saved(change(rgb_of("neural.png")))).upscaler == "neural"


def test_a_network_s_picture_in_a_border_gets_its_own_rectangle(saved):
    result = detect(saved(np.pad(rgb_of("neural.png"), ((50, 70), (30, 90), (0, 0)), constant_values=255)))
    assert (result.extent, result.upscaler) == ("part", "neural")
    assert [region.box for region in result.regions] == [Box(30, 50, 384, 288)]


@pytest.mark.parametrize("quality", [None, 90])
@pytest.mark.parametrize("factor", [2, 3, 4])
@pytest.mark.parametrize("kernel", [Image.Resampling.BICUBIC, Image.Resampling.LANCZOS])
def test_interpolation_by_a_network_s_factor_is_not_neural(kernel, factor, quality, saved):
    large = Image.fromarray(rgb_of("spliced.png")[180:300, 250:400]).resize((150 * factor, 120 * factor), kernel)
    path = saved(np.asarray(large), *(["large.jpg"] if quality else []), quality=quality)
    assert detect(path).upscaler == "interpolation"


def test_jpeg_and_demosaicing_are_not_neural(saved):
    rgb = rgb_of("ordinary.jpg")
    y, x = np.indices(rgb.shape[:2]) % 2
    demosaiced = cv2.demosaicing(np.take_along_axis(rgb, (y + x)[..., None], 2)[..., 0], cv2.COLOR_BayerBG2RGB_VNG)
    halved = np.asarray(Image.fromarray(rgb).reduce(2))
    assert [detect(saved(pixels)).upscaler for pixels in (rgb, demosaiced, halved)] == [None] * 3


def test_a_suspicion_is_inconclusive_even_when_asked_to_clear(monkeypatch):
    cleared = detect(photo(), clear_from=2)
    assert (cleared.verdict, cleared.network) == ("no-trace", None)
    monkeypatch.setattr("rmtforensics.analysis.gathering.SUSPECTED", cleared.network_log10_lr - 0.01)
    result = detect(photo(), clear_from=2)
    assert (result.verdict, result.upscaler, result.ruled_out_from) == ("inconclusive", None, 1.05)
    assert (result.network, result.log10_lr) == ("suspected", cleared.log10_lr)
    assert "neural-suspected" in codes(result)


def test_a_trace_that_could_be_a_generator_s_accuses_nobody(monkeypatch):
    found = detect(NEURAL)
    monkeypatch.setattr(PhaseNetwork, "upscaler", lambda network, rows: -3.0)
    result = scan(NEURAL, clear_from=4)
    assert (result.verdict, result.network, result.upscaler) == ("inconclusive", "generator", None)
    assert (result.regions, result.resampled_regions, result.network_log10_lr) == ((), (), found.network_log10_lr)
    assert (
        "generated, or enlarged by a model of that kind"
        in result.reasons[codes(result).index("generator-pattern")].message
    )
    assert estimate(NEURAL).factor is None


def test_where_compression_would_hide_a_network_the_ratio_says_little():
    result = detect(SAMPLES / "ordinary.jpg")
    assert (result.network, "network-unseen" in codes(result)) == (None, True)
    assert detect(photo()).network_log10_lr < -0.4 < result.network_log10_lr < 0.3


def test_a_picture_that_is_too_small_for_the_test_has_no_ratio():
    result = detect(photo()[:80, :80])
    assert (result.network_log10_lr, "network-unseen" in codes(result)) == (None, True)


def test_a_network_s_panel_is_tested_beside_a_larger_one(saved):
    figure = np.full((700, 1000, 3), 255, dtype=np.uint8)
    figure[30:630, 20:471], figure[30:318, 560:944] = np.tile(rgb_of("ordinary.jpg"), (2, 1, 1)), rgb_of("neural.png")
    result = detect(saved(figure))
    assert result.network in ("upscaler", "suspected")
    assert result.network_log10_lr > 1 > detect(saved(figure[:, :500])).network_log10_lr


def test_a_file_has_the_trace_of_a_picture_that_did_not_decide(tmp_path, monkeypatch):
    monkeypatch.setattr(PhaseNetwork, "upscaler", lambda network, rows: -3.0)
    pages = [Image.fromarray(pixels) for pixels in (enlarged(1.5), rgb_of("neural.png"))]
    pages[0].save(tmp_path / "two.tif", save_all=True, append_images=pages[1:])
    result = detect(tmp_path / "two.tif")
    assert (result.upscaler, result.network) == ("interpolation", "generator")
    assert [picture.network for picture in result.pictures] == [None, "generator"]
    assert headline(to_record(result)).endswith("×1.5 (frame 0); another picture has a generator's trace")
    assert network_ratio(to_record(result)) is None


@MISSED
def test_a_part_that_was_pasted_into_a_network_s_picture_is_listed_too(saved):
    rgb = rgb_of("neural.png").copy()
    rgb[40:150, 40:150] = enlarged(1.7, side=110)[..., None]
    assert [region.upscaler for region in detect(saved(rgb)).regions] == ["neural", "interpolation"]


def test_a_suspected_network_gets_no_ratio_beside_an_interpolation():
    record = to_record(detect(SAMPLES / "upscaled.png")) | {"network_log10_lr": 1.2}
    assert network_ratio(record | {"network": "suspected"}) is None
    assert network_ratio(record | {"network": "generator"}).log10 == 1.2
