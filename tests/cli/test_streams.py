"""Terminals, pipes, encodings and full disks."""

import csv
import io
import os
import re
import shutil
import signal
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from tests.cli.harness import PAPER, RMT, linux_only, make_case, parse, rmt, started

pytestmark = linux_only

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
AWKWARD = "=[red]1+1\x1b[2J\u202e\n\udcff.png"
ESCAPED = r"=[red]1+1\x1b[2J\u202e\n\xff.png"


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_case()


def on_terminal(*arguments, variables=()):
    screen, device = os.openpty()
    with started(*arguments, program=["env", *variables, *RMT], stdout=device, stderr=device) as process:
        os.close(device)
        shown = b""
        with suppress(OSError):  # how a terminal says that the program has gone
            while chunk := os.read(screen, 65536):
                shown += chunk
        process.wait()
    os.close(screen)
    return shown.decode()


def test_a_terminal_gets_colour_and_a_bar():
    shown = on_terminal("detect", "case", *PAPER, "-j1")
    assert "\x1b[31mupscaled\x1b[0m" in shown
    assert "4/4 files" in COLOUR.sub("", shown)
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")  # the cursor is back


def test_lines_break_between_words_at_80_columns():
    shutil.move("case/b.png", name := f"case/{'long-' * 12}name.png")
    shown = COLOUR.sub("", on_terminal("estimate", name, "--verbose"))
    assert max(map(len, shown.splitlines())) <= 80
    assert shown.split() == rmt("estimate", name, "--verbose").stdout.decode().split()


def test_no_color_is_honoured():
    shown = on_terminal("detect", "case", "missing.png", *PAPER, "-j1", variables=["NO_COLOR=1"])
    assert "case/b.png: upscaled" in shown
    assert not COLOUR.search(shown)


def test_a_lone_scan_shows_progress():
    assert "100%" in on_terminal("scan", "case/b.png", *PAPER, "--json")


def test_a_terminal_is_told_of_the_first_compilation_once(tmp_path):
    cache = [f"NUMBA_CACHE_DIR={tmp_path / 'compiled'}"]
    first, later = (on_terminal("scan", "case/a.png", *PAPER, variables=cache) for _ in range(2))
    assert (first.count("Compiling for this processor"), later.count("Compiling")) == (1, 0)


def test_pipes_get_no_escape_codes_even_if_colour_is_forced():
    done = rmt("detect", "case", "missing.png", *PAPER, "-j1", env={"FORCE_COLOR": "1"})
    assert b"case/d.png: no-trace" in done.stdout
    assert "\x1b" not in done.stdout.decode() + done.stderr


@pytest.mark.parametrize("arguments", ["detect case --json", "detect case/a.png", "--help", "threshold"])
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = rmt(*arguments.split(), stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.parametrize("encoding", ["ascii", "latin-1", "cp1252"])
def test_text_is_spelled_out_where_the_encoding_lacks_a_letter(encoding):
    shutil.copy("case/b.png", "写真.png")
    done = rmt("detect", "写真.png", *PAPER, env={"PYTHONIOENCODING": encoding})
    text = done.stdout.decode(encoding)
    assert text.startswith(r"\u5199\u771f.png: upscaled")
    assert "kappa = " in text
    assert "Delta" in text


def test_a_name_stays_plain_text():
    shutil.copy("case/b.png", AWKWARD)
    done = rmt("detect", AWKWARD, f"x{AWKWARD}", *PAPER, "-j1")
    assert done.stdout.decode().startswith(f"{ESCAPED}: upscaled")
    assert done.stderr.startswith("error: ")
    assert f"x{ESCAPED}" in done.stderr.splitlines()[0]
    [row] = csv.DictReader(io.StringIO(rmt("detect", AWKWARD, *PAPER, "--csv").stdout.decode()))
    assert row["path"] == f"'{ESCAPED}"


@pytest.mark.parametrize("arguments", ["detect case/a.png", "detect case/a.png --output /dev/full", "--help"])
def test_a_full_disk_is_one_clear_line(arguments):
    with open("/dev/full", "wb") as full:
        done = rmt(*arguments.split(), stdout=full)
    [line] = done.stderr.splitlines()
    assert "No space left on device" in line
    assert done.returncode == 2


def limit_files_to(size):
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_a_disk_that_fills_up_leaves_whole_records():
    done = rmt("detect", "case", *PAPER, "--output", "r.jsonl", "-j1", preexec_fn=limit_files_to(2500))
    assert done.stderr.startswith("error: cannot write r.jsonl")
    assert done.returncode == 2
    assert 0 < len(parse(Path("r.jsonl").read_bytes())) < 4


def test_a_disk_that_fills_up_leaves_the_old_picture():
    import matplotlib.font_manager  # noqa: F401  (writes its cache now, while there is room)

    Path("plot.png").write_text("old")
    done = rmt("detect", "case/a.png", *PAPER, "--plot", "plot.png", "--json", preexec_fn=limit_files_to(2500))
    assert [record["error"]["code"] for record in parse(done.stdout)] == ["cannot-write"]
    assert Path("plot.png").read_text() == "old"
    assert sorted(os.listdir()) == ["case", "plot.png"]


def test_it_runs_with_its_standard_streams_closed():
    done = rmt("detect", "case/b.png", *PAPER, "--fail-on", "upscaled", preexec_fn=lambda: os.closerange(0, 3))
    assert done.returncode == 1


def test_ctrl_c_does_not_cut_a_record_that_is_waiting_for_the_reader():
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with started("theory-pdf", "--points", "4000", "--json", preexec_fn=restore) as process:
        beginning = process.stdout.read(1)  # the record is larger than a pipe holds
        process.send_signal(signal.SIGINT)
        [record] = parse(beginning + process.stdout.read(), kind="theory-pdf")
        assert (process.wait(), len(record["density"])) == (130, 4000)
