"""`myostation record`."""

import argparse
import signal
import sys
from pathlib import Path

from myostation.cli.output import Result, add_json_option, add_rate_option, positive_number


def describe(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--rig", metavar="NAME_OR_FILE", help="such as virtual-elbow, or a profile")
    what.add_argument("--source", metavar="KIND:ADDRESS", help="replay:FILE or serial:PORT")
    parser.add_argument("--seconds", type=positive_number, required=True, metavar="S")
    parser.add_argument("--out", type=Path, required=True, metavar="X.h5")
    parser.add_argument("--subject", metavar="CODE", help="a subject saved in the window")
    parser.add_argument("--label", default="", help="the trial's label")
    add_rate_option(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> Result:
    from myostation.core.paths import data_home
    from myostation.devices.rig import rig_from_source
    from myostation.devices.rig_file import find_rig
    from myostation.storage.subjects import SubjectStore
    from myostation.visit.headless import record

    if args.rig:
        rig = find_rig(args.rig)
    else:
        rig = rig_from_source(args.source, {"rate_hz": args.rate} if args.rate else {})
    subject = SubjectStore(data_home()).load(args.subject) if args.subject else None

    # Ctrl+C, or a polite kill, ends the recording early and still writes the file.
    interruptions: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: interruptions.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        trial = record(
            rig,
            args.out,
            args.seconds,
            subject=subject,
            label=args.label,
            on_first_sample=lambda: print("recording", file=sys.stderr, flush=True),
            on_warning=lambda text: print(text, file=sys.stderr),
            stop_early=lambda: bool(interruptions),
        )
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return Result(
        {
            "samples": trial.samples,
            "lost": trial.lost,
            "seconds": trial.seconds,
            "out": str(args.out),
        },
        f"Recorded {trial.seconds:.2f} s to {args.out}: "
        f"{trial.samples} samples, {trial.lost} lost.",
    )
