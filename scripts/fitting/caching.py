"""Results that take long to make, kept on disk."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


def cached(stem: Path, make: Callable[[], Result]) -> Result:
    stored, draft = (stem.with_name(f"{stem.name}.{ending}") for ending in ("pickle", "part"))
    if not stored.exists():
        draft.write_bytes(pickle.dumps(make()))
        draft.replace(stored)
    return pickle.loads(stored.read_bytes())
