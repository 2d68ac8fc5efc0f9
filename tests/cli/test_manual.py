"""The manual's examples run as printed."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import typer

from rmtforensics.cli import build_app
from tests.cli.harness import PATIENCE, RMT, ROOT, SAMPLES, environment, linux_only, rmt


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


RECIPES = dict(re.findall(r"^## ([^\n]+)\n.*?```bash\n(.*?)```", page("recipes.md"), re.DOTALL | re.MULTILINE))
# Exit status, and a pattern for all that is printed or written to a CSV.
EXPECTED = {
    "Branch on one file": (0, r"upscaled\n"),
    "List the upscaled files": (0, r"case/photo.png\n"),
    "Choose the files with find": (0, r"path,.*\ncase/original.png,.*\ncase/photo.png,upscaled,.*\n"),
    "Estimate only what was flagged": (0, r"case/photo.png\t.*\n"),
    "Look closer at each region": (0, r"(?s)case/photo.png: factor .*"),
    "Keep up with a growing folder": (0, r" +1 (no-trace|inconclusive)\n +1 upscaled\n"),
    "Fail a CI job on an upscaled image": (1, r""),
}


@pytest.fixture(autouse=True)
def _beside_the_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(SAMPLES, "sample_images")


@linux_only
@pytest.mark.parametrize("title", RECIPES)
def test_recipe(title):
    script = RECIPES[title]
    for tool in ("jq", "git"):
        if f"{tool} " in script and not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    os.mkdir("case")
    shutil.copy(SAMPLES / "original.png", "case")
    shutil.copy(SAMPLES / "upscaled.png", "case/photo.png")
    setup = f'set -eo pipefail\nrmt() {{ {shlex.join(RMT)} "$@"; }}\n'
    if "git " in script:
        setup += "git init -q; git add case/original.png; BASE=$(git write-tree); git add case\n"
    variables = {key: value for key, value in environment().items() if not key.startswith("GIT_")}
    done = subprocess.run(["bash", "-c", setup + script], env=variables, capture_output=True, timeout=PATIENCE)
    status, pattern = EXPECTED[title]
    assert done.returncode == status, done.stderr
    assert re.fullmatch(pattern, b"".join([done.stdout, *map(Path.read_bytes, Path().glob("*.csv"))]).decode())


def test_the_python_examples(capsys):
    exec("\n".join(re.findall(r"```python\n(.*?)```", page("python.md"), re.DOTALL)), {})
    assert capsys.readouterr().out.startswith("upscaled ")
    assert Path("heatmap.pdf").read_bytes().startswith(b"%PDF")


def test_the_transcript():
    [(command, shown)] = re.findall(r"```console\n\$ rmt ([^\n]*)\n(.*?)```", page("commands.md"), re.DOTALL)
    assert rmt(*command.split()).stdout.decode() == shown


def test_every_option_is_documented():
    commands = typer.main.get_command(build_app(["detect", "estimate", "scan", "restore"])).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts if flag[0] == "-"}
    assert flags <= set(re.findall(r"`(-[\w-]+)", page("commands.md") + page("batch.md")))


README = (ROOT / "README.md").read_text(encoding="utf-8")
README_COMMANDS = re.findall(r"(?:^|\. && )rmt ([^#\n]+)", README, re.MULTILINE)


@pytest.mark.parametrize("command", [command.strip() for command in README_COMMANDS])
def test_the_readme(command):
    done = rmt(*command.split())
    assert done.returncode == 0, done.stderr
    assert done.stdout or Path(command.split()[-1]).stat().st_size


def test_the_readme_s_first_screen():
    [(command, shown)] = re.findall(r"\$ cd sample_images && rmt ([^\n]*)\n(.*?)```", README, re.DOTALL)
    os.chdir("sample_images")
    assert rmt(*command.split()).stdout.decode() == shown


def test_links_lead_somewhere():
    for source in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", source.read_text(encoding="utf-8")):
            target = source.parent / name if name else source
            assert target.exists(), f"{source.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}, source.name
