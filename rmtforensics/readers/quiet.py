"""Keeping decoders' complaints off the terminal, and in reach of the reader that must judge them.

These settings belong to the whole process, so `files` lets one thread decode at a time.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

STDERR = 2


@contextmanager
def setting(owner: Any, **values: Any) -> Iterator[None]:
    """Change a library's global options for the length of a block."""
    before = {name: getattr(owner, name) for name in values}
    try:
        for name, value in values.items():
            setattr(owner, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


@contextmanager
def captured_log(name: str) -> Iterator[list[logging.LogRecord]]:
    """Collect a library's warnings and errors instead of showing them, even where the program has turned them off."""
    records: list[logging.LogRecord] = []
    logger, keep = logging.getLogger(name), records.append  # A filter that returns None drops the record.
    level, disabled_up_to = logger.level, logging.root.manager.disable
    try:
        logging.disable(logging.NOTSET)
        logger.setLevel(logging.WARNING)
        with setting(logger, filters=[keep], disabled=False):
            yield records
    finally:
        logger.setLevel(level)
        logging.disable(disabled_up_to)


@contextmanager
def silenced_logs(name: str) -> Iterator[None]:
    """Drop the records of a library that has a logger for each of its modules."""
    with setting(logging.getLogger(name), propagate=False, handlers=[logging.NullHandler()]):
        yield


@contextmanager
def captured_stderr() -> Iterator[bytearray]:
    """Collect the start of what C code prints. The result is filled in when the block ends."""
    text = bytearray()
    try:
        saved = os.dup(STDERR)
    except OSError:  # The process has no standard error.
        yield text
        return
    # A pipe needs no disk. It drops what does not fit, where Windows before Python 3.12 would block instead.
    source, sink = os.pipe()
    if hasattr(os, "set_blocking"):
        os.set_blocking(sink, False)
        os.set_blocking(source, False)
    try:
        os.dup2(sink, STDERR)
        yield text
    finally:
        os.dup2(saved, STDERR)
        os.close(saved)
        os.close(sink)
        with open(source, "rb", buffering=0) as pipe:
            text += pipe.read(1 << 16) or b""
