"""Turn the manifest into a folder of files, from a folder of git clones."""

import argparse
import shlex
import shutil
import sys
from collections import defaultdict
from pathlib import Path

from corpus.clones import GITHUB, clone_commands, find_clones, run_commands
from corpus.files import extract, is_right
from corpus.manifest import MANIFEST, TRUTHS, Entry, read_manifest


def main(arguments: list[str] | None = None) -> int:
    """Return 0 when every file is in place, and 1 when some are missing."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if not shutil.which("git"):
        parser.error("git is not installed")
    try:
        entries = [entry for entry in read_manifest(options.manifest) if entry.truth in (options.truth or TRUTHS)]
        options.files.mkdir(parents=True, exist_ok=True)
        wanted = defaultdict(list)
        for entry in entries:
            if not is_right(entry, options.files):
                wanted[entry.repository].append(entry)
        missing = sum(_supply(repository, rows, options) for repository, rows in wanted.items())
    except (OSError, ValueError) as error:
        parser.error(str(error))
    needed = sum(map(len, wanted.values()))
    print(f"{needed - missing} written, {len(entries) - needed} already right, {missing} missing")
    return 1 if missing else 0


def _supply(repository: str, entries: list[Entry], options: argparse.Namespace) -> int:
    """Write one repository's files, say how to get those that are missing, and return their number."""
    missing = _extract_all(repository, entries, options)
    commands = clone_commands(options.clones, repository, sorted({entry.commit for entry in missing}), options.host)
    if missing and options.clone:
        run_commands(commands)
        missing = _extract_all(repository, missing, options)
    if missing:
        problem = "not intact in its clone" if find_clones(options.clones, repository) else "missing, with no clone"
        print(f"{repository}: {len(missing)} {problem}, such as {missing[0].path}. To get them:", file=sys.stderr)
        for command in commands:
            print(f"  {shlex.join(command)}", file=sys.stderr)
    return len(missing)


def _extract_all(repository: str, entries: list[Entry], options: argparse.Namespace) -> list[Entry]:
    directories = find_clones(options.clones, repository)
    return [entry for entry in entries if not extract(entry, directories, options.files)]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python scripts/corpus", description=__doc__)
    parser.add_argument("clones", type=Path, help="holds clones at owner/name or owner+name, or one directory deeper")
    parser.add_argument("files", type=Path, help="receives the files, each named by its git blob id")
    parser.add_argument("--manifest", type=Path, default=MANIFEST, help="another list than the project's")
    parser.add_argument("--truth", action="append", choices=TRUTHS, help="only files with this truth; may be repeated")
    parser.add_argument("--clone", action="store_true", help="clone what is missing, instead of printing the commands")
    parser.add_argument("--host", default=GITHUB, help="where to clone from (default: %(default)s)")
    return parser
