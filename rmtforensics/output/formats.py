"""The two formats that hold one record a line, and how to read back what they wrote."""

import csv
import json
from typing import Protocol

from rmtforensics.output.csv_rows import cell, columns, csv_line, first_columns, record_line
from rmtforensics.output.records import SCHEMA, Record, json_line


class LineFormat(Protocol):
    name: str
    header: bytes
    opening: bytes  # how a file in this format begins

    def line(self, record: Record) -> bytes: ...

    def as_stored(self, first_line: bytes) -> "LineFormat":
        """The format of a file that begins with this line: this one, or that of an earlier release."""

    def renewed(self, line: bytes, stored: "LineFormat") -> bytes:
        """A line in the format `stored`, in this one, with all that it holds."""

    def stored_path(self, path: str) -> str:
        """`path` as `parse` gives it back."""

    def parse(self, line: bytes) -> Record:
        """At least the fields that resuming needs. Raises ValueError for a line that is not a file's record."""


class JsonLines:
    name = "JSON Lines"
    header = b""
    opening = b'{"schema": 1, "version": "'

    def line(self, record: Record) -> bytes:
        return json_line(record).encode()

    def as_stored(self, first_line: bytes) -> LineFormat:
        return self

    def renewed(self, line: bytes, stored: LineFormat) -> bytes:
        return line

    def stored_path(self, path: str) -> str:
        return path

    def parse(self, line: bytes) -> Record:
        match json.loads(line):
            case {"schema": int(schema), "version": str(), "path": str(), "command": str()} as record if (
                schema <= SCHEMA
            ):
                return record
        raise ValueError("not a record")


class CsvRows:
    name = "CSV"

    def __init__(self, command: str, count: int | None = None) -> None:
        """With `count`, the format of a release that had only that many of the columns."""
        self._command = command
        self._columns = columns(command)[:count]
        self.header = self.opening = csv_line(self._columns).encode()

    def line(self, record: Record) -> bytes:
        return record_line(self._command, record).encode()

    def as_stored(self, first_line: bytes) -> LineFormat:
        count = first_line.count(b",") + 1
        earlier = CsvRows(self._command, count)
        known = len(first_columns(self._command)) <= count < len(self._columns) and first_line == earlier.header
        return earlier if known else self

    def renewed(self, line: bytes, stored: LineFormat) -> bytes:
        return line.rstrip(b"\r\n") + b"," * (self.header.count(b",") - stored.header.count(b",")) + b"\n"

    def stored_path(self, path: str) -> str:
        return cell(path)

    def parse(self, line: bytes) -> Record:
        limit = csv.field_size_limit(max(len(line), csv.field_size_limit()))  # a scan can list thousands of regions
        try:
            row: Record = dict(zip(self._columns, next(csv.reader([line.decode()])), strict=True))
        except csv.Error as error:
            raise ValueError("not a row") from error
        finally:
            csv.field_size_limit(limit)
        if row["error_code"]:
            return row | {"error": row["error_code"]}
        return row | {name: json.loads(row[name]) for name in ("parameters", "outputs")}
