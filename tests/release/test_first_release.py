"""What release 0.1.0 stored and offered keeps working.

That release wrote the files in stored/: its records of three samples and an empty file, and a list of its interface.
"""

import csv
import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import pytest
import typer

import rmtforensics
from rmtforensics.cli import build_app
from rmtforensics.output.heatmap import heatmap_figure
from rmtforensics.output.plots import evidence_figure, save_figure
from rmtforensics.output.records import to_record
from tests.cli.harness import SAMPLES, parse, rmt

STORED = Path(__file__).with_name("stored")
INTERFACE = json.loads((STORED / "interface.json").read_text())
COMMANDS = ["detect", "estimate", "scan"]


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case").mkdir()
    shutil.copy(SAMPLES / "upscaled.png", "case")


def read(path, kind):
    if kind == "jsonl":
        return parse(Path(path).read_bytes())
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, strict=True))


@pytest.mark.parametrize("kind", ["jsonl", "csv"])
@pytest.mark.parametrize("command", COMMANDS)
def test_stored_records_resume_and_none_is_lost(command, kind):
    shutil.copy(STORED / f"{command}.{kind}", "records")
    _, original, spliced, upscaled = read("records", kind)
    arguments = (command, "case", "--output", "records", "--resume", "--csv" if kind == "csv" else "--json")
    done = rmt(*arguments)
    assert done.returncode == 0, done.stderr
    assert "records.earlier" in done.stderr

    new, *others = read("records", kind)
    assert (new["path"], new["version"]) == ("case/upscaled.png", rmtforensics.__version__)
    assert list(new)[: len(upscaled)] == list(upscaled) if kind == "csv" else new.keys() >= upscaled.keys()
    blank = dict.fromkeys(new, "") if kind == "csv" else {}
    assert others + read("records.earlier", kind) == [blank | old for old in (original, spliced, upscaled)]

    assert "(1 finished earlier)" in rmt(*arguments).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["case", "records", "records.earlier"]


def test_stored_rows_can_be_replaced_without_resuming():
    shutil.copy(STORED / "detect.csv", "records")
    assert rmt("detect", "case", "--method", "paper", "--csv", "--output", "records").returncode == 0
    assert [row["version"] for row in read("records", "csv")] == [rmtforensics.__version__]


def test_every_flag_is_still_there():
    commands = typer.main.get_command(build_app()).commands
    for name, flags in INTERFACE["flags"].items():
        assert set(flags.split()) <= {flag for option in commands[name].params for flag in option.opts}


def test_every_name_keyword_default_and_field_is_still_there():
    assert all(hasattr(rmtforensics, name) for name in INTERFACE["names"].split())
    for name, defaults in INTERFACE["keywords"].items():
        parameters = inspect.signature(getattr(rmtforensics, name)).parameters
        assert {keyword: parameters[keyword].default for keyword in defaults} == defaults
    for name, fields in INTERFACE["fields"].items():
        assert set(fields.split()) <= {field.name for field in dataclasses.fields(getattr(rmtforensics, name))}


def test_the_documented_python_calls():
    result = rmtforensics.detect("case/upscaled.png")
    assert (result.verdict, result.block.eigenvalues.shape) == ("upscaled", (48, 9))
    assert result.factor.x == pytest.approx(1.5, rel=0.005)
    assert to_record(result)["reasons"] == [{"code": each.code, "message": each.message} for each in result.reasons]

    plane = rmtforensics.read_plane("case/upscaled.png", channel="green", frame=0, max_pixels=10**6)
    part = rmtforensics.estimate(plane, region=(0, 0, 192, 192))
    assert part.original_size == rmtforensics.Size(128, 128)
    assert rmtforensics.estimate(plane.pixels[:192, :192], delta=1).interval == part.interval

    steps = []
    found = rmtforensics.scan(plane, threads=2, progress=lambda done, total: steps.append(done / total))
    assert (found.kappa.shape, found.unjudged.shape, steps[-1]) == ((45, 45), (45, 45), 1)
    assert found.mask()[found.regions[0].box.slices].any()
    save_figure(evidence_figure(result), "evidence.png")
    save_figure(heatmap_figure(plane, found), "heatmap.pdf")
    assert Path("heatmap.pdf").read_bytes().startswith(b"%PDF")

    assert rmtforensics.threshold(block=32, K=9).threshold == pytest.approx(0.1952, abs=1e-4)
    assert rmtforensics.theory_pdf(rho=0.97, beta=0.25, xi="3/2", kernel="lanczos3", points=64).lower_edge > 0
    with pytest.raises(rmtforensics.ReadError) as caught:
        rmtforensics.detect("missing.png")
    assert caught.value.code == "not-found"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("detect --method paper --block 32 --K 9 --at 8,8 --plot p.svg --fail-on upscaled,inconclusive", 1),
        ("estimate --block 48 --k 12 --kw 2 --xi-max 2.1 --t-mu 2 --at 8,8", 0),
        ("scan --stride 16 -K 9 --mask m.png --map k.npy --fail-on upscaled", 1),
    ],
)
def test_the_documented_flags(arguments, status):
    shared = "- -0 --json --delta 1 --region 0,0,192,192 --channel green --frame 0 --max-pixels 999999 -j 1 --timeout 0"
    done = rmt(*arguments.split(), *shared.split(), input=b"case/upscaled.png\0")
    [record] = parse(done.stdout)
    assert done.returncode == status
    assert all(map(Path.is_file, map(Path, record["outputs"].values())))
