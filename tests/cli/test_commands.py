import csv
import io
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import rmtforensics
from rmtforensics.cli import COMMANDS, main
from rmtforensics.output.records import to_record
from tests.cli.harness import PAPER, SAMPLES, linux_only, make_case, noise, outcomes, parse, rmt


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_case()


@pytest.mark.parametrize(
    ("command", "flags", "keywords"),
    [
        ("detect", "", {}),
        (
            "detect",
            "--method paper --block 24 -K 7 --delta 2 --at 30,40 --region 10,20,100,90 --channel red --frame 0",
            dict(method="paper", block=24, K=7, delta=2, at=(30, 40), region=(10, 20, 100, 90), channel="red", frame=0),  # noqa: C408
        ),
        ("detect", "--clear-from 1.5 --whole-only", {"clear_from": 1.5, "whole_only": True}),
        ("estimate", "", {}),
        (
            "estimate",
            "--block 48 --k 12 --kw 3 --xi-max 3 --t-mu 1.5 --at 120,60",
            {"block": 48, "K": 12, "kw": 3, "xi_max": 3, "t_mu": 1.5, "at": (120, 60)},
        ),
        ("scan", "", {}),
        ("scan", "--method paper --stride 16 --jobs 1", {"method": "paper", "stride": 16}),
    ],
)
def test_a_record_is_what_the_function_returns(command, flags, keywords):
    path = str(SAMPLES / "spliced.png")
    done = rmt(command, path, "--json", *flags.split())
    assert done.returncode == 0, done.stderr
    [record] = parse(done.stdout)
    expected = to_record(getattr(rmtforensics, command)(path, **keywords))
    assert {name: record[name] for name in expected} == expected
    assert record["parameters"].keys() >= keywords.keys()


def test_text_gives_the_verdict_and_how_the_file_was_read():
    done = rmt("detect", "case/b.png", *PAPER)
    text = done.stdout.decode()
    assert text.startswith("case/b.png: upscaled")
    for part in ("below the threshold 0.1952", "32×32 at 176,176, K = 9", "PNG, 384×384, 8-bit, channel grey"):
        assert part in text
    assert (done.returncode, done.stderr) == (0, "")


def test_a_folder_gives_a_line_for_each_file_and_counts_what_it_skips():
    os.rename("case/b.png", "case/b.dat")
    Path("case/notes.txt").write_text("words")
    done = rmt("detect", "case", *PAPER, "-j1", "--fail-on", "upscaled")
    assert [line.split()[:2] for line in done.stdout.decode().splitlines()][:2] == [
        ["case/a.png:", "no-trace"],
        ["case/b.dat:", "upscaled"],
    ]
    assert (done.returncode, done.stdout.count(b"\n")) == (1, 4)
    assert done.stderr.endswith("1 upscaled, 3 no-trace; 1 skipped as not a picture\n")
    detailed = rmt("detect", "case", *PAPER, "-j1", "--verbose")
    assert detailed.stdout.decode().count("32×32 at") == 4
    assert "skipped: case/notes.txt\n" in detailed.stderr


def test_the_chosen_frame_is_read_and_named():
    first, second = Image.open("case/a.png"), Image.new("L", (64, 64), 7)
    with first:
        first.save("two.tif", save_all=True, append_images=[second])
    text = rmt("detect", "two.tif", "--frame", "1", *PAPER).stdout.decode()
    assert text.startswith("two.tif: inconclusive")
    assert "frame 1 (of 0 to 1" in text


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("case/a.png --fail-on upscaled", 0),
        ("case/b.png --fail-on upscaled", 1),
        ("case/b.png --fail-on inconclusive", 0),
        ("flat.png --fail-on upscaled,inconclusive", 1),
        ("flat.png --fail-on inconclusive --fail-on upscaled", 1),
        ("case/b.png missing.png --fail-on upscaled", 2),
    ],
)
def test_exit_status(arguments, status):
    Image.new("L", (64, 64), 7).save("flat.png")
    assert rmt("detect", *PAPER, *arguments.split()).returncode == status


def test_bad_files_get_records_and_the_rest_are_analysed():
    Path("empty.png").touch()
    Path("words.png").write_text("not a picture at all")
    noise("tiny.png", size=8)
    os.mkdir("nothing")
    names = ["empty.png", "missing.png", "words.png", "tiny.png", "nothing", "case/b.png", "case/a.png"]
    done = rmt("detect", *names, *PAPER, "--json", "--max-pixels", "10000", "-j", "1")
    codes = ["empty", "not-found", "not-an-image", "too-small", "no-images", "too-large", "no-trace"]
    assert outcomes(done.stdout) == codes
    assert [record["path"] for record in parse(done.stdout)] == names
    *errors, summary = done.stderr.splitlines()
    assert all(line.startswith("error: ") and name in line for line, name in zip(errors, names[:-1], strict=True))
    assert summary.startswith("7 files in ")
    assert summary.endswith("1 no-trace, 6 failed")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("detect", "PATH"),
        ("detcet case", "detcet"),
        ("detect case --blok 3", "--blok"),
        ("detect case --block", "--block"),
        ("detect case --block big", "--block"),
        ("detect case --block 99999999999", "limit"),
        ("detect case --K 40", "--K 40"),
        ("detect case --delta nan", "--delta"),
        ("detect case --at 3", "X,Y"),
        ("detect case --at -1,2", "--at"),
        ("detect case --region 0,0,0,5", "--region"),
        ("detect case --method best", "--method"),
        ("detect case --clear-from 1", "--clear-from"),
        ("scan case --clear-from nan", "--clear-from"),
        ("detect case --method paper --clear-from 1.5", "--method combined"),
        ("report case --out r.html --method paper --whole-only", "--whole-only"),
        ("detect case --channel purple", "--channel"),
        ("detect case --frame -1", "--frame"),
        ("detect case --max-pixels 0", "--max-pixels"),
        ("detect case --json --csv", "--json and --csv"),
        ("detect case --fail-on authentic", "--fail-on"),
        ("detect case --jobs 0", "--jobs"),
        ("detect case --timeout -1", "--timeout"),
        ("detect case --timeout nan", "--timeout"),
        ("detect case --resume", "--output"),
        ("detect case --null", "standard input"),
        ("detect case --plot p.png", "--out DIR"),
        ("detect case --out case/a.png", "must be a folder"),
        ("detect case --out pictures --plot a/b.png", "ending"),
        ("detect case/a.png --plot p.doc", "p.doc"),
        ("detect case/a.png --plot absent/p.png", "does not exist"),
        ("detect case/a.png --plot ./case/../case/a.png", "is an input"),
        ("detect case/a.png --plot p.png --output p.png", "two outputs"),
        ("detect case --output case/c.png", "is an input"),
        ("detect case --output case", "folder"),
        ("estimate case --xi-max 1", "--xi-max"),
        ("scan case --stride 0", "--stride"),
        ("scan case/a.png --map kappa.txt", ".npy"),
        ("scan case/a.png --heatmap same.png --mask same.png", "two outputs"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(arguments, cause, capsys):
    before = {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    [line] = err.splitlines()
    assert line.startswith("error: ")
    assert cause in line
    assert not out
    assert {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")} == before


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(command, capsys):
    assert main([*command.split(), "--help"]) == 0
    assert f"Examples:\n    rmt {command}" in capsys.readouterr().out


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"rmt {rmtforensics.__version__}\n"


@pytest.mark.parametrize("flags", ["", "--json", "--csv", "--output records.jsonl"])
def test_warnings_reach_standard_error_in_every_mode(flags):
    noise("lossy.jpg")
    done = rmt("detect", "lossy.jpg", *PAPER, *flags.split())
    assert done.stderr.startswith("warning: lossy.jpg: ")
    assert "threshold does not hold" in done.stderr


def test_csv_has_one_flat_row_for_each_input():
    done = rmt("detect", "missing.png", "case/b.png", *PAPER, "--csv")
    failed, found = csv.DictReader(io.StringIO(done.stdout.decode()))
    assert (failed["path"], failed["error_code"], failed["verdict"]) == ("missing.png", "not-found", "")
    assert (found["verdict"], found["block_below_threshold"], found["error_code"]) == ("upscaled", "true", "")
    assert float(found["block_kappa"]) == pytest.approx(rmtforensics.detect("case/b.png", method="paper").block.kappa)


@linux_only
@pytest.mark.parametrize(("separator", "flags"), [(b"\n", []), (b"\r\n", []), (b"\0", ["-0"]), (b"\0", [])])
def test_paths_on_standard_input(separator, flags):
    odd = b"caf\xe9 \n.png" if separator == b"\0" else b"caf\xe9 .png"
    shutil.copy("case/b.png", odd)
    done = rmt("detect", "-", *PAPER, "--json", "-j1", *flags, input=separator.join([odd, b"case/a.png", b""]))
    assert [os.fsencode(record["path"]) for record in parse(done.stdout)] == [odd, b"case/a.png"]
    assert outcomes(done.stdout) == ["upscaled", "no-trace"]


def test_an_empty_list_is_no_error_but_an_image_on_standard_input_is():
    empty = rmt("detect", "-", "--csv", input=b"")
    assert (empty.returncode, empty.stdout.count(b"\n")) == (0, 1)
    image = rmt("detect", "-", input=Path("case/a.png").read_bytes())
    assert (image.returncode, image.stderr.count("\n")) == (2, 1)


@linux_only
def test_a_small_file_loads_no_heavy_library(tmp_path):
    hook = "import sys\nsys.addaudithook(lambda e, a: e == 'import' and print(a[0], file=log))\n"
    Path("sitecustomize.py").write_text(f"log = open('imports', 'a', buffering=1)\n{hook}")
    done = rmt("detect", "case/a.png", *PAPER, "--json", env={"PYTHONPATH": f"{tmp_path}:{SAMPLES.parent}"})
    assert outcomes(done.stdout) == ["no-trace"]
    imported = Path("imports").read_text().split()
    assert imported.count("rmtforensics.errors") == 1  # a spawned worker would import it again
    heavy = {"rich", "pydantic", "multiprocessing", "scipy", "numba", "matplotlib", "distributed", "rawpy"}
    assert not heavy & {name.partition(".")[0] for name in imported}


def test_scan_writes_its_three_files():
    flags = ["--heatmap", "h.png", "--mask", "m.png", "--map", "k.npy"]
    [record] = parse(rmt("scan", "case/b.png", *PAPER, "--json", *flags).stdout)
    assert record["outputs"] == {"heatmap": "h.png", "mask": "m.png", "map": "k.npy"}
    expected = rmtforensics.scan("case/b.png", method="paper")
    np.testing.assert_array_equal(np.load("k.npy"), expected.kappa)
    with Image.open("m.png") as mask, Image.open("h.png") as heatmap:
        np.testing.assert_array_equal(np.asarray(mask) == 255, expected.mask())
        assert heatmap.width > 384


def test_equal_names_get_different_pictures_and_a_second_run_does_not_take_them_for_inputs():
    noise("twins/one/same.png")
    noise("twins/two/same.png", seed=1)
    arguments = ("detect", "twins", *PAPER, "--out", "twins/plots", "--output", "r.jsonl", "--resume", "-j1")
    assert rmt(*arguments).returncode == 0
    stored = Path("r.jsonl").read_bytes()
    first, second = (Path(record["outputs"]["plot"]) for record in parse(stored))
    assert set(Path("twins/plots").iterdir()) == {first, second}
    assert first.read_bytes() != second.read_bytes()

    second.unlink()
    assert "(1 finished earlier)" in rmt(*arguments).stderr
    assert second.exists()
    assert Path("r.jsonl").read_bytes() == stored

    refused = rmt("detect", "twins", first, "--out", "twins/plots")
    assert refused.returncode == 2
    assert "is an input" in refused.stderr


@linux_only
def test_a_picture_option_chooses_kind_and_format_in_the_folder_even_for_the_longest_name():
    name = "é" * 125 + ".png"
    noise(name)
    [record] = parse(rmt("estimate", name, "--out", "new/plots", "--plot", "evidence.svg", "--json").stdout)
    [picture] = Path("new/plots").iterdir()
    assert record["outputs"] == {"plot": str(picture)}
    assert picture.name.endswith(".evidence.svg")
    assert b"<svg" in picture.read_bytes()
