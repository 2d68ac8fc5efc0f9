"""`--output FILE`, and carrying on in it.

The file holds records and nothing else. A run only ever appends to it, so a kill can cost at most the line being
written. A resumed run ends by replacing it, atomically, with the same lines in input order. The
records of other versions that it did again move to a file of their own.
"""

import codecs
import hashlib
import io
import json
import os
import re
import sys
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import BinaryIO, NamedTuple

from rmtforensics._version import __version__
from rmtforensics.errors import OutputError
from rmtforensics.output.files import atomic_write, is_special, writing
from rmtforensics.output.formats import LineFormat, Lines, NotRecordsError
from rmtforensics.output.records import Record

NOT_UTF_8 = re.compile("[\udc80-\udcff]")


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
                    if not self._read(command, resume) and self._kept:
                        self._renew()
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

    def _lines(self) -> Lines:
        """Whatever the byte-order mark and the line endings."""
        with open(self._file.fileno(), "rb", closefd=False) as file:
            file.seek(0)
            is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            file.seek(0)
            text = io.TextIOWrapper(
                file, "utf-16" if is_wide else "utf-8-sig", "replace" if is_wide else "surrogateescape"
            )
            for number, line in enumerate(text, 1):
                if NOT_UTF_8.search(line) and line.endswith("\n"):
                    raise NotRecordsError(f"line {number} is not text in UTF-8")
                if line.strip():
                    yield number, line.removeprefix("\ufeff")

    def _read(self, command: str, resume: bool) -> bool:
        """Note the finished records, and tell whether the file is to the byte as this version writes it."""
        offset, written = len(self._form.header), hashlib.sha256(self._form.header)
        try:
            for record, line in self._form.read(self._lines()):
                if record["command"] != command:
                    raise NotRecordsError(f"it holds records of rmt {record['command']}")
                if resume and "error" not in record:
                    current = record["version"] == __version__
                    entry = Finished(offset, record.get("sha256"), record.get("verdict"), _fingerprint(record), current)
                    self._finished.setdefault(record["path"], []).append(entry)
                offset += len(line)
                written.update(line)
        except NotRecordsError as error:
            raise OutputError(f"{self._path} is left alone: {error}. Choose another --output.") from None
        self._kept = offset if resume and offset > len(self._form.header) else 0
        self._file.seek(0)
        return hashlib.file_digest(self._file, "sha256").digest() == written.digest()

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

    def _renew(self) -> None:
        """Write the records again in this version's own form, so that new ones can follow them."""
        with self._rewriting(self._path) as (_, target):
            target.writelines(line for _, line in self._form.read(self._lines()))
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
