"""What every format's writer is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from myostation.storage.exports.source import Source

Progress = Callable[[float], None]
"""Is told the share done. It may raise to cancel, which leaves nothing behind."""

_VALUES_AT_ONCE = 1 << 16


@dataclass(frozen=True, slots=True)
class BidsFields:
    """What a BIDS sidecar needs. Whatever is left empty comes from the session, or is `n/a`."""

    subject: str = ""
    task: str = ""
    placement: str = ""
    """How the electrodes were placed, such as `SENIAM`."""
    reference: str = ""
    mains_hz: float | None = None


@dataclass(frozen=True, slots=True)
class Job:
    source: Source
    target: Path
    """For messages. A writer is given another path, which gets this name once it is whole."""
    progress: Progress
    bids: BidsFields = BidsFields()
    warnings: list[str] = field(default_factory=list)
    """Writers add a line for everything that their format cannot keep."""

    def pieces(self, rows: int, values_per_row: int) -> Iterator[slice]:
        """Rows in runs short enough to keep Cancel prompt, reporting progress between them."""
        step = max(_VALUES_AT_ONCE // max(values_per_row, 1), 1)
        for first in range(0, rows, step):
            self.progress(first / rows)
            yield slice(first, min(first + step, rows))

    def part(self, index: int, count: int) -> Self:
        """The job of one among `count` equal steps."""
        return replace(self, progress=lambda share: self.progress((index + share) / count))
