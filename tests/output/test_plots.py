import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from rmtforensics import detect, estimate
from rmtforensics.errors import ParameterError, RmtError
from rmtforensics.output.plots import check_figure_path, evidence_figure, save_figure
from rmtforensics.results import Factor, KernelScore
from tests.output.drawn import SAMPLES, found, noise, periodicity, render, words


@pytest.fixture(scope="module")
def detection():
    return detect(SAMPLES / "upscaled.png", method="paper")


def line(axes, label):
    (match,) = (each for each in axes.lines if each.get_label().startswith(label))
    return match


def test_every_eigenvalue_is_drawn_with_kappa_and_the_edges():
    result = detect(noise(), method="paper")
    block = result.block
    (axes,) = evidence_figure(result).axes
    for parity, side in enumerate(("columns", "rows")):
        drawn = line(axes, f"Windows of 9 {side}").get_ydata()
        np.testing.assert_array_equal(drawn[~np.isnan(drawn)], block.eigenvalues[parity::2].ravel())
    assert line(axes, "κ =").get_ydata()[0] == block.kappa
    assert line(axes, "Threshold").get_ydata()[0] == block.threshold
    (band,) = axes.patches
    assert (band.get_y(), band.get_y() + band.get_height()) == pytest.approx((block.lower_edge, block.threshold))
    assert axes.get_ylim()[0] < block.lower_edge < block.eigenvalues.max() < axes.get_ylim()[1]


def test_an_estimate_shows_its_rank_kernels_and_factor_per_axis():
    result = found(estimate(SAMPLES / "upscaled.png"), x=1.5, y=3.0)
    eigenvalues, kernels, across, down = evidence_figure(result).axes
    assert line(eigenvalues, "Rank").get_xdata()[0] == result.interval.rank
    assert [bar.get_width() for bar in kernels.patches] == [score.residual for score in result.kernels]
    assert [label.get_text() for label in kernels.get_yticklabels()] == [score.kernel for score in result.kernels]
    assert kernels.lines[0].get_xdata()[0] == 1
    for axes, factor in ((across, 1.5), (down, 3.0)):
        assert line(axes, "Factor found").get_xdata()[0] == factor
        assert line(axes, "Threshold").get_ydata()[0] == 18
        assert line(axes, "Strength").get_ydata().max() == 2e4 < axes.get_ylim()[1]


@pytest.mark.parametrize("factor", [None, Factor(1.0, None)])
def test_no_factor_is_marked_where_none_was_found(detection, factor):
    figure = evidence_figure(replace(detection, factor=factor, periodicity=(periodicity("x"), periodicity("y"))))
    assert len(figure.axes) == 3
    assert "Factor found" not in words(figure)


def test_degenerate_evidence_still_plots():
    curve = periodicity("x")
    empty = replace(curve, axis="y", factors=np.empty(0), strength=np.empty(0))
    broken = replace(curve, strength=np.resize([0, np.nan, np.inf], curve.factors.size))
    kernels = (KernelScore("nearest", 0.0), KernelScore("linear", 3e9))
    figure = evidence_figure(replace(estimate(noise()), periodicity=(broken, empty), kernels=kernels))
    assert render(figure).std() > 0
    assert "3e+09" in words(figure)


@pytest.mark.parametrize("level", [0, 200])
def test_a_flat_block_shows_no_kappa(level):
    figure = evidence_figure(detect(np.full((40, 40), level, np.uint8), method="paper", delta=1))
    assert render(figure).std() > 0
    assert "Flat block" in words(figure)
    assert "κ =" not in words(figure)


@pytest.mark.parametrize("delta", [1e-100, 1e100])
def test_extreme_steps_plot(delta):
    figure = evidence_figure(detect(noise(), method="paper", delta=delta))
    assert render(figure).std() > 0
    assert ("κ is undefined" in words(figure)) == (delta > 1)


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_names_are_plain_text(detection, kind):
    figure = evidence_figure(replace(detection, path="$\\frac{$ é 日\x1b\n\udcff\u202e.png"))
    figure.savefig(io.BytesIO(), format=kind)
    assert figure.texts[0].get_text() == r"$\frac{$ é \u65e5\x1b\n\xff\u202e.png"


def test_a_long_name_keeps_its_end_and_stays_on_the_sheet(detection):
    figure = evidence_figure(replace(detection, path="W" * 500 + ".png"))
    render(figure)
    assert figure.texts[0].get_text().endswith("W.png")
    assert figure.texts[0].get_window_extent().x1 < figure.bbox.width


@pytest.mark.parametrize(("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(detection, tmp_path, name, mark):
    save_figure(evidence_figure(detection), tmp_path / name)
    assert mark in (tmp_path / name).read_bytes()[:400]
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(("name", "kind"), [("a.jpg", "JPEG"), ("a.tif", "TIFF"), ("a.webp", "WEBP")])
def test_other_raster_formats(detection, tmp_path, name, kind):
    save_figure(evidence_figure(detection), tmp_path / name)
    with Image.open(tmp_path / name) as image:
        assert image.format == kind


def test_an_input_is_never_replaced(detection, tmp_path):
    path = tmp_path / "input.png"
    path.write_bytes(b"evidence")
    with pytest.raises(RmtError):
        save_figure(evidence_figure(detection), path, protect=[path])
    assert path.read_bytes() == b"evidence"


@pytest.mark.parametrize("name", ["plot", "plot.txt", ".png"])
def test_a_name_without_a_format_is_refused(name):
    with pytest.raises(ParameterError, match=r"\.png, \.svg, \.pdf"):
        check_figure_path(name)


def test_checks_do_not_import_matplotlib():
    code = (
        "import sys; from rmtforensics.output import heatmap, plots;"
        "plots.check_figure_path('a.png'); heatmap.check_mask_path('a.png'); print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
