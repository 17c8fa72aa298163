"""Converts many regular rows at once. Whatever is irregular is left to `rows.py`."""

import warnings
from collections.abc import Callable, Set
from typing import Any

import numpy as np

from myostation.core.channels import FloatArray
from myostation.storage.formats.dialect import Dialect

LooseCells = Callable[[int, list[str | None]], list[float]]
_EMPTY = ["", " ", "NA", "N/A", "n/a", "#N/A", "null"]


def convert(
    text: bytes, shape: tuple[int, int], dialect: Dialect, numeric: Set[int], loose: LooseCells
) -> FloatArray | None:
    """None unless the lines and their cells have that shape, with numbers where they are due."""
    if dialect.separator is None:
        values = _spaced(text.decode(errors="replace"), dialect)
    else:
        values = _separated(text, shape[1], dialect, numeric, loose)
    return values if values is not None and values.shape == shape else None


def _spaced(text: str, dialect: Dialect) -> FloatArray | None:
    if dialect.decimal == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return np.loadtxt(text.split("\n"), comments=None, ndmin=2)
    except ValueError:
        return None


def _separated(
    text: bytes, width: int, dialect: Dialect, numeric: Set[int], loose: LooseCells
) -> FloatArray | None:
    # Arrow rounds as exactly as numpy and is several times faster. Small files need not load it.
    import pyarrow as pa
    from pyarrow import csv

    # Arrow's own copy: its threads would need the interpreter to let go of a Python object.
    copy = pa.allocate_buffer(len(text))
    memoryview(copy).cast("B")[:] = text
    names = [str(column) for column in range(width)]
    types = {name: pa.float64() if c in numeric else pa.string() for c, name in enumerate(names)}
    try:
        table = csv.read_csv(
            copy,
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=dialect.separator),
            csv.ConvertOptions(
                column_types=types,
                decimal_point=dialect.decimal,
                null_values=_EMPTY,
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    values = np.empty((table.num_rows, width), order="F")
    for column, cells in enumerate(table.columns):
        if cells.null_count == table.num_rows:
            values[:, column] = np.nan
        elif column in numeric:
            np.concatenate([_floats(chunk) for chunk in cells.chunks], out=values[:, column])
        else:
            values[:, column] = loose(column, cells.to_pylist())
    return values


def _floats(cells: Any) -> FloatArray:
    """Arrow's own `to_numpy` imports pandas wherever that is installed, which takes a second."""
    validity, data = cells.buffers()
    own = slice(cells.offset, cells.offset + len(cells))
    values = np.frombuffer(data, np.float64, own.stop)[own]
    if not cells.null_count:
        return values
    present = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[own]
    return np.where(present, values, np.nan)
