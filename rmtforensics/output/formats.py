"""The two formats that hold one record a line, and how to read back what they wrote.

Reading allows for what editors and spreadsheets change without loss, and for the fewer columns of earlier releases.
"""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

from rmtforensics._version import __version__
from rmtforensics.output.csv_rows import cell, columns, csv_line, first_columns, joined_cells, record_line
from rmtforensics.output.records import SCHEMA, Record, json_line

# Each with its number. None is blank, and only the last can lack its line ending.
Lines = Iterator[tuple[int, str]]

SEPARATORS = ",;\t|"
FREE_TEXT = ("path", "source_member", "error_message")
# What a spreadsheet may take for a number or a date, and resuming needs.
KEYS = {
    "sha256": r"[0-9a-f]{64}",
    "version": r"\d{1,3}\.\d+\.\d{1,3}(\D.*)?",
    "parameters": r"{.*}",
    "outputs": r"{.*}",
}
DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")


class NotRecordsError(Exception):
    """The message says why, as a clause about the file."""


class LineFormat(Protocol):
    header: bytes

    def line(self, record: Record) -> bytes: ...

    def stored_path(self, path: str) -> str:
        """`path` as `read` gives it back."""

    def read(self, lines: Lines) -> Iterator[tuple[Record, bytes]]:
        """At least the fields that resuming needs of each record, with its line as this version would write it.

        A last line that was broken off is left out. Raises `NotRecordsError` for anything else.
        """


class JsonLines:
    header = b""
    _OPENING = '{"schema": 1, "version": "'

    def line(self, record: Record) -> bytes:
        return json_line(record).encode()

    def stored_path(self, path: str) -> str:
        return path

    def read(self, lines: Lines) -> Iterator[tuple[Record, bytes]]:
        for number, line in lines:
            try:
                record = json.loads(line)
                written = self.line(record)
            except (ValueError, RecursionError):
                if not line.endswith("\n") and self._OPENING.startswith(line[: len(self._OPENING)]):
                    return
                raise NotRecordsError(f"line {number} is not one whole record in JSON") from None
            match record:
                case {"schema": int(schema), "version": str(), "path": str(), "command": str()} if schema <= SCHEMA:
                    yield record, written
                case _:
                    raise NotRecordsError(f"line {number} is not a record that this version knows")


class CsvRows:
    def __init__(self, command: str) -> None:
        self._command = command
        self._columns = columns(command)
        self.header = csv_line(self._columns).encode()

    def line(self, record: Record) -> bytes:
        return record_line(self._command, record).encode()

    def stored_path(self, path: str) -> str:
        return cell(path)

    def read(self, lines: Lines) -> Iterator[tuple[Record, bytes]]:
        first = next((line for _, line in lines if not re.fullmatch(r'"?sep=."?\n', line)), "")
        if not first.endswith("\n") and self.header.startswith(first.encode(errors="replace")):
            return
        separator = max(SEPARATORS, key=first.count)
        names = self._names(_cells(first, separator) or [])
        for number, line in lines:
            cells = _cells(line, separator)
            if not line.endswith("\n") and len(cells or ()) < len(names):
                return
            if cells is None or any(cells[len(names) :]):
                raise NotRecordsError(f"the cells of line {number} do not fit its columns")
            if any(cells) and cells[: len(names)] != names:
                row = dict.fromkeys(self._columns, "") | dict(zip(names, cells, strict=False))
                row = {name: text if name in FREE_TEXT else _as_written(text) for name, text in row.items()}
                yield self._record(row, names, number), joined_cells(row.values()).encode()

    def _names(self, header: list[str]) -> list[str]:
        names = header[: max((index + 1 for index, name in enumerate(header) if name), default=0)]
        added = [name for index, name in enumerate(names) if name not in self._columns or name in names[:index]]
        lacking = [name for name in first_columns(self._command) if name not in names]
        if (added and lacking) or not names:
            raise NotRecordsError(f"it does not hold the CSV of rmt {self._command}")
        if added or lacking:
            raise NotRecordsError(
                f'the column "{(added or lacking)[0]}" was {"added to" if added else "taken from"} it'
            )
        return names

    def _record(self, row: dict[str, str], names: list[str], number: int) -> Record:
        if not (row["command"] and row["schema"]):
            raise NotRecordsError(f"line {number} is not a whole record")
        if row["version"] == __version__ and len(names) < len(self._columns):
            raise NotRecordsError(f'the column "{next(name for name in row if name not in names)}" was taken from it')
        if row["error_code"]:
            return row | {"error": row["error_code"]}
        changed = next((name for name, form in KEYS.items() if not re.fullmatch(form, row[name])), None)
        with suppress(ValueError, RecursionError):
            if not changed:
                return row | {name: json.loads(row[name]) for name in ("parameters", "outputs")}
        raise NotRecordsError(f"the {changed or 'parameters or outputs'} cell of line {number} was changed")


def _cells(line: str, separator: str) -> list[str] | None:
    limit = csv.field_size_limit(max(len(line), csv.field_size_limit()))  # a scan can list thousands of regions
    try:
        return next(csv.reader([line], delimiter=separator, strict=True))
    except csv.Error:
        return None
    finally:
        csv.field_size_limit(limit)


def _as_written(text: str) -> str:
    """Undoes a spreadsheet's way with truth values and decimals."""
    if text.lower() in ("true", "false"):
        return text.lower()
    return text.replace(",", ".") if DECIMAL_COMMA.fullmatch(text) else text
