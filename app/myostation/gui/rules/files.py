"""Rule files that the operator loads and saves."""

from pathlib import Path

from myostation.calibration.fuzzy.rule_text import from_toml, to_toml
from myostation.calibration.fuzzy.rules import RuleBase
from myostation.core.errors import FormatError, InputError

_MOST_BYTES = 200_000


def load_rules(path: Path) -> RuleBase:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise FormatError(f"{path.name} is too large to be a rule file. Choose another.")
        return from_toml(path.read_text(encoding="utf-8-sig"), path.name)
    except UnicodeDecodeError as error:
        raise FormatError(f"{path.name} is not text. Choose a rule file (.toml).") from error
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from error


def save_rules(base: RuleBase, path: Path) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(to_toml(base))
    except FileExistsError as error:
        raise InputError(f"{path.name} exists already. Choose another name.") from error
    except OSError as error:
        raise InputError(f"{path.name} cannot be written: {error.strerror}.") from error
