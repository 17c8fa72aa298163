"""Rule files, and the user's own rule bases in the data folder."""

from pathlib import Path

from myostation.calibration.fuzzy.rule_text import from_toml, to_toml
from myostation.calibration.fuzzy.rules import RuleBase
from myostation.core.errors import FormatError
from myostation.core.paths import data_home
from myostation.storage.files import safe_name, write_atomically
from myostation.storage.formats.text import load_text


def rules_folder() -> Path:
    return data_home() / "rules"


def user_rule_files() -> list[Path]:
    return sorted(rules_folder().glob("*.toml"))


def load_rules(path: Path) -> RuleBase:
    """In whichever encoding an editor saved it. Its rules may still hold mistakes."""
    try:
        lines = load_text(path).lines
    except OSError as error:
        raise FormatError(f"Cannot read {path}: {error.strerror}. Choose another file.") from error
    return from_toml("\n".join(lines), path.name)


def save_rules(base: RuleBase, path: Path | None = None) -> Path:
    """By default as the user's copy, which replaces their earlier one of the same name."""
    path = path or rules_folder() / f"{safe_name(base.name)}.toml"
    write_atomically(path, to_toml(base).encode("utf-8", "replace"))
    return path
