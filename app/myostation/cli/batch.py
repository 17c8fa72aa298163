"""`myostation batch`: one table of measures from a folder of sessions."""

import argparse
import sys
from pathlib import Path
from typing import Any

from myostation.cli.output import Result, add_json_option


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def describe(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="searched with its subfolders")
    parser.add_argument("--out", type=Path, required=True, metavar="TABLE.csv", help="a new file")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_count, metavar="N", help="processes (one for each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_json_option(parser)


def run(args: argparse.Namespace) -> Result:
    from tqdm import tqdm

    from myostation.analysis.batch.table import write_table

    bar: Any = None

    def progress(done: int, total: int) -> None:
        # The bar waits for the work to begin, so that a refusal stays one line.
        nonlocal bar
        if bar is None:
            bar = tqdm(total=total, unit="file", file=sys.stderr)
        if done > bar.n:
            bar.update(done - bar.n)

    try:
        batch = write_table(args.folder, args.out, args.jobs, args.scheduler, progress)
    finally:
        if bar is not None:
            bar.close()
    data = {
        "path": str(batch.path),
        "sessions": batch.sessions,
        "rows": batch.rows,
        "failed": [{"file": name, "error": problem} for name, problem in batch.failed],
    }
    lines = (f"{name}: {problem}" for name, problem in batch.failed)
    return Result(data, "\n".join([batch.summary, *lines]))
