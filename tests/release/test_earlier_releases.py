"""What earlier releases stored and offered keeps working.

Each release wrote its folder in stored/: a list of its interface, and its records of three samples and an empty file.
From 0.2.0 on there is also a TIFF of two pages, the top left 192×192 pixels of original.png and of upscaled.png.
"""

import csv
import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import pytest
import typer
from PIL import Image

import rmtforensics
from rmtforensics.cli import build_app
from rmtforensics.output.heatmap import heatmap_figure
from rmtforensics.output.picture_files import save_restored
from rmtforensics.output.plots import evidence_figure, save_figure
from rmtforensics.output.records import to_record
from tests.cli.harness import SAMPLES, parse, rmt

STORED = Path(__file__).with_name("stored")
INTERFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(STORED.glob("*/interface.json"))}
RECORDS = sorted(path for kind in ("jsonl", "csv") for path in STORED.glob(f"*/*.{kind}"))

every_release = pytest.mark.parametrize("release", INTERFACES)


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case").mkdir()
    shutil.copy(SAMPLES / "upscaled.png", "case")


def make_pages(path):
    first, second = (
        Image.fromarray(rmtforensics.read_plane(SAMPLES / name).pixels[:192, :192])
        for name in ("original.png", "upscaled.png")
    )
    first.save(path, save_all=True, append_images=[second])


def read(path, kind):
    if kind == "jsonl":
        return parse(Path(path).read_bytes())
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, strict=True))


def failed(record):
    return bool(record.get("error") or record.get("error_code"))


@pytest.mark.parametrize("stored", RECORDS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_stored_records_resume_and_none_is_lost(stored):
    command, kind = stored.name.split(".")
    shutil.copy(stored, "records")
    failure, *finished = read("records", kind)
    assert failed(failure)
    finished = {record["path"]: record for record in finished if not failed(record)}
    if "case/pages.tif" in finished:
        make_pages("case/pages.tif")
    again = [finished.pop(f"case/{path.name}") for path in sorted(Path("case").iterdir())]

    arguments = [command, "case", "--output", "records", "--resume", "--csv" if kind == "csv" else "--json"]
    arguments += ["--out", "restored"] * (command == "restore")
    done = rmt(*arguments)
    assert done.returncode == 0, done.stderr
    assert "records.earlier" in done.stderr

    records = read("records", kind)
    for new, old in zip(records, again, strict=False):
        assert (new["path"], new["version"]) == (old["path"], rmtforensics.__version__)
        assert list(new)[: len(old)] == list(old) if kind == "csv" else new.keys() >= old.keys()
    blank = dict.fromkeys(records[0], "") if kind == "csv" else {}
    assert records[len(again) :] == [blank | old for old in finished.values()]
    assert read("records.earlier", kind) == [blank | old for old in again]

    assert f"({len(again)} finished earlier)" in rmt(*arguments).stderr
    assert {path.name for path in Path().iterdir()} - {"restored"} == {"case", "records", "records.earlier"}


@every_release
def test_stored_rows_can_be_replaced_without_resuming(release):
    shutil.copy(STORED / release / "detect.csv", "records")
    assert rmt("detect", "case", "--method", "paper", "--csv", "--output", "records").returncode == 0
    assert [row["version"] for row in read("records", "csv")] == [rmtforensics.__version__]


@every_release
def test_every_flag_is_still_there(release):
    commands = typer.main.get_command(build_app()).commands
    for name, flags in INTERFACES[release]["flags"].items():
        assert set(flags.split()) <= {flag for option in commands[name].params for flag in option.opts}


@every_release
def test_every_name_keyword_default_and_field_is_still_there(release):
    interface = INTERFACES[release]
    assert all(hasattr(rmtforensics, name) for name in interface["names"].split())
    for name, defaults in interface["keywords"].items():
        parameters = inspect.signature(getattr(rmtforensics, name)).parameters
        assert {keyword: parameters[keyword].default for keyword in defaults} == defaults
    for name, fields in interface["fields"].items():
        assert set(fields.split()) <= {field.name for field in dataclasses.fields(getattr(rmtforensics, name))}


def test_the_python_calls_that_0_1_0_documented():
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


def test_the_python_calls_that_0_2_0_added():
    plane = rmtforensics.read_plane(SAMPLES / "spliced.png", channel="green")
    eye = rmtforensics.estimate(plane, region=(107, 51, 130, 130), whole_only=True)
    assert (eye.original_size, eye.kernel) == (rmtforensics.Size(100, 100), "catmull-rom")
    assert isinstance(eye.inside.interval, rmtforensics.Interval)

    found = rmtforensics.scan(plane, threads=2)
    [region] = found.regions
    assert region.factor.x == pytest.approx(1.3, rel=0.005)
    assert region.mask.shape == (region.box.height, region.box.width)
    assert -1 <= found.evidence.values.min() < found.evidence.values.max() <= 1

    assert rmtforensics.detect(SAMPLES / "ordinary.jpg", clear_from=2).verdict == "no-trace"
    make_pages("pages.tif")
    pages = rmtforensics.detect("pages.tif")
    assert (pages.source.frame, [page.verdict == "upscaled" for page in pages.pictures]) == (1, [False, True])

    restoration = rmtforensics.restore("case/upscaled.png")
    save_restored(restoration, "source.png")
    assert restoration.pixels.shape == (256, 256)
    assert (rmtforensics.read_plane("source.png").pixels == restoration.pixels).all()


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("detect --method paper --block 32 --K 9 --at 8,8 --plot p.svg --fail-on upscaled,inconclusive", 1),
        ("estimate --block 48 --k 12 --kw 2 --xi-max 2.1 --t-mu 2 --at 8,8", 0),
        ("scan --stride 16 -K 9 --mask m.png --map k.npy --fail-on upscaled", 1),
        ("detect --clear-from 1.25 --whole-only --verbose --fail-on inconclusive", 0),
        ("estimate --whole-only -v --plot p.png", 0),
        ("scan --clear-from 1.5 --whole-only --out pictures --heatmap heatmap.pdf", 0),
        ("restore --whole-only --out sources --format tif", 0),
    ],
)
def test_the_documented_flags(arguments, status):
    shared = "- -0 --json --delta 1 --region 0,0,192,192 --channel green --frame 0 --max-pixels 999999 -j 1 --timeout 0"
    done = rmt(*arguments.split(), *shared.split(), input=b"case/upscaled.png\0")
    [record] = parse(done.stdout)
    assert done.returncode == status
    assert all(map(Path.is_file, map(Path, record["outputs"].values())))


def test_a_report_names_its_case_and_examiner():
    done = rmt("report", "case", "--out", "case.html", "--case", "2026/114", "--examiner", "Imaging unit")
    assert done.returncode == 0, done.stderr
    assert all(words in Path("case.html").read_text(encoding="utf-8") for words in ("2026/114", "Imaging unit"))
