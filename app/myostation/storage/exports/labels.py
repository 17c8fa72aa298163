"""Users' text as labels that a format can hold."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence

from myostation.storage.cells import one_line
from myostation.storage.exports.grid import listed

_SPELLED = str.maketrans({"°": "deg", "µ": "u", "μ": "u", "·": ".", "–": "-", "ß": "ss"})


def ascii_text(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.translate(_SPELLED))
    return one_line(letters.encode("ascii", "ignore").decode())


def ascii_label(text: str) -> str:
    """It may end up in a table, so it never starts like a formula."""
    return re.sub(r"^[\s=+\-@']+", "", ascii_text(text).replace('"', ""))


def distinct_labels(
    names: Sequence[str],
    convert: Callable[[str], str],
    longest: int,
    warnings: list[str],
    reserved: Collection[str] = (),
) -> list[str]:
    """A long name keeps both its ends, where muscles and sides differ."""
    labels: list[str] = []
    taken = {word.casefold() for word in reserved}
    for number, name in enumerate(names, 1):
        base = convert(name) or f"ch{number}"
        label, copy = _shortened(base, longest), 1
        while label.casefold() in taken:
            copy += 1
            label = f"{_shortened(base, longest - len(str(copy)) - 1)}_{copy}"
        taken.add(label.casefold())
        labels.append(label)
    if changed := [f"{a} → {b}" for a, b in zip(names, labels, strict=True) if a != b]:
        warnings.append(f"Labels were changed to fit the format: {listed(changed)}.")
    return labels


def _shortened(text: str, longest: int) -> str:
    tail = longest // 3
    return text if len(text) <= longest else f"{text[: longest - tail - 1]}~{text[-tail:]}"
