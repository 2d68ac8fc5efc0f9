"""Writing files whole or not at all, and never over an input."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO

from rmtforensics.errors import OutputError, ParameterError

AnyPath = str | os.PathLike[str]


@contextmanager
def writing(name: AnyPath) -> Iterator[None]:
    """Turn the system's errors into an `OutputError` that names what was being written."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(name)}: {error.strerror or error}.") from error


def identity(path: AnyPath) -> tuple[int, int] | str:
    """A value that is equal for all names of one file, links included, whether or not it exists yet."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def is_special(path: AnyPath) -> bool:
    """Whether `path` is a device or pipe, which can be written to but must not be replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def refuse_inputs(targets: Iterable[AnyPath], protect: Iterable[AnyPath | None]) -> None:
    """Raise `OutputError` if any of `targets` is one of the files in `protect`."""
    inputs = {identity(path) for path in protect if path is not None}
    for target in targets:
        if identity(target) in inputs:
            raise OutputError(f"{os.fspath(target)} is an input, and inputs are never overwritten. Use another name.")


def check_suffix(path: AnyPath, suffixes: Sequence[str], what: str) -> str:
    """The lower-case suffix of `path`, which must be one of `suffixes`."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in suffixes:
        raise ParameterError(f"cannot write {what} as {os.fspath(path)}: end the name in {', '.join(suffixes)}.")
    return suffix


def check_target(path: AnyPath, *, protect: Iterable[AnyPath | None] = ()) -> None:
    """Raise `OutputError` if `path` is protected or plainly cannot be written. Call it before long work."""
    name = os.fspath(path)
    if not name:
        raise OutputError("cannot write a file with an empty name.")
    if os.path.isdir(name) or name.endswith(os.sep):
        raise OutputError(f"cannot write {name}: it is a folder. Give a file name.")
    refuse_inputs([name], protect)
    if not is_special(name) and not os.path.isdir(os.path.dirname(os.path.realpath(name))):
        raise OutputError(f"cannot write {name}: its folder does not exist.")


@contextmanager
def atomic_write(path: AnyPath, *, protect: Iterable[AnyPath | None] = ()) -> Iterator[BinaryIO]:
    """Give a binary file that replaces `path` when the block ends without an error, and else leaves no trace.

    Raises `OutputError` if `path` is one of the files in `protect`, or on a full disk and the like.
    """
    check_target(path, protect=protect)
    with writing(path):
        if is_special(path):
            with open(path, "wb") as device:
                yield device
            return
        target = os.path.realpath(path)
        temporary = os.path.join(os.path.dirname(target), f".rmt-{os.urandom(8).hex()}.tmp")
        try:
            with open(temporary, "xb") as file:
                with suppress(OSError):  # a new file has no permissions to keep
                    os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            with suppress(OSError):
                os.unlink(temporary)
