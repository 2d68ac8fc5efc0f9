"""From the paths a user gave to the list of files to analyse."""

import glob
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath

from rmtforensics.batch.path_list import listed_paths
from rmtforensics.batch.tasks import Failure
from rmtforensics.errors import ParameterError, ReadError

STANDARD_INPUT = "-"
SHELL_EXPANDS = os.name != "nt"


def find_inputs(
    paths: Sequence[str],
    *,
    null: bool = False,
    leave_out: Callable[[str], bool] = lambda path: False,
    skip: Callable[[str], None] = lambda path: None,
) -> list[str | Failure]:
    """Files as given, folders walked, and `-` replaced by the paths on standard input (NUL-separated if `null`).

    A folder that cannot be listed, or that was given and holds no image, becomes a `Failure` in its place.
    Walks pass over the files for which `leave_out` is true, and tell `skip` of each other one that is not a picture.
    """
    if null and STANDARD_INPUT not in paths:
        raise ParameterError("--null is for paths on standard input. Give - as a path.")
    found: list[str | Failure] = []
    for given in paths:
        for path in listed_paths(sys.stdin.buffer.read(), null=null) if given == STANDARD_INPUT else _expanded(given):
            if not os.path.isdir(path):
                found.append(path)
                continue
            empty = Failure(path, "no-images", f"{path} holds no picture, PDF or video.")
            found.extend(list(_walk(path, leave_out, skip)) or [empty])
    return found


def files_among(inputs: Sequence[str | Failure]) -> list[str]:
    """The inputs that are to be read."""
    return [item for item in inputs if isinstance(item, str)]


def _expanded(path: str) -> list[str]:
    """What a shell would make of `~`, `*` and `?`, which those of Windows leave to the program."""
    if SHELL_EXPANDS or os.path.lexists(path):
        return [path]
    path = os.path.expanduser(path)
    return sorted(glob.glob(path.replace("[", "[[]"), recursive=True)) or [path]


def _as_input(path: str) -> str | Failure | None:
    """None for a file that holds no picture. Unknown content under a picture's name may be one with a damaged start."""
    from rmtforensics.readers import CONTAINERS, EXTENSIONS, PICTURELESS, recognise

    suffix = os.path.splitext(path)[1].lower()
    named = suffix in EXTENSIONS
    if named and os.path.exists(path) and not os.path.isfile(path):
        return Failure(path, ReadError.code, f"{path} is a pipe or a device, not a file.")
    if named and suffix not in CONTAINERS and not os.path.basename(path).startswith("._"):
        return path  # unopened, since only a worker can be stopped if the disk hangs
    try:
        format = recognise(path) if os.path.isfile(path) else None
    except ReadError as error:
        return Failure(path, error.code, str(error))
    return path if (named or format) and format != PICTURELESS else None


def _walk(root: str, leave_out: Callable[[str], bool], skip: Callable[[str], None]) -> Iterator[str | Failure]:
    """Depth first, by name. Links to folders are followed unless they loop or lead to what is walked anyway."""
    real_root = PurePath(os.path.realpath(root))
    seen: set[PurePath] = set()
    pending = [root]
    while pending:
        path = pending.pop()
        if os.path.isdir(path):
            real = PurePath(os.path.realpath(path))
            is_link = path != root and os.path.islink(path)
            if real in seen or (is_link and (real.is_relative_to(real_root) or real_root.is_relative_to(real))):
                continue
            seen.add(real)
            try:
                names = os.listdir(path)
                if names:
                    os.stat(os.path.join(path, os.curdir))  # a folder can allow listing and forbid entry
            except OSError as error:
                yield Failure(path, ReadError.code, f"cannot read the folder {path}: {error.strerror}.")
            else:
                pending.extend(os.path.join(path, name) for name in sorted(names, key=os.fsencode, reverse=True))
        elif not leave_out(path):
            if item := _as_input(path):
                yield item
            else:
                skip(path)
