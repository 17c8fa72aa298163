"""The rows of numbers of a text file."""

from typing import TextIO

import numpy as np

from myostation.storage.exports.grid import Grid
from myostation.storage.exports.job import Job


def write_rows(file: TextIO, grid: Grid, job: Job, separator: str, missing: str) -> None:
    """Each value has the fewest digits that read back exactly."""
    for rows in job.pieces(grid.length, len(grid.columns) + 1):
        block = np.column_stack([grid.times_s(rows).round(12), grid.samples(rows)])
        lines = (separator.join(map(repr, row)) for row in block.tolist())
        file.write("\n".join(lines).replace("nan", missing) + "\n")
