"""Checks a device's options against its form."""

import math
from collections.abc import Mapping
from typing import Any

from myostation.core.errors import InputError
from myostation.core.options import Choice, Number
from myostation.devices.forms import DeviceForm


def given_values(form: DeviceForm, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set. A number whose step is 1 must be whole."""
    fields = {field.key: field for field in form.options}
    given: dict[str, Any] = {}
    for key, value in options.items():
        field = fields.get(key)
        if field is None:
            raise InputError(f"This device has no option '{key}'. It has: {', '.join(fields)}.")
        if isinstance(field, Choice):
            word = ("off", "on")[value] if isinstance(value, bool) else str(value)
            if word not in field.choices:
                raise InputError(f"{key} must be one of {', '.join(field.choices)}, not {value!r}.")
            given[key] = word
        elif value not in (None, "", field.default) or isinstance(value, bool):
            given[key] = _number(field, value) if isinstance(field, Number) else value
    return given


def as_number(value: object) -> float:
    """NaN for whatever is no number."""
    try:
        return float(str(value))
    except ValueError:
        return math.nan


def checked_number(field: Number, value: object, whole: bool, where: str = "") -> float:
    """`value` must be a number, and not text that spells one. `where` opens the refusal."""
    number = value if isinstance(value, int | float) and not isinstance(value, bool) else math.nan
    if not field.low <= number <= field.high or (whole and number % 1):
        raise InputError(
            f"{where}{field.key} must be a {'whole ' if whole else ''}number from "
            f"{field.low:.10g} to {field.high:.10g}, not {value!r}."
        )
    return int(number) if whole else float(number)


def _number(field: Number, value: object) -> float:
    spelt = isinstance(value, str) and not math.isnan(as_number(value))
    return checked_number(field, as_number(value) if spelt else value, field.step == 1)
