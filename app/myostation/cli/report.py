"""`myostation report`: a visit as a PDF."""

import argparse
from pathlib import Path

from myostation.cli.output import Result, add_json_option


def describe(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="X.h5", help="the visit's session file")
    parser.add_argument("out", type=Path, metavar="OUT.pdf", help="a new file")
    add_json_option(parser)


def run(args: argparse.Namespace) -> Result:
    from myostation.analysis.report.document import write_report

    report = write_report(args.session, args.out)
    lines = [f"{report.path} has {report.pages} page{'s' * (report.pages != 1)}."]
    lines += (f"Warning: {warning}" for warning in report.warnings)
    data = {"path": str(report.path), "pages": report.pages, "warnings": list(report.warnings)}
    return Result(data, "\n".join(lines))
