"""Copy listed files out of clones, checked against their hashes."""

import hashlib
import os
from pathlib import Path

from corpus.clones import read_blob
from corpus.manifest import Entry


def blob_id(content: bytes) -> str:
    """The name that git gives to this content."""
    return hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False).hexdigest()


def is_right(entry: Entry, folder: Path) -> bool:
    """Whether the folder already holds the entry's file, unchanged."""
    file = entry.file(folder)
    return file.is_file() and blob_id(file.read_bytes()) == entry.blob


def extract(entry: Entry, directories: list[Path], folder: Path) -> bool:
    """Write the entry's file from the first git directory that has it intact, and tell whether one did."""
    for directory in directories:
        content = read_blob(directory, entry.blob)
        if content is not None and blob_id(content) == entry.blob:
            _write_atomically(entry.file(folder), content)
            return True
    return False


def _write_atomically(file: Path, content: bytes) -> None:
    partial = file.with_name(f".{file.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)
