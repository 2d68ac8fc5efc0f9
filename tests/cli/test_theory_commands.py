import csv
import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from rmtforensics import theory_pdf, threshold
from rmtforensics.cli import main
from rmtforensics.cli.threshold import KERNEL
from rmtforensics.kernels import KERNELS
from rmtforensics.output.records import to_record
from rmtforensics.output.theory_plots import density_figure


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        return main(shlex.split(line)), *capsys.readouterr()

    return run


@pytest.mark.parametrize(("command", "function"), [("theory-pdf", theory_pdf), ("threshold", threshold)])
def test_defaults_are_those_of_the_python_function(run, command, function):
    status, out, err = run(f"{command} --json")
    assert (status, err, out.count("\n")) == (0, "", 1)
    assert json.loads(out) == to_record(function())


def test_every_option_reaches_the_result(run):
    line = (
        "--rho 0.5 --beta 1/2 --xi 3/2 --kernel mitchell --phase centre --sigma-s 2 --points 99 --simulate 64 --seed 4"
    )
    record = json.loads(run(f"theory-pdf {line} --spectrum toeplitz --json")[1])
    expected = {"rho": 0.5, "beta": 0.5, "xi": 1.5, "kernel": "mitchell", "sigma_s": 2, "spectrum": "toeplitz"}
    assert {name: record[name] for name in expected} == expected
    assert record["phase"] == pytest.approx(-1 / 6)
    assert (len(record["density"]), record["simulation"]["N"], record["simulation"]["seed"]) == (99, 64, 4)


def test_density_csv_has_a_row_per_point(run):
    rows = list(csv.DictReader(run("theory-pdf --beta 0.5 --points 200 --csv")[1].splitlines()))
    x, f = (np.array([float(row[name]) for row in rows]) for name in ("eigenvalue", "density"))
    assert len(rows) == 200
    assert np.trapezoid(f, x) == pytest.approx(1 - float(rows[7]["zero_mass"]), rel=0.01)


def test_threshold_csv_keeps_a_negative_bound_a_number(run):
    (row,) = csv.DictReader(run("threshold --rho 0.97 --sigma-s 1 --csv")[1].splitlines())
    assert float(row["gap_bound"]) == threshold(rho=0.97, sigma_s=1).gap_bound < 0
    assert (row["clears_threshold"], row["strict_gap_bound"]) == ("false", "")


def test_text_gives_the_figures_and_warns_on_standard_error(run):
    assert "0.1951592" in run("threshold")[1]
    assert "yes: it passes as genuine" in run("threshold --rho 0.97 --sigma-s 2")[1]
    status, out, err = run("theory-pdf --beta 0.5 --simulate 16")
    assert status == 0
    assert "0.024191" in out
    assert "Kolmogorov-Smirnov distance" in out
    assert err.startswith("warning: The simulation")


@pytest.mark.parametrize("options", ["--beta 1 --simulate 256", "--rho 0 --beta 0.01"])
def test_plot_is_written(run, options):
    assert run(f"theory-pdf {options} --plot curve.png")[0] == 0
    with Image.open("curve.png") as picture:
        assert np.ptp(np.asarray(picture.convert("L"))) > 200


def test_plot_draws_the_curve_and_the_simulation_on_one_scale():
    axes = density_figure(theory_pdf(xi=2, simulate=512)).axes[0]
    x, y = axes.lines[0].get_data()
    heights, edges, _ = axes.patches[0].get_data()
    assert (np.trapezoid(y, np.log10(x)), heights @ np.diff(np.log10(edges))) == pytest.approx((1, 1), rel=0.01)


@pytest.mark.parametrize(
    "line",
    [
        "theory-pdf --points 1000000000",
        "theory-pdf --simulate 1000000",
        "theory-pdf --xi 1/2",
        "theory-pdf --rho nan",
        "theory-pdf --json --csv",
        "theory-pdf --plot curve.txt",
        "theory-pdf --plot missing/curve.png",
        "threshold --block 1000000",
        "threshold --kernel linear",
    ],
)
def test_bad_options_give_one_line(run, line):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ")
    assert "unexpected" not in err


@pytest.mark.parametrize("command", ["theory-pdf", "threshold"])
def test_the_examples_in_the_help_run(run, command):
    examples = [line.strip() for line in run(f"{command} --help")[1].splitlines() if line.strip().startswith("rmt ")]
    assert [run(line.removeprefix("rmt ").partition(">")[0])[::2] for line in examples] == [(0, "")] * 3


def test_help_names_every_kernel():
    assert all(name in KERNEL.help for name in KERNELS)


def test_plain_threshold_imports_nothing_heavy():
    heavy = "{'scipy', 'matplotlib', 'numba'} & set(sys.modules)"
    code = f"import sys; from rmtforensics.cli import main; main(['threshold']); print({heavy})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split()[-1] == b"set()"
