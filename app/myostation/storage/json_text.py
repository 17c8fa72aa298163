"""JSON as every stored format writes it."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

from myostation.core.errors import FormatError

# What picking apart stored JSON of the wrong shape can raise.
MALFORMED = (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError)


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return dict(value)
    # An odd value in a note must not end a recording, so the last resort is its text.
    return value.tolist() if hasattr(value, "tolist") else str(value)


def to_json(value: Any, indent: int | None = None) -> str:
    """Pure ASCII, so that any text survives: NUL and lone surrogates too."""
    return json.dumps(value, default=_plain, indent=indent)


def check_version(name: object, found: int, known: int) -> None:
    if found > known:
        raise FormatError(
            f"{name} was written by a newer MyoStation (format version {found}; this one reads "
            f"up to {known}). Update MyoStation to open it."
        )
