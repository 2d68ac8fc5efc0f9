"""Find, make and read git clones."""

import os
import subprocess
from pathlib import Path

GITHUB = "https://github.com"


def find_clones(clones: Path, repository: str) -> list[Path]:
    """The git directories at owner/name or owner+name, bare or not, or one directory deeper."""
    found = []
    for name in (repository, repository.replace("/", "+")):
        for place in (clones / name, clones / f"{name}.git"):
            if directory := _git_directory(place):
                found.append(directory)
            elif place.is_dir():
                found += filter(None, map(_git_directory, sorted(place.iterdir())))
    return found


def read_blob(directory: Path, blob: str) -> bytes | None:
    """A blob's content, or None if the clone lacks it. A partial clone is not allowed to download it."""
    command = ["git", "-c", "protocol.allow=never", f"--git-dir={directory}", "cat-file", "blob", blob]
    result = subprocess.run(command, capture_output=True, check=False, env=os.environ | {"GIT_NO_LAZY_FETCH": "1"})
    return result.stdout if result.returncode == 0 else None


def clone_commands(clones: Path, repository: str, commits: list[str], host: str) -> list[list[str]]:
    """The commands that bring these commits, without their history, into a bare clone of their own."""
    directory = str(clones.absolute() / f"{repository}.git")
    source = f"{host.rstrip('/')}/{repository}"
    return [
        ["git", "init", "--quiet", "--bare", directory],
        ["git", f"--git-dir={directory}", "fetch", "--quiet", "--depth=1", "--", source]
        + [f"{commit}:refs/corpus/{commit}" for commit in commits],
    ]


def run_commands(commands: list[list[str]]) -> None:
    """Run them until one fails. Git reports why, and asks for no password when a repository is gone."""
    for command in commands:
        if subprocess.run(command, check=False, env=os.environ | {"GIT_TERMINAL_PROMPT": "0"}).returncode:
            return


def _git_directory(place: Path) -> Path | None:
    if (place / ".git").exists():
        return place / ".git"
    return place if (place / "HEAD").is_file() and (place / "objects").is_dir() else None
