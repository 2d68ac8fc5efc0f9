import csv
import io
import json
import os
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from rmtforensics import __version__
from rmtforensics.batch.record_file import RecordFile
from rmtforensics.errors import OutputError
from rmtforensics.output.formats import CsvRows, JsonLines
from rmtforensics.output.records import error_record, to_record
from tests.cli.harness import PAPER, fault, linux_only, make_case, noise, outcomes, parse, rmt, started, wait_for

RUN = ("detect", "case", *PAPER, "-j1")
RESUME = (*RUN, "--output", "records", "--resume")
RECORDS = Path("records")
SETTINGS = {"command": "detect", "parameters": {"K": 9}, "outputs": {}}
FORMS = pytest.mark.parametrize("form", [JsonLines(), CsvRows("detect")], ids=["json", "csv"])


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_case()


def record(path, **changes):
    return to_record({"path": path, "sha256": "0" * 64, "verdict": "upscaled", **SETTINGS}) | changes


def opened(form, resume=True):
    return closing(RecordFile("records", form, "detect", resume=resume))


@FORMS
def test_a_file_cut_at_any_byte_is_completed(form, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    paths = ["a.png", '=b,"\n\udcff.png']
    whole = form.header + b"".join(form.line(record(path)) for path in paths)
    for length in range(len(whole) + 1):
        RECORDS.write_bytes(whole[:length])
        kept = 0
        with opened(form) as stored:
            for path in paths:
                if entry := stored.finished(path, SETTINGS):
                    stored.keep(entry)
                    kept += 1
                else:
                    stored.add(record(path))
            stored.finish(paths)
        assert RECORDS.read_bytes() == whole
        assert kept == whole[len(form.header) : length + 1].count(b"\n")


@FORMS
def test_only_a_success_of_the_same_version_and_settings_is_finished(form):
    lines = [
        record("same"),
        record("version", version="0.0.1"),
        record("parameters", parameters={"K": 8}),
        record("outputs", outputs={"plot": "p.png"}),
        error_record("failed", "timeout", "slow") | {"command": "detect"},
    ]
    RECORDS.write_bytes(form.header + b"".join(map(form.line, lines)))
    with opened(form) as stored:
        assert [line["path"] for line in lines if stored.finished(line["path"], SETTINGS)] == ["same"]


def test_the_first_stored_format_still_resumes():
    RECORDS.write_text(
        f'{{"schema": 1, "version": "{__version__}", "path": "a", "sha256": "ab", "verdict": "no-trace", '
        '"command": "detect", "parameters": {"K": 9}, "outputs": {}}\n'
    )
    with opened(JsonLines()) as stored:
        assert stored.finished("a", SETTINGS)[:3] == (0, "ab", "no-trace")


@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize(
    "content",
    [
        b"notes",
        b"\x89PNG\r\n",
        b'{"schema": 1, "mine": true}',
        b'{"schema": 1, "version": "3", "mine": true}\n',
        JsonLines().line(record("a")) + b"my notes\n",
        JsonLines().line(record("a")) + b"my notes",
        JsonLines().line(record("a", schema=2)),
        JsonLines().line(record("a", command="scan")),
        CsvRows("detect").header,
    ],
)
def test_a_file_that_is_not_ours_is_left_alone(content, resume):
    RECORDS.write_bytes(content)
    with pytest.raises(OutputError, match="left alone") as caught:
        RecordFile("records", JsonLines(), "detect", resume=resume)
    assert "remove" not in str(caught.value).lower()
    assert RECORDS.read_bytes() == content


PATHS = ["é;1.png", "TRUE", "1,5"]
RICH = {"significance": -1.5e-7, "source": {"lossy": True}, "region": {"x": 1, "y": 2, "width": 3, "height": 4}}


def written(form):
    return form.header + b"".join(form.line(record(path, **RICH)) for path in PATHS)


def as_table(change=lambda rows: rows, **dialect):
    def save(text):
        file = io.StringIO()
        csv.writer(file, **dialect).writerows(change(list(csv.reader(text.splitlines()))))
        return file.getvalue().encode()

    return save


def in_german(rows):
    words = {"true": "TRUE", "-1.5e-07": "-1,5e-07"}
    return [[words.get(cell, cell) for cell in row] for row in rows]


EDITORS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank-lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no-last-newline": lambda text: text[:-1].encode(),
}
SPREADSHEETS = {
    "quoted": as_table(quoting=csv.QUOTE_ALL),
    "tabs": as_table(delimiter="\t"),
    "semicolons": as_table(in_german, delimiter=";"),
    "declared": lambda text: b"sep=;\r\n" + as_table(delimiter=";")(text),
    "reordered": as_table(lambda rows: [row[::-1] for row in rows]),
    "padded": as_table(lambda rows: [[*row, ""] for row in (*rows, [""] * len(rows[0]))]),
    "trimmed": lambda text: "".join(line.rstrip(",") + "\n" for line in text.splitlines()).encode(),
}
RESAVED = {
    **{f"json-{name}": (JsonLines(), save) for name, save in EDITORS.items()},
    **{f"csv-{name}": (CsvRows("detect"), save) for name, save in (EDITORS | SPREADSHEETS).items()},
    "json-compact": (JsonLines(), lambda text: text.replace('": ', '":').encode()),
}


@pytest.mark.parametrize("name", RESAVED)
def test_a_file_that_was_saved_again_resumes_as_it_was_written(name):
    form, save = RESAVED[name]
    RECORDS.write_bytes(save(written(form).decode()))
    with opened(form) as stored:
        for path in PATHS:
            stored.keep(stored.finished(path, SETTINGS))
        stored.add(record("new"))
        stored.finish([*PATHS, "new"])
    assert RECORDS.read_bytes() == written(form) + form.line(record("new"))


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda text: text.encode("cp1252"), "line 2 is not text in UTF-8"),
        (lambda text: text.replace("0" * 64, "0.00E+00").encode(), "sha256 cell of line 2 was changed"),
        (lambda text: text.replace(__version__, "01.03.2000").encode(), "version cell of line 2 was changed"),
        (lambda text: text.replace('""K""', "K").encode(), "parameters or outputs cell of line 2 was changed"),
        (as_table(lambda rows: [[*row, "mine"] for row in rows]), 'column "mine" was added'),
        (as_table(lambda rows: [row[1:] for row in rows]), 'column "path" was taken'),
        (as_table(lambda rows: [row[:-1] for row in rows]), "column .* was taken"),
        (as_table(lambda rows: [*rows, [*rows[1], "a remark"]]), "cells of line 5 do not fit"),
        (as_table(lambda rows: [*rows, ["a remark"]]), "line 5 is not a whole record"),
        (lambda text: CsvRows("scan").header, "does not hold the CSV of rmt detect"),
    ],
)
def test_what_a_spreadsheet_lost_or_would_lose_is_named(save, cause):
    content = save(written(CsvRows("detect")).decode())
    RECORDS.write_bytes(content)
    with pytest.raises(OutputError, match=cause):
        RecordFile("records", CsvRows("detect"), "detect", resume=True)
    assert RECORDS.read_bytes() == content


def test_without_resume_records_are_replaced_but_not_before_there_is_a_new_one():
    form = JsonLines()
    RECORDS.write_bytes(form.line(record("old")))
    with opened(form, resume=False) as stored:
        assert stored.finished("old", SETTINGS) is None
        assert RECORDS.read_bytes() == form.line(record("old"))
        stored.add(record("new"))
        stored.finish(["new"])
    assert RECORDS.read_bytes() == form.line(record("new"))


@pytest.mark.parametrize("flag", ["--json", "--csv"])
def test_resuming_redoes_what_changed_and_ends_as_a_fresh_run_would(flag):
    Path("case/a.png").write_bytes(b"")
    assert rmt(*RESUME, flag).returncode == 2
    noise("case/a.png")
    noise("case/aa.png")
    before = os.stat("case/c.png")
    noise("case/c.png", seed=99)
    os.utime("case/c.png", ns=(before.st_atime_ns, before.st_mtime_ns))

    done = rmt(*RESUME, flag, "--fail-on", "upscaled")
    assert done.stderr.endswith(": 1 upscaled, 4 no-trace (2 finished earlier)\n")
    assert (done.returncode, done.stdout) == (1, b"")
    assert RECORDS.read_bytes() == rmt(*RUN, flag).stdout


@linux_only
def test_a_second_kill_loses_nothing():
    fresh = rmt(*RUN, "--json").stdout
    _, _, c, d = fresh.splitlines(keepends=True)
    RECORDS.write_bytes(c + d + c[:100])
    marker = fault("case/b.png", "hang")
    with started(*RESUME):
        wait_for(lambda: RECORDS.read_bytes().count(b"\n") == 3)
        assert "another run is writing" in rmt(*RESUME).stderr
    assert [record["path"][5] for record in parse(RECORDS.read_bytes())] == ["c", "d", "a"]
    marker.unlink()
    assert "(3 finished earlier)" in rmt(*RESUME).stderr
    assert RECORDS.read_bytes() == fresh


def test_records_of_other_inputs_stay_at_the_end_and_do_not_count():
    rmt(*RESUME)
    shutil.move("case/b.png", "elsewhere.png")
    done = rmt(*RESUME, "--fail-on", "upscaled")
    assert outcomes(RECORDS.read_bytes()) == ["no-trace", "no-trace", "no-trace", "upscaled"]
    assert done.returncode == 0
    assert done.stderr.startswith("warning: records ends with")


def test_another_parameter_redoes_everything():
    rmt(*RESUME)
    assert "earlier" not in rmt(*RESUME, "--K", "8").stderr
    assert [json.loads(line)["block"]["K"] for line in RECORDS.read_text().splitlines()] == [8] * 4
