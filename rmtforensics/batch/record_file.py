"""`--output FILE`, and carrying on in it.

The file holds records and nothing else. A run only ever appends to it, so a kill can cost at most the line being
written. A resumed run ends by replacing it, atomically, with the same lines in input order. The
records of other versions that it did again move to a file of their own.
"""

import hashlib
import json
import os
import sys
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import BinaryIO, NamedTuple

from rmtforensics._version import __version__
from rmtforensics.errors import OutputError
from rmtforensics.output.files import atomic_write, is_special, writing
from rmtforensics.output.formats import LineFormat
from rmtforensics.output.records import Record


class Finished(NamedTuple):
    """A record in the file that is not a failure."""

    offset: int
    sha256: str | None
    verdict: str | None
    fingerprint: bytes
    current: bool  # made by this version


def _fingerprint(record: Record) -> bytes:
    """Stands for everything but the content that must be equal for a record to be reused."""
    deciding = [record.get(name) for name in ("version", "command", "parameters", "outputs")]
    return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).digest()


class RecordFile:
    """Opens `path` for the records of `command`. Raises `OutputError` if it holds anything but records."""

    def __init__(self, path: str, form: LineFormat, command: str, *, resume: bool) -> None:
        self._path = path
        self._form = form
        self._finished: dict[str, list[Finished]] = {}
        self._order = array("q")  # offset of each input's line
        self._kept = 0  # bytes of the file as found that are to stay
        self._size: int | None = None  # None until the first write: a run that fails to start changes nothing
        self._special = is_special(path)
        if self._special and resume:
            raise OutputError(f"cannot resume in {path}: it is not a regular file.")
        self.set_aside: str | None = None  # the file to which `finish` moved the records of other versions
        with writing(path):
            self._file = open(path, "wb" if self._special else "a+b", buffering=0)  # noqa: SIM115
            try:
                if not self._special:
                    self._lock()
                    stored = self._read(command, resume)
                    if resume and stored is not form:
                        self._renew(stored)
                        self._read(command, resume)
            except BaseException:
                self.close()
                raise

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            # Unlike flock, this lock is not inherited by a forked worker, so it ends with this process.
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise OutputError(f"another run is writing to {self._path}.") from None
        except OSError:  # some network file systems have no locks
            pass

    def _foreign(self, why: str) -> OutputError:
        return OutputError(f"{self._path} is left alone: {why}. Remove it, or choose another --output.")

    def _read(self, command: str, resume: bool) -> LineFormat:
        """Note the finished records, and return the format that they are in."""
        self._finished.clear()
        with open(self._file.fileno(), "rb", closefd=False) as file:
            file.seek(0)
            form = self._form.as_stored(file.readline(len(self._form.header)))
            file.seek(0)
            if not form.opening.startswith(file.read(len(form.opening))):
                raise self._foreign(f"it does not hold the {form.name} of rmt {command}")
            file.seek(0)
            offset = 0
            for number, line in enumerate(file, 1):
                torn = not line.endswith(b"\n")
                try:
                    record = None if form.header.startswith(line) else form.parse(line)
                except (ValueError, RecursionError):
                    if torn:
                        break
                    raise self._foreign(f"line {number} is not a record that this version knows") from None
                if record is not None and record["command"] != command:
                    raise self._foreign(f"it holds records of rmt {record['command']}")
                if torn:
                    break
                if resume and record is not None and "error" not in record:
                    current = record["version"] == __version__
                    entry = Finished(offset, record.get("sha256"), record.get("verdict"), _fingerprint(record), current)
                    self._finished.setdefault(record["path"], []).append(entry)
                offset += len(line)
        self._kept = offset if resume else 0
        return form

    @contextmanager
    def _rewriting(self, path: str) -> Iterator[tuple[BinaryIO, BinaryIO]]:
        """Give the file's lines to read, and a file with a header to write, which then becomes `path`."""
        with atomic_write(path) as target, open(self._file.fileno(), "rb", closefd=False) as lines:
            target.write(self._form.header)
            yield lines, target
            if sys.platform == "win32" and path == self._path:  # which cannot replace an open file
                lines.close()
                self.close()

    def _copy(self, offsets: Iterable[int], path: str) -> None:
        with self._rewriting(path) as (lines, target):
            for offset in offsets:
                lines.seek(offset)
                target.write(lines.readline())

    def _renew(self, stored: LineFormat) -> None:
        """Bring the lines of an earlier release into today's format, so that new ones can follow them."""
        with self._rewriting(self._path) as (lines, target):
            lines.seek(len(stored.header))
            whole = (line for line in lines if line.endswith(b"\n") and line != stored.header)
            target.writelines(self._form.renewed(line, stored) for line in whole)
        self.close()
        self._file = open(self._path, "a+b", buffering=0)  # noqa: SIM115
        self._lock()

    def finished(self, path: str, settings: Record) -> Finished | None:
        """The latest record of `path` that this version made with these settings, whatever the content was."""
        wanted = _fingerprint({"version": __version__, **settings})
        entries = self._finished.get(self._form.stored_path(path), ())
        return next((entry for entry in reversed(entries) if entry.fingerprint == wanted), None)

    def _append(self, line: bytes) -> int:
        """Write `line` whole or not at all, and return its offset."""
        with writing(self._path):
            if self._size is None:
                if not self._special:
                    self._file.truncate(self._kept)
                self._size = self._kept
                if not self._kept:
                    self._append(self._form.header)
            offset, rest = self._size, line
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except BaseException:
                with suppress(OSError):
                    self._file.truncate(offset)
                raise
        self._size += len(line)
        return offset

    def add(self, record: Record) -> None:
        """The next input has this new record."""
        self._order.append(self._append(self._form.line(record)))

    def keep(self, entry: Finished) -> None:
        """The next input has this old record."""
        self._order.append(entry.offset)

    def finish(self, paths: Iterable[str]) -> int:
        """Put the records in input order, and return how many follow them because they are of other `paths`."""
        self._append(b"")
        if not self._kept:
            if not self._special:
                with writing(self._path):
                    os.fsync(self._file.fileno())
            return 0
        outdated = {entry.offset for entries in self._finished.values() for entry in entries if not entry.current}
        for path in paths:
            self._finished.pop(self._form.stored_path(path), None)
        self._order.extend(entries[-1].offset for entries in self._finished.values())
        if replaced := outdated.difference(self._order):
            names = (f"{self._path}.earlier{number if number > 1 else ''}" for number in count(1))
            self.set_aside = next(name for name in names if not os.path.lexists(name))
            self._copy(sorted(replaced), self.set_aside)
        self._copy(self._order, self._path)
        return len(self._finished)

    def close(self) -> None:
        self._file.close()
