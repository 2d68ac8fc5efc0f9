"""Results that take long to make, kept on disk so that an interrupted run can go on."""

import hashlib
import io
import os
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

MANY_NAMES = 30  # a longer tuple of names is stored once for all results


def cached(path: Path, make: Callable[[], Result]) -> Result:
    if not path.exists():
        store(path, make())
    return stored(path)


def store(path: Path, result: object) -> None:
    class Pickler(pickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            names = type(value) is tuple and len(value) > MANY_NAMES and isinstance(value[0], str)
            return _store_names(path.parent, value) if names else None

    stream = io.BytesIO()
    Pickler(stream).dump(result)
    _write(path, stream.getvalue())


def stored(path: Path) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> tuple[str, ...]:
            return _stored_names(path.with_name(name))

    return Unpickler(io.BytesIO(path.read_bytes())).load()


def digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:16]


@cache
def _store_names(folder: Path, names: tuple[str, ...]) -> str:
    _write(folder / (name := f"names-{digest(names)}"), "\n".join(names).encode())
    return name


@cache
def _stored_names(path: Path) -> tuple[str, ...]:
    return tuple(path.read_bytes().decode().split("\n"))


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    draft.write_bytes(data)
    draft.replace(path)
