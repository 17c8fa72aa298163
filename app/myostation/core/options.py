"""Settings that a wizard or a controller offers, described so that any front end can show them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from myostation.core.errors import InputError

Settings = Mapping[str, float | str]


@dataclass(frozen=True, slots=True)
class Number:
    key: str
    title: str
    default: float
    low: float
    high: float
    unit: str = ""
    step: float = 1.0
    help: str = ""

    def checked(self, value: float | str) -> float:
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not self.low <= number <= self.high:
            span = f"{self.low:g} and {self.high:g} {self.unit}".strip()
            raise InputError(f"{self.title} must be between {span}, not {value}.")
        return number

    def show(self, value: float | str) -> str:
        return f"{float(value):g} {self.unit}".strip()


@dataclass(frozen=True, slots=True)
class Choice:
    key: str
    title: str
    choices: Mapping[str, str]
    """Titles by value. The first is the default."""
    help: str = ""

    @property
    def default(self) -> str:
        return next(iter(self.choices))

    def checked(self, value: float | str) -> str:
        if value not in self.choices:
            raise InputError(f"{self.title} must be one of {', '.join(self.choices)}, not {value}.")
        return str(value)

    def show(self, value: float | str) -> str:
        return self.choices[str(value)]


Option = Number | Choice


def complete(options: Sequence[Option], given: Settings) -> dict[str, float | str]:
    """Check the given settings, and fill in the defaults of the rest."""
    keys = [option.key for option in options]
    for key in given:
        if key not in keys:
            raise InputError(f"There is no setting '{key}'. The settings are: {', '.join(keys)}.")
    return {o.key: o.checked(given.get(o.key, o.default)) for o in options}
