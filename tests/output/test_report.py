import base64
import io
import json
import os
import re
import shutil
import subprocess
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from rmtforensics import detect, estimate, read_plane, scan
from rmtforensics.output.report import Views, failed_entry, image_entry, write_report
from rmtforensics.output.report_wording import exact_factor, limits, percentage, plain_verdict, reproducing_command
from rmtforensics.results import Box, Factor, Reason, Size
from tests.output.drawn import SAMPLES, Page, disc, found

MARKUP = '<img src=x onerror="alert(1)"></code>&amp;{{ 7*7 }}'
PARAMETERS = {"method": "combined", "block": 32, "K": 9, "delta": None}


@pytest.fixture(scope="module")
def plane():
    return read_plane(SAMPLES / "original.png")


@pytest.fixture(scope="module")
def results(plane):
    """A detection and a scan that call for no caution."""
    plain = {"method": "combined", "verdict": "no-trace", "warnings": ()}
    scanned = replace(scan(plane, method="paper", stride=32), **plain, regions=(), unjudged_share=0.0)
    return replace(detect(plane, method="paper"), **plain), scanned


@pytest.fixture(scope="module")
def entries(plane, results):
    detection, scanned = results
    reasons = (Reason("test", f"reason {MARKUP}"),)
    measured = {"log10_lr": 3.5, "angle": -12.0, "original_size": Size(72, 72), "reasons": reasons}
    regions = (replace(disc(10, 10, 90, Factor(1.25, 1.25)), **measured), disc(150, 150, 200, Factor(2, None)))
    decision = {"regions": regions, "resampled_regions": (replace(disc(250, 20, 80), angle=30.0),), "log10_lr": 3.5}
    decision |= {"proposition": "interpolation-part", "likeness": "small compressed drawing"}
    detection, scanned = replace(detection, **decision), replace(scanned, verdict="upscaled", **decision)
    cleared = (
        replace(result, ruled_out_from=1.2, log10_lr=-1.4, proposition="interpolation-picture") for result in results
    )
    source = replace(detection.source, format=f"format {MARKUP}")
    detection = replace(found(detection), source=source, warnings=(Reason("reading", f"note {MARKUP}"),))
    named = replace(plane, path=f"{MARKUP}\u202e\udcff.png")
    return [
        image_entry(Views(named, detection, scanned, found(estimate(plane))), PARAMETERS),
        failed_entry("broken.png", "corrupt", f"error {MARKUP}", "ab" * 32),
        image_entry(Views(replace(plane, path="long" * 60 + ".png"), *cleared), PARAMETERS),
    ]


@pytest.fixture(scope="module")
def report(entries, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    head = {"case": f"case {MARKUP}", "examiner": f"examiner {MARKUP}", "skipped": [f"skipped {MARKUP}"]}
    assert write_report(entries, path, method="combined", **head) == {"upscaled": 1, "failed": 1, "no-trace": 1}
    return path


def test_the_page_holds_every_part(report, plane):
    text = Page(report.read_text("utf-8")).text
    for part in (
        "3 inputs: 1 upscaled, 1 no-trace, 1 failed.",
        "in 2 regions that cover 26% of the image",
        "×1.5 ± 0.001",
        "catmull-rom",
        "256×256",
        "Enlarged in part by interpolation: 1.",
        "Skipped: 1 other file.",
        f"SHA-256 {'ab' * 32}",
        "Proposition A A part of it, at least, was interpolated. Proposition B Nothing in it was enlarged.",
        "3,100 times likelier if A is true than if B is: strong support for A",
        "Small compressed drawings",
        "none measured",
        "25 times likelier if B is true than if A is: moderate support for B",
        "×1.25 72×72 12° clockwise",
        "80×80 at 250,20 – – 30° anticlockwise",
        "Ruled out Interpolation of the whole analysed area by ×1.2 or more",
        "Not ruled out Slighter factors, small parts, and neural upscalers at any factor.",
        "200×200 at 150,150",
        "×2 across, not determined down",
        "Upscaling is not proof of forgery",
        "No-trace never means authentic",
        "Neural upscalers are found less surely",
        plane.sha256,
        "method combined; block 32; K 9",
        f"numpy {np.__version__}",
        "--method combined --block 32 --K 9 --out reproduced.html",
    ):
        assert part in text


def test_names_and_metadata_stay_text(report):
    page = Page(report.read_text("utf-8"))
    kinds = ("reason", "format", "note", "error", "case", "examiner", "skipped")
    for part in (*(f"{kind} {MARKUP}" for kind in kinds), rf"{MARKUP}\u202e\xff.png"):
        assert part in page.text
    assert not page.values("onerror")


def test_the_page_refers_to_nothing_outside_itself(report):
    html = report.read_text("utf-8")
    page = Page(html)
    assert all(link == "data:," or link[1:] in page.values("id") for link in page.values("href"))
    assert not any(mark in html for mark in ("<script", "url(", "@import", "://"))
    kinds = []
    for source in page.values("src"):
        header, data = source.split(",")
        with Image.open(io.BytesIO(base64.b64decode(data))) as image:
            assert header == f"data:{image.get_format_mimetype()};base64"
            kinds.append(image.format)
    assert kinds == ["JPEG", "PNG"] * 2


def test_the_summary_tells_the_whole_from_a_part_and_interpolation_from_a_network(plane, results):
    def entry(region, **fields):
        changed = (replace(result, verdict="upscaled", regions=(region,), **fields) for result in results)
        made = image_entry(Views(plane, *changed), PARAMETERS)
        return made.kind, made.finding

    part = disc(9, 9, 99, Factor(2, 2))
    assert entry(part, extent="part") == ("in part by interpolation", "a part, 99×99 at 9,9, ×2")
    whole = replace(disc(0, 0, 384, Factor(4, 4)), upscaler="neural")
    expected = ("as a whole by a neural network", "the whole picture, ×4, neural")
    assert entry(whole, extent="whole", upscaler="neural") == expected


def test_a_clip_names_the_frame_that_is_shown(plane, results):
    source = replace(plane.source, frame=12, frames=300)
    clip = replace(plane, source=source, companions=(plane.pixels,) * 7)
    text = Page(image_entry(Views(clip, *(replace(each, source=source) for each in results)), PARAMETERS).html).text
    assert text.startswith("Frame 12 of 300, weighed together with 7 others")
    assert "Only frame" not in text


def test_the_band_that_the_caption_calls_grey_is_grey(entries):
    plot = Page(entries[0].html).values("src")[1]
    with Image.open(io.BytesIO(base64.b64decode(plot.partition(",")[2]))) as image:
        pixels = np.asarray(image.convert("RGB"))
    assert (pixels == 230).all(axis=2).sum(axis=1).max() > 500


def test_sections_wait_on_disk(entries, tmp_path):
    tracemalloc.start()
    try:
        copies = (replace(entries[0], html=entries[0].html + str(number)) for number in range(150))
        write_report(copies, tmp_path / "large.html", method="combined")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "large.html").stat().st_size / 3


def test_an_interruption_keeps_the_earlier_page(entries, tmp_path):
    def interrupted():
        yield entries[0]
        raise KeyboardInterrupt

    (tmp_path / "page.html").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_report(interrupted(), tmp_path / "page.html", method="combined")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("part", "change", "phrase"),
    [
        ("source", {"lossy": True}, "compressed with loss"),
        ("source", {"raw": True}, "raw file"),
        ("source", {"frames": 3, "frame": 1}, "3 frames. Only frame 1"),
        ("source", {"delta_origin": "given"}, "set by the analyst"),
        ("detection", {"height": 100}, "small (384×100"),
        ("detection", {"region": Box(1, 2, 300, 310)}, "300×310 area at 1,2"),
        ("detection", {"method": "paper"}, "fixed threshold"),
        ("scan", {"unjudged_share": 0.4}, "40% of the blocks"),
        ("scan", {"stride": 64}, "lie apart"),
        ("scan", {"verdict": "upscaled"}, "gives upscaled"),
        ("scan", {"warnings": (Reason("reading", "Alpha was ignored."),) * 2}, "Alpha was ignored."),
    ],
)
def test_each_limit_appears_only_where_it_applies(results, part, change, phrase):
    detection, scanned = results
    assert limits(detection, scanned) == []
    if part == "scan":
        scanned = replace(scanned, **change)
    else:
        detection = replace(
            detection, **({"source": replace(detection.source, **change)} if part == "source" else change)
        )
    (limit,) = limits(detection, scanned)
    assert phrase in limit


def test_the_statement_says_how_much_was_enlarged(results):
    square = replace(disc(0, 0, 100), area=10_000)
    detection = replace(results[0], verdict="upscaled", regions=(square,))
    assert plain_verdict(detection).endswith("covers 7% of the image.")
    unknown = replace(detection, verdict="inconclusive", regions=(), ruled_out_from=None)
    assert plain_verdict(unknown).startswith("No enlargement found, and none ruled out.")
    assert plain_verdict(replace(detection, region=square.box)).endswith("throughout the analysed area.")
    for method in ("combined", "paper"):
        assert "does not show that the image is authentic" in plain_verdict(replace(results[0], method=method))


def test_figures_are_not_rounded_into_other_claims():
    assert [percentage(share) for share in (0, 0.001, 0.999, 1)] == ["0%", "less than 1%", "more than 99%", "100%"]
    assert exact_factor(Factor(1.002, 1)) == "×1.002 across, ×1 down"


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
@pytest.mark.parametrize(
    "name", ["a  b.png", "it's $HOME `id` *!.png", "日本.png", "a\n'\\1\x012\udcff\u202e.png", "-"]
)
def test_a_shell_reads_the_command_as_meant(name):
    command = reproducing_command(name, {"region": (1, 2, 30, 40), "delta": 1 / 255, "frame": 0, "channel": None})
    assert command.isprintable()
    output = subprocess.check_output(["bash", "-c", f"rmt() {{ printf '%s\\0' \"$@\"; }}; {command}"])
    options = ["--region", "1,2,30,40", "--delta", repr(1 / 255), "--frame", "0", "--out", "reproduced.html"]
    assert os.fsdecode(output).split("\0")[:-1] == ["report", "./-" if name == "-" else name, *options]


@pytest.fixture
def chromium(tmp_path):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # it does not start as root otherwise

    def run(*arguments):
        done = subprocess.run([program, *flags, *arguments], capture_output=True, check=True, timeout=180)
        return done.stdout.decode()

    return run


# The report allows no script, so a second page frames it and measures it.
PROBE = """<body><iframe src="{address}" width="{width}" onload="
  const page = this.contentDocument, root = page.documentElement;
  document.body.dataset.found = JSON.stringify({{
    images: [...page.images].map(image => image.naturalWidth),
    overflow: root.scrollWidth - root.clientWidth,
    requests: this.contentWindow.performance.getEntriesByType('resource').map(entry => entry.name),
    styled: getComputedStyle(page.querySelector('.verdict')).display,
    name: page.querySelector('h2 .name').innerText,
    command: page.querySelector('.command').innerText,
  }});
"></iframe>"""


@pytest.mark.parametrize("width", [480, 1100])
def test_chromium_shows_the_page(chromium, report, entries, tmp_path, width):
    probe = tmp_path / "probe.html"
    probe.write_text(PROBE.format(address=report.as_uri(), width=width))
    (measured,) = Page(chromium("--allow-file-access-from-files", "--dump-dom", probe.as_uri())).values("data-found")
    assert json.loads(measured) == {
        "images": [1350] * 4,
        "overflow": 0,
        "requests": [],
        "styled": "flex",
        "name": rf"{MARKUP}\u202e\xff.png",
        "command": reproducing_command(entries[0].path, PARAMETERS),
    }


def test_chromium_prints_the_summary_and_up_to_three_pages_an_image(chromium, report, tmp_path):
    chromium(f"--print-to-pdf={tmp_path / 'report.pdf'}", "--no-pdf-header-footer", report.as_uri())
    printed = (tmp_path / "report.pdf").read_bytes()
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) in (7, 8)  # two in front; many regions can take a third
    assert len(re.findall(rb"/Subtype\s*/Image\b", printed)) == 4
