"""Reading a PDF's objects, any of which may be a reference to another, or null."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pypdf.generic import BooleanObject, IndirectObject, NullObject, StreamObject


class LostObjectError(Exception):
    """A reference leads to nothing."""


def resolved(value: Any) -> Any:
    value = value.get_object() if hasattr(value, "get_object") else value
    return None if isinstance(value, NullObject) else value.value if isinstance(value, BooleanObject) else value


def entry(dictionary: Any, key: str, default: Any = None) -> Any:
    value = resolved(dictionary.get(key)) if isinstance(dictionary, dict) else None
    return default if value is None else value


def listed(value: Any) -> list[Any]:
    """The items of an array. Where an array may stand, so may its only item."""
    value = resolved(value)
    return [resolved(item) for item in value] if isinstance(value, list) else [] if value is None else [value]


def numbers(dictionary: Any, key: str, count: int) -> list[float] | None:
    """An entry that is an array of so many numbers."""
    found = listed(entry(dictionary, key))
    is_valid = len(found) == count and all(isinstance(one, int | float) for one in found)
    return [float(one) for one in found] if is_valid else None


def referred(dictionary: Any, key: str) -> Any:
    """An entry as it is written, so that a stream is not yet loaded."""
    return dict.get(dictionary, key) if isinstance(dictionary, dict) else None


def identity(stream: Any) -> object:
    """Equal for every reference to one stream, and for inline pictures that are alike."""
    if reference := getattr(stream, "indirect_reference", None):
        return reference.generation, reference.idnum
    return repr(dict(stream)), StreamObject.get_data(stream)


@contextmanager
def loaded(reference: Any) -> Iterator[Any]:
    """The object for the length of a block. pypdf would keep every stream until the file is closed."""
    target = resolved(reference)
    if target is None:
        raise LostObjectError
    try:
        yield target
    finally:
        if isinstance(reference, IndirectObject) and isinstance(target, StreamObject):
            reference.pdf.resolved_objects.pop(identity(reference), None)
