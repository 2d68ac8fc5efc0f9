"""Results as records: dictionaries of strict JSON values. `record.schema.json` describes them."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from math import isfinite
from numbers import Integral, Real
from typing import Any

from rmtforensics._version import __version__

# Rises only if a field changes its meaning or goes away.
SCHEMA = 1

Record = dict[str, Any]


def to_record(result: Any) -> Record:
    """The record of any result dataclass. NaN and infinities become None; `unrecorded` fields are left out."""
    return {"schema": SCHEMA, "version": __version__, **json_value(result)}


def error_record(path: str, code: str, message: str) -> Record:
    """The record of an input that could not be analysed."""
    return to_record({"path": path, "error": {"code": code, "message": message}})


def json_line(record: Record) -> str:
    """One line of ASCII, so that it is safe on any terminal and keeps names that are not UTF-8."""
    return json.dumps(record, allow_nan=False) + "\n"


def json_value(value: Any) -> Any:
    """`value` made of nothing but dictionaries, lists, strings, finite numbers, booleans and None."""
    if is_dataclass(value):
        return {f.name: json_value(getattr(value, f.name)) for f in fields(value) if f.metadata.get("record", True)}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if isfinite(value) else None
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: json_value(item) for key, item in value.items()}
    return [json_value(item) for item in value]
