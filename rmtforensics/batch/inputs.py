"""From the paths a user gave to the list of files to analyse."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath

from rmtforensics.batch.tasks import Failure
from rmtforensics.errors import ParameterError, ReadError

STANDARD_INPUT = "-"


def find_inputs(
    paths: Sequence[str], *, null: bool = False, leave_out: Callable[[str], bool] = lambda path: False
) -> list[str | Failure]:
    """Files as given, folders walked, and `-` replaced by the paths on standard input (NUL-separated if `null`).

    A folder that cannot be listed, or that was given and holds no image, becomes a `Failure` in its place.
    Walks skip the files for which `leave_out` is true.
    """
    if null and STANDARD_INPUT not in paths:
        raise ParameterError("--null is for paths on standard input. Give - as a path.")
    found: list[str | Failure] = []
    for given in paths:
        for path in _listed_paths(null) if given == STANDARD_INPUT else [given]:
            if not os.path.isdir(path):
                found.append(path)
                continue
            empty = Failure(path, "no-images", f"{path} holds no file with an image or raw extension.")
            found.extend(list(_walk(path, leave_out)) or [empty])
    return found


def files_among(inputs: Sequence[str | Failure]) -> list[str]:
    """The inputs that are to be read."""
    return [item for item in inputs if isinstance(item, str)]


def _listed_paths(null: bool) -> list[str]:
    data = sys.stdin.buffer.read()
    if b"\0\0" in data:
        raise ParameterError("standard input must hold a list of paths, not an image. Give the image's path.")
    names = data.split(b"\0") if null or b"\0" in data else data.replace(b"\r\n", b"\n").split(b"\n")
    return [os.fsdecode(name) for name in names if name]


def _walk(root: str, leave_out: Callable[[str], bool]) -> Iterator[str | Failure]:
    """Depth first, by name. Links to folders are followed unless they loop or lead to what is walked anyway."""
    from rmtforensics.readers import EXTENSIONS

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
        elif os.path.splitext(path)[1].lower() in EXTENSIONS and not leave_out(path):
            if os.path.exists(path) and not os.path.isfile(path):
                yield Failure(path, ReadError.code, f"{path} is a pipe or a device, not a file.")
            else:
                yield path
