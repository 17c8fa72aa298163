"""`myostation fit`, which has a command of its own for each fit."""

import argparse

from myostation.cli import fit_exertion, fit_limb, fit_torque
from myostation.cli.output import Result

_FITS = {
    "torque": (fit_torque, "fit EMG to joint torque, and score it on another file"),
    "limb": (fit_limb, "identify a limb's inertia and mass moments from passive runs"),
    "exertion": (fit_exertion, "map five efforts to valve duty"),
}


def describe(parser: argparse.ArgumentParser) -> None:
    fits = parser.add_subparsers(dest="fit", required=True)
    for name, (module, summary) in _FITS.items():
        module.describe(fits.add_parser(name, help=summary, description=summary))


def run(args: argparse.Namespace) -> Result:
    return _FITS[args.fit][0].run(args)
