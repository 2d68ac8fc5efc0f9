"""The manifest of public files, and the command that copies them out of clones."""

import shlex
import subprocess
import sys
import zlib
from collections import Counter
from dataclasses import astuple, replace
from pathlib import Path

import pytest
from corpus.command import main
from corpus.manifest import COLUMNS, MANIFEST, Entry, read_manifest

CONTENT = b"\x89 stands for a picture\r\n\x00"
ENTRY = Entry("Owner/Name", "a" * 40, 'photos/"café" 1.JPG', "b" * 40, "ordinary", "camera-jpeg")


def git(folder, *arguments):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", *identity, "-C", folder, *arguments], text=True).strip()


def commit(folder, content=CONTENT):
    (folder / "One.PNG").write_bytes(content)
    git(folder, "add", "One.PNG")
    git(folder, "commit", "--quiet", "-m", "Add a picture")
    head, blob = git(folder, "rev-parse", "HEAD", "HEAD:One.PNG").split()
    return replace(ENTRY, commit=head, path="One.PNG", blob=blob)


def write_manifest(path, entries):
    rows = [COLUMNS, *(["" if value is None else str(value) for value in astuple(entry)] for entry in entries)]
    path.write_text("".join("\t".join(row).rstrip("\t") + "\n" for row in rows), encoding="utf-8")
    return path


@pytest.fixture
def origin(tmp_path):
    folder = tmp_path / "host" / "Owner" / "Name"
    folder.mkdir(parents=True)
    git(folder, "init", "--quiet")
    return folder


@pytest.fixture
def run(tmp_path):
    def command(entries, *options, clones="clones"):
        manifest = write_manifest(tmp_path / "list.tsv", entries)
        places = [tmp_path / clones, tmp_path / "files", "--manifest", manifest, "--host", (tmp_path / "host").as_uri()]
        return main([*map(str, places), *options])

    return command


def test_the_projects_manifest_lists_each_file_once_and_explains_corrections():
    entries = read_manifest()
    assert len({entry.blob for entry in entries}) == len(entries)
    assert {entry.part for entry in entries} == {"fit", "calibration", "test"}
    assert all(entry.note for entry in entries if entry.truth in ("enlarged", "part-enlarged", "doubtful"))


def test_a_scene_replaces_the_repository_as_the_group():
    assert ENTRY.group == "owner/name"
    assert len({replace(ENTRY, repository=f"owner/fork{n}", scene="set5").part for n in range(30)}) == 1


def test_parts_have_their_shares():
    counts = Counter(replace(ENTRY, repository=f"owner/{n}").part for n in range(5000))
    assert counts == pytest.approx({"fit": 2500, "calibration": 1000, "test": 1500}, abs=100)


def test_a_file_is_named_by_blob_and_lower_case_suffix():
    assert ENTRY.file(Path("files")) == Path("files") / ("b" * 40 + ".jpg")


def test_rows_are_read_as_written(tmp_path):
    entries = [ENTRY, replace(ENTRY, truth="enlarged", factor=2.5, scene="set5", note="digital zoom")]
    assert read_manifest(write_manifest(tmp_path / "list.tsv", entries)) == entries


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("licence", "license", "line 1: the columns"),
        ("ordinary", "plain", "line 2: the truth"),
        ("Owner/Name", "Owner/..", "line 2: the repository"),
        ("b" * 40, "b" * 39, "line 2: .* not a git id"),
        ("\tunstated", "", "line 2: 7 columns"),
        ("\t\t", "\ttwice\t", "line 2: .*twice"),
    ],
)
def test_a_malformed_row_is_named(tmp_path, old, new, message):
    path = write_manifest(tmp_path / "list.tsv", [ENTRY])
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        read_manifest(path)


@pytest.mark.parametrize("options", [[], ["--bare"]])
@pytest.mark.parametrize("place", ["Owner/Name", "Owner+Name", "Owner/Name.git", "Owner/Name/a", "Owner+Name/a"])
def test_every_layout_of_clones_is_read(tmp_path, origin, run, place, options):
    entry = commit(origin)
    git(tmp_path, "clone", "--quiet", *options, origin, f"clones/{place}")
    assert run([entry]) == 0
    assert {file.name: file.read_bytes() for file in (tmp_path / "files").iterdir()} == {f"{entry.blob}.png": CONTENT}


def test_right_files_are_kept_and_wrong_ones_replaced(tmp_path, origin, run, capsys):
    entries = [commit(origin), commit(origin, b"another")]
    run(entries, clones="host")
    entries[0].file(tmp_path / "files").write_bytes(b"cut short")
    assert run(entries, clones="host") == 0
    assert capsys.readouterr().out.endswith("1 written, 1 already right, 0 missing\n")
    assert entries[0].file(tmp_path / "files").read_bytes() == CONTENT


def test_a_damaged_blob_is_not_written(tmp_path, origin, run, capsys):
    entry = commit(origin)
    stored = origin / ".git" / "objects" / entry.blob[:2] / entry.blob[2:]
    stored.chmod(0o644)
    stored.write_bytes(zlib.compress(b"blob 5\0other"))
    assert run([entry], clones="host") == 1
    assert "not intact" in capsys.readouterr().err
    assert not list((tmp_path / "files").iterdir())


def test_only_the_chosen_truths_are_written(tmp_path, origin, run):
    entries = [commit(origin), replace(commit(origin, b"another"), truth="neural")]
    assert run(entries, "--truth", "neural", clones="host") == 0
    assert list((tmp_path / "files").iterdir()) == [entries[1].file(tmp_path / "files")]


def test_the_printed_commands_supply_what_is_missing(tmp_path, origin, run, capsys):
    entry = commit(origin)
    assert run([entry]) == 1
    assert not (tmp_path / "clones").exists()
    heading, *commands = capsys.readouterr().err.splitlines()
    assert heading.startswith("Owner/Name: 1 missing, with no clone")
    for command in commands:
        subprocess.run(shlex.split(command), check=True)
    assert run([entry]) == 0


def test_cloning_brings_a_new_repository_and_then_a_later_commit(origin, run):
    first = commit(origin)
    assert run([first], "--clone") == 0
    later = commit(origin, b"another")
    assert run([first, later]) == 1
    assert run([first, later], "--clone") == 0


def test_a_repository_that_is_gone_does_not_stop_the_others(origin, run, capsys):
    assert run([replace(ENTRY, repository="Owner/Gone"), commit(origin)], "--clone") == 1
    assert capsys.readouterr().out == "1 written, 0 already right, 1 missing\n"


def test_the_folder_runs_as_a_command_and_reports_a_missing_manifest(tmp_path):
    command = [sys.executable, MANIFEST.parent, "clones", "files", "--manifest", "absent.tsv"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 2
    assert "absent.tsv" in result.stderr
    assert "Traceback" not in result.stderr
