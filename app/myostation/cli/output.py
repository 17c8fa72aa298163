"""What the commands share: their result, and common options."""

import argparse
import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Result:
    data: dict[str, Any]
    text: str

    def json(self) -> Any:
        """`data`, with null where JSON has no word for a number."""
        return _finite(self.data)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and value > 0):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0")
    return value


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_rate_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate", type=positive_number, metavar="HZ", help="sample rate of a file that states none"
    )
