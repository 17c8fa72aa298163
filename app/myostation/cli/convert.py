"""`myostation convert`: a recording or a session, in another format."""

import argparse
from pathlib import Path

from myostation.cli.output import Result, add_json_option, add_rate_option, positive_number


def describe(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="IN", help="a recording or a session")
    parser.add_argument(
        "target", type=Path, metavar="OUT", help="ends in .h5, .csv, .mat, .edf, .bdf, .c3d or .sto"
    )
    add_rate_option(parser)
    parser.add_argument(
        "--trials",
        nargs="+",
        metavar="ID",
        help="a session's trials (default: all). A format for one recording joins them end to end",
    )
    parser.add_argument("--derived", action="store_true", help="add envelopes and %%MVC")
    parser.add_argument("--overwrite", action="store_true", help="replace OUT if it exists")
    add_json_option(parser)
    bids = parser.add_argument_group("EMG-BIDS")
    bids.add_argument("--bids", action="store_true", help="write OUT as a BIDS folder")
    bids.add_argument("--subject", default="", metavar="CODE", help="default: the session's, or 01")
    bids.add_argument("--task", default="", metavar="NAME", help="default: recording")
    bids.add_argument("--placement", default="", metavar="TEXT", help="such as SENIAM")
    bids.add_argument("--reference", default="", metavar="TEXT", help="such as Bipolar")
    bids.add_argument("--mains", type=positive_number, metavar="HZ", help="default: the session's")


def run(args: argparse.Namespace) -> Result:
    from myostation.core.errors import InputError
    from myostation.storage.exports import BidsFields, export

    fields = BidsFields(args.subject, args.task, args.placement, args.reference, args.mains)
    if fields != BidsFields() and not args.bids:
        raise InputError("--subject, --task, --placement, --reference and --mains need --bids.")
    done = export(
        args.source,
        args.target,
        bids_fields=fields if args.bids else None,
        trials=args.trials,
        derived=args.derived,
        rate_hz=args.rate,
        overwrite=args.overwrite,
    )
    paths = [str(path) for path in done.paths]
    data = {"path": paths[0], "files": paths, "format": done.format, "warnings": done.warnings}
    lines = [f"Wrote {' and '.join(paths)} ({done.format})."]
    return Result(data, "\n".join(lines + [f"Warning: {text}" for text in done.warnings]))
