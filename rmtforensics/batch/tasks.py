"""What travels to a worker and back."""

import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Failure:
    """An input that has no result. `code` and `message` are those of its error record; a report adds `sha256`."""

    path: str
    code: str
    message: str
    sha256: str | None = None


@dataclass(frozen=True)
class Task:
    """A pickled `call` on the file at `path`, to be made in `folder` within `timeout` seconds (0: no limit)."""

    path: str
    call: bytes
    folder: str | None
    timeout: float

    @classmethod
    def of(cls, path: str, call: Callable[[], Any], timeout: float) -> "Task":
        try:
            folder = os.getcwd()
        except OSError:  # the working folder was removed; absolute paths still work
            folder = None
        return cls(path, pickle.dumps(call), folder, timeout)

    def failure(self, code: str, message: str) -> Failure:
        return Failure(self.path, code, f"{self.path}: {message}")
