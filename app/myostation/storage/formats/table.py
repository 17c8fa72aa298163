"""Finds the block of numbers in a text file, and the rows of words above it."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from myostation.core.channels import FloatArray
from myostation.core.errors import FormatError
from myostation.storage.formats.dialect import Dialect, detect_dialect
from myostation.storage.formats.text import Text

MAX_COLUMNS = 4096
_SAMPLE_ROWS = 60
_MAX_HEADER_LINES = 2000
# An odd row sends only its own chunk down the slow path.
_CHUNK_ROWS = 2000
_BLANK = ' \t,;|"'
_COMMENT = ("# ", "##", "//", "% ")
_SETTING = re.compile(r"\s*([^\W\d][^:=,;]*)[:=]")
_STARTS_WITH_NUMBER = re.compile(r'[\s,;|"]*[+-]?[.,]?\d')


@dataclass(frozen=True, slots=True)
class Table:
    above: list[list[str]]
    """The cells of the rows above the numbers, without empty rows."""
    values: FloatArray
    """(rows, columns). An empty cell is NaN, and so is all of a text column."""
    text_columns: frozenset[int]
    warnings: tuple[str, ...]


def parse_table(text: Text, first_line: int = 0) -> Table:
    """Read the table that starts at or below `first_line`, which counts from 0."""
    lines = text.lines
    end = len(lines)
    while end > first_line and not lines[end - 1].strip(_BLANK):
        end -= 1
    sample = _sample(lines, first_line, end)
    dialect = detect_dialect(sample, lines[first_line] if sample else "")
    rows = [cells for cells in map(dialect.split, sample) if any(map(dialect.is_number, cells))]
    if not rows or _are_settings(sample):
        raise _no_numbers(text)
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise FormatError(
            f"{text.name} has {width} columns, and the limit is {MAX_COLUMNS}. "
            "Save it with one column for each channel and one row for each sample."
        )
    parser = _Parser(text, dialect, _numeric_columns(rows, dialect, width), width)
    start = parser.find_start(first_line, end)
    above = [dialect.split(row) for row in _unwrapped(lines[first_line:start]) if row.strip(_BLANK)]
    parser.widen(max([len(dialect.split(lines[start])), *map(len, above[-1:])]))
    values = parser.parse(start, parser.find_end(start, end))
    notes = (*text.warnings, *parser.notes, *_ambiguous_commas(rows, dialect))
    return Table(above, values, frozenset(parser.text_columns), notes)


def _no_numbers(text: Text) -> FormatError:
    return FormatError(
        f"{text.name} holds no table of numbers. A recording needs one row for each sample."
    )


def _are_settings(rows: Sequence[str]) -> bool:
    """Lines such as `mass = 0.6` hold numbers, but no samples."""
    keys = {found[1] for row in rows if (found := _SETTING.match(row))}
    return len(keys) > len(rows) / 2


def _unwrapped(lines: list[str]) -> list[str]:
    """A spreadsheet keeps a line break inside a cell, between quotes."""
    if sum(line.count('"') for line in lines) % 2:
        return lines
    rows: list[str] = []
    for line in lines:
        rows.append(f"{rows.pop()} {line}" if rows and rows[-1].count('"') % 2 else line)
    return rows


def _sample(lines: list[str], start: int, end: int) -> list[str]:
    """Rows from all over the file, so that a long header does not outvote the numbers."""
    step = max((end - start) // _SAMPLE_ROWS, 1)
    rows = [line for line in lines[start:end:step] if line.strip(_BLANK)]
    numeric = [row for row in rows if _STARTS_WITH_NUMBER.match(row)]
    return numeric if len(numeric) > len(rows) / 10 else rows


def _numeric_columns(rows: Sequence[list[str]], dialect: Dialect, width: int) -> list[int]:
    numeric = []
    for column in range(width):
        cells = [row[column] for row in rows if column < len(row)]
        texts = sum(dialect.number(cell) is None for cell in cells)
        if sum(map(dialect.is_number, cells)) > texts:
            numeric.append(column)
    return numeric


def _ambiguous_commas(rows: Sequence[list[str]], dialect: Dialect) -> list[str]:
    cells = [cell for row in rows for cell in row if "," in cell and dialect.is_number(cell)]
    if cells and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in cells):
        return [f"The comma in '{cells[0]}' is read as a decimal mark, not as thousands."]
    return []


class _Parser:
    def __init__(self, text: Text, dialect: Dialect, numeric: list[int], width: int) -> None:
        self._text, self._dialect = text, dialect
        self._numeric = frozenset(numeric)
        self._usual_width = self._width = width
        self._empty_rows = 0
        self.text_columns: set[int] = set()
        self.notes: list[str] = []

    def widen(self, width: int) -> None:
        self._width = min(max(self._width, width), MAX_COLUMNS)

    def _census(self, index: int) -> tuple[int, int]:
        """How many of a line's cells in the numeric columns are numbers, and how many words."""
        cells = self._dialect.split(self._text.lines[index])
        values = [self._dialect.number(c) for i, c in enumerate(cells) if i in self._numeric]
        return sum(v is not None and not math.isnan(v) for v in values), values.count(None)

    def find_start(self, first: int, end: int) -> int:
        half = len(self._numeric) / 2
        for index in range(first, min(end, first + _MAX_HEADER_LINES)):
            numbers, words = self._census(index)
            if not numbers or (words and not self._is_spoilt_data(index)):
                continue
            # A lone number above the row of names is a title, such as a rate or a trial's number.
            below = map(self._census, range(index + 1, min(index + 6, end)))
            if numbers > half or not any(n == 0 and w > half for n, w in below):
                return index
        raise _no_numbers(self._text)

    def _is_spoilt_data(self, index: int) -> bool:
        """A first row with one bad cell must be refused, not taken for the row of names."""
        numbers, words = self._census(index)
        cells = self._dialect.split(self._text.lines[index])
        values = np.array([self._dialect.number(c) for c in cells if self._dialect.is_number(c)])
        # Channels may be named 1, 2, 3.
        named = not self._dialect.is_number(cells[0]) and values[0] in (0, 1)
        named = named and bool((np.diff(values) == 1).all())
        above_data = index + 1 < len(self._text.lines) and self._census(index + 1)[1] == 0
        is_title = cells[0].endswith((":", "="))
        return numbers >= words and above_data and not (named or is_title)

    def find_end(self, start: int, end: int) -> int:
        lines = self._text.lines
        if end == len(lines) and end - start > 1 and self._is_cut(start, end - 1):
            self.notes.append(f"The last line ({end}) is cut short, and is left out.")
            end -= 1
        last = end
        while last > start + 1 and self._is_footer(last - 1):
            last -= 1
        if any(line.strip(_BLANK) for line in lines[last:end]):
            self.notes.append(f"The text below line {last} holds no samples, and is left out.")
        return last

    def _is_footer(self, index: int) -> bool:
        line = self._text.lines[index]
        cells = self._dialect.split(line)
        if not any(map(self._dialect.is_number, cells)) and not any(
            cells[: max(self._numeric) + 1]
        ):
            return True
        numbers, words = self._census(index)
        return words > 0 and (numbers == 0 or not _STARTS_WITH_NUMBER.match(line))

    def _is_cut(self, start: int, index: int) -> bool:
        """Whether a last line with no line break lacks cells, or digits that the others have."""
        lines = self._text.lines
        cells = self._dialect.split(lines[index])
        before = [self._dialect.split(line) for line in lines[max(start, index - 30) : index]]
        last = max(self._numeric)
        before = [row for row in before if len(row) > last and row[last]]
        if not before or not _STARTS_WITH_NUMBER.match(lines[index]):
            return False
        if len(cells) <= last or not self._dialect.is_number(cells[last]):
            return True
        decimals = {len(row[last].partition(self._dialect.decimal)[2]) for row in before}
        own = len(cells[last].partition(self._dialect.decimal)[2])
        return len(before) >= 10 and len(decimals) == 1 and own < min(decimals)

    def parse(self, start: int, end: int) -> FloatArray:
        values = np.full((end - start, self._width), np.nan, order="F")
        count = 0
        for first in range(start, end, _CHUNK_ROWS):
            lines = self._text.lines[first : min(first + _CHUNK_ROWS, end)]
            chunk = self._quickly(lines)
            if chunk is None:
                chunk = self._carefully(lines, first)
            self._empty_rows += len(lines) - len(chunk)
            values[count : count + len(chunk), : chunk.shape[1]] = chunk
            count += len(chunk)
        if self._empty_rows:
            self.notes.append(f"Rows with no samples are skipped: {self._empty_rows}.")
        values = values[:count]
        values[np.isinf(values)] = np.nan
        values[:, sorted(self.text_columns)] = np.nan
        return values

    def _loose_cell(self, column: int, cell: str) -> float:
        value = self._dialect.number(cell.strip())
        if value is None:
            self.text_columns.add(column)
        return math.nan if value is None else value

    def _quickly(self, lines: list[str]) -> FloatArray | None:
        if self._dialect.decimal == ",":
            if self._dialect.separator == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]

        def loose(column: int, cell: str) -> float:
            return self._loose_cell(column, cell.replace(".", self._dialect.decimal))

        others = set(range(self._usual_width)) - self._numeric
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                chunk = np.loadtxt(
                    lines,
                    delimiter=self._dialect.separator,
                    comments=None,
                    quotechar='"',
                    converters={column: partial(loose, column) for column in others} or None,
                    ndmin=2,
                )
        except ValueError:
            return None
        return chunk if chunk.shape[1] == self._usual_width else None

    def _carefully(self, lines: list[str], first: int) -> FloatArray:
        rows = [
            self._row(self._dialect.split(line), number)
            for number, line in enumerate(lines, first + 1)
            if line.strip(_BLANK) and not line.startswith(_COMMENT)
        ]
        return np.array(rows, dtype=np.float64).reshape(len(rows), self._width)

    def _row(self, cells: list[str], number: int) -> list[float]:
        where = f"{self._text.name}, line {number}"
        # Where spaces separate cells, nothing shows which cell a short row lacks.
        short = self._dialect.separator is None and len(cells) <= max(self._numeric)
        if short or any(cells[self._width :]):
            raise FormatError(
                f"{where}: {len(cells)} cells, where other rows have {self._usual_width}. "
                "Correct or delete that line."
            )
        row = [math.nan] * self._width
        for column, cell in enumerate(cells[: self._width]):
            numeric = column in self._numeric
            value = self._dialect.number(cell) if numeric else self._loose_cell(column, cell)
            if value is None:
                raise FormatError(
                    f"{where}: {cell[:30]!r} in column {column + 1} is not a number. "
                    "Correct it, or leave the cell empty."
                )
            row[column] = value
        return row
