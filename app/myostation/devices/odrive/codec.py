"""ODrive's ASCII lines, and the matching of replies to requests.

A reply does not say what it answers, and commands that are normally silent may add error lines.
So each batch of requests ends by asking for an axis that does not exist. The refusal repeats the
number, which makes it a numbered fence: a batch counts only between two consecutive fences.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import xor

TAGS = range(10, 1000)
_MAX_LINE_BYTES = 256
_MAX_BATCH_LINES = 64
_CHECKED = re.compile(rb"([ -~]*)\*(\d{1,3})")
_FENCE = re.compile(r"invalid motor (\d{2,3})")
_COMPLAINTS = ("unknown command", "invalid ", "not implemented")


def encode(lines: Iterable[str]) -> bytes:
    return b"".join(b"%b*%d\n" % (raw, reduce(xor, raw, 0)) for raw in map(str.encode, lines))


def fence(tag: int) -> str:
    return f"f {tag}"


def tag_after(tag: int) -> int:
    return tag + 1 if tag + 1 in TAGS else TAGS[0]


@dataclass(frozen=True, slots=True)
class Batch:
    tag: int
    replies: tuple[str, ...]
    """Some may be missing, so count them."""
    complaints: tuple[str, ...]


class Decoder:
    def __init__(self) -> None:
        self.rejected = 0
        self._partial = b""
        self._lines: list[str] = []
        self._expected_tag: int | None = None

    @property
    def held_bytes(self) -> int:
        return len(self._partial) + sum(map(len, self._lines))

    def feed(self, data: bytes) -> list[Batch]:
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-_MAX_LINE_BYTES:]
        batches = []
        for line in lines:
            match = _CHECKED.fullmatch(line[-_MAX_LINE_BYTES:].removesuffix(b"\r"))
            if not match or reduce(xor, match[1], 0) != int(match[2]):
                self.rejected += 1
            elif batch := self._accept(match[1].decode()):
                batches.append(batch)
        return batches

    def _accept(self, text: str) -> Batch | None:
        match = _FENCE.fullmatch(text)
        if not match:
            if len(self._lines) < _MAX_BATCH_LINES:
                self._lines.append(text)
            return None
        tag, lines, expected = int(match[1]), self._lines, self._expected_tag
        self._lines, self._expected_tag = [], tag_after(tag)
        if tag != expected:
            return None
        complaints = tuple(line for line in lines if line.startswith(_COMPLAINTS))
        return Batch(tag, tuple(line for line in lines if line not in complaints), complaints)
