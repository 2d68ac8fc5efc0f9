"""Reading a PDF's objects, any of which may be a reference to another, or null."""

from typing import Any

from pypdf.generic import BooleanObject, NullObject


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
