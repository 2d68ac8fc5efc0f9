"""`restore`, and what `estimate` says of the resizer, of earlier steps and of the inside of a finding."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

import rmtforensics
from rmtforensics import Box, KernelParameters, Region, Size
from rmtforensics.analysis import examination
from rmtforensics.analysis.subject import Subject
from rmtforensics.api.enlargement import block_inside
from rmtforensics.errors import NotRestorableError, OutputError
from rmtforensics.output.picture_files import save_restored
from rmtforensics.output.plots import evidence_figure
from rmtforensics.readers import plane_from_array
from scripts.resizing import programs
from tests.pictures import SAMPLES, codes, compressed, pasted, photo, resized
from tests.resizers.enlargements import psnr, source

GREY = source(160, 140)[..., 1]


def warned(result):
    return [warning.code for warning in result.warnings]


def test_a_file_comes_back_in_colour(tmp_path):
    Image.fromarray(programs.pillow("LANCZOS", source(160, 140), 251, 203)).save(tmp_path / "up.png")
    result = rmtforensics.restore(tmp_path / "up.png")
    assert psnr(result.pixels, source(160, 140)) > 52
    assert (result.original_size, result.kernel, result.linear_light) == (Size(160, 140), "lanczos3", False)
    assert (result.restored.method, result.restored.channels) == ("least-squares", ("red", "green", "blue"))
    assert "Pillow LANCZOS" in result.consistent_with
    assert warned(result) == []
    with pytest.raises(OutputError, match="never overwritten"):
        save_restored(result, tmp_path / "up.png")


@pytest.mark.parametrize(
    ("kind", "top", "count", "options"),
    [
        (np.uint16, 65535, 3, {"photometric": "rgb"}),
        (np.uint8, 255, 4, {"photometric": "separated"}),
        (np.uint8, 255, 2, {"photometric": "minisblack", "extrasamples": ["unassalpha"], "planarconfig": "contig"}),
        (np.float32, 1, 3, {"photometric": "rgb"}),
    ],
)
def test_depth_and_channels_are_kept(tmp_path, kind, top, count, options):
    original = (np.dstack([source(160, 140), GREY[::-1]])[..., -count:] * (top / 255)).astype(kind)
    tifffile.imwrite(tmp_path / "up.tif", programs.opencv("INTER_CUBIC", original, 251, 203), **options)
    result = rmtforensics.restore(tmp_path / "up.tif", delta=1e-5 if top == 1 else None)
    save_restored(result, tmp_path / "source.tif")
    assert psnr(tifffile.imread(tmp_path / "source.tif"), original, top) > (55 if top == 255 else 95)
    assert tuple(rmtforensics.read_plane(tmp_path / "source.tif").channels) == result.restored.channels
    if top == 1 or count == 4:
        with pytest.raises(OutputError, match=r"PNG cannot hold .* \.tif"):
            save_restored(result, tmp_path / "source.png")
    else:
        save_restored(result, tmp_path / "source.png")
        written = rmtforensics.read_plane(tmp_path / "source.png").channels
        np.testing.assert_array_equal(np.dstack([read() for read in written.values()]), result.pixels)


def test_twelve_bits_are_clipped_at_their_own_white_and_stretched_in_the_file(tmp_path):
    original = np.minimum(GREY.astype(np.uint16) * 22, 4095)
    plane = plane_from_array(np.minimum(resized(original, 251, 203, "keys-0.75"), 4095))
    result = rmtforensics.restore(replace(plane, source=replace(plane.source, bit_depth=12)))
    assert (result.restored.bit_depth, result.pixels.max()) == (12, 4095)
    assert psnr(result.pixels, original, 4095) > 65
    save_restored(result, tmp_path / "source.png")
    np.testing.assert_array_equal(rmtforensics.read_plane(tmp_path / "source.png").pixels >> 4, result.pixels)


def test_a_region_is_restored_by_itself():
    picture, _ = pasted(photo(), resized(GREY, 240, 210), 50, 70)
    result = rmtforensics.restore(picture, region=(50, 70, 240, 210))
    assert result.restored.box == Box(50, 70, 240, 210)
    assert psnr(result.pixels, GREY) > 52


def test_after_jpeg_it_says_that_it_is_a_best_effort():
    result = rmtforensics.restore(compressed(resized(GREY, 270, 236), 92))
    assert (result.restored.method, warned(result), result.pixels.shape) == ("regularised", ["regularised"], GREY.shape)
    assert psnr(result.pixels, GREY) > 35


def test_an_untouched_picture_is_refused():
    with pytest.raises(NotRestorableError, match="no enlargement was found"):
        rmtforensics.restore(photo())


@pytest.mark.parametrize(("change", "words"), [({"angle": -3.0}, "turned by 3.0°"), ({"upscaler": "neural"}, "neural")])
def test_what_is_no_upright_interpolation_is_refused(monkeypatch, change, words):
    def judge(findings, real=examination.judge, **options):
        judgement = real(findings, **options)
        return replace(judgement, regions=tuple(replace(region, **change) for region in judgement.regions), **change)

    monkeypatch.setattr(examination, "judge", judge)
    with pytest.raises(NotRestorableError, match=words):
        rmtforensics.restore(resized(GREY, 240, 210))
    assert rmtforensics.estimate(resized(GREY, 240, 210)).inside is None


def test_two_steps_are_both_reported():
    result = rmtforensics.estimate(resized(resized(GREY, 208, 182, "lanczos3"), 312, 273))
    assert [(round(step.factor.x, 2), step.original_size) for step in result.steps] == [
        (1.3, Size(160, 140)),
        (1.5, Size(208, 182)),
    ]
    assert (result.steps[-1].factor, result.original_size) == (result.factor, Size(208, 182))
    assert codes(result)[-1] == "earlier-enlargement"


def test_one_step_is_one_step():
    result = rmtforensics.estimate(resized(GREY, 240, 210))
    assert (len(result.steps), result.kernel_parameters) == (1, KernelParameters(0, 0.5))
    assert "earlier-enlargement" not in codes(result)


def test_the_interval_and_the_plot_are_of_the_finding():
    result = rmtforensics.estimate(SAMPLES / "spliced.png")
    assert (result.block.x, result.block.y, result.interval.high) == (193, 118, 1.25)
    assert result.inside.interval.low <= 1.3 < result.inside.interval.high
    detection = rmtforensics.detect(SAMPLES / "spliced.png")
    [region] = detection.regions
    for shown, block in ((result, result.inside.block), (detection, detection.plotted_block)):
        assert region.mask[block.y - region.y :, block.x - region.x :][: block.size, : block.size].all()
        titles = [axes.get_title(side) for axes in evidence_figure(shown).axes for side in ("left", "center")]
        assert any(title.endswith(f"block at {block.x},{block.y}") for title in titles)


@pytest.mark.parametrize(("side", "size"), [(100, 64), (50, 48), (33, 32), (20, None)])
def test_the_block_shrinks_to_fit_the_finding(side, size):
    subject = Subject(plane_from_array(photo()), Box(0, 0, 384, 384), None)
    mask = np.zeros((side, 2 * side), dtype=bool)
    mask[:, side:] = True
    region = Region(x=5, y=7, width=2 * side, height=side, area=side**2, mask=mask)
    block = block_inside(subject, region, subject.measure_block(64, 16, None))
    assert (block and block.size) == size
    assert block is None or (5 + side <= block.x <= 5 + 2 * side - size and 7 <= block.y <= 7 + side - size)
