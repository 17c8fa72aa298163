"""`myostation simulate`: write simulated sEMG to a file."""

import argparse
from dataclasses import asdict
from pathlib import Path

from myostation.cli.output import Result, add_json_option, positive_number
from myostation.core.errors import InputError
from myostation.simulation.semg.parameters import (
    DEFAULT_MUSCLE,
    EFFORT,
    MAINS_HZ,
    MODEL,
    NUMBERS,
    TISSUE,
    preset,
)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def describe(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", required=True, choices=list(MODEL.choices))
    add(
        "--muscle",
        action="append",
        metavar="NAME",
        help="a muscle of the guide; repeat it for more channels (default: tibialis anterior, "
        "and with --gait also medial gastrocnemius and soleus)",
    )
    add("--gait", action="store_true", help="walk, in place of a steady effort")
    length = parser.add_mutually_exclusive_group(required=True)
    length.add_argument("--seconds", type=positive_number, metavar="S")
    length.add_argument("--cycles", type=positive_number, metavar="N", help="with --gait")
    add("--cycle-s", type=float, metavar="S", help="the time of a gait cycle (default: 1.1)")
    add("--seed", type=int, default=0, metavar="N")
    add("--out", required=True, type=Path, metavar="FILE", help="the format follows the extension")
    add("--effort", type=float, metavar="PERCENT", help=f"of MVC (default: {EFFORT.default:g})")
    for number in (*NUMBERS, MAINS_HZ):
        span = f"{number.title.lower()}, {number.low:g} to {number.show(number.high)}"
        add(_flag(number.key), type=float, metavar="X", help=span)
    add_json_option(parser)


def _muscles(names: list[str]) -> list[str]:
    from myostation.biomechanics.muscles import find_muscle, guide

    found = []
    for name in names:
        if (muscle := find_muscle(name)) is None:
            known = "; ".join(each.name for each in guide())
            raise InputError(f"There is no muscle {name!r}. Choose from: {known}.")
        if muscle.name in found:
            raise InputError(f"{muscle.name} is named twice. Give each muscle once.")
        found.append(muscle.name)
    return found


def _refuse_unused(args: argparse.Namespace) -> None:
    for keys, unused, reason in (
        (TISSUE, args.model == "random", "with the random model, which has no tissue"),
        (("effort",), args.gait, "with --gait, which sets the activation"),
        (("cycles", "cycle_s"), not args.gait, "without --gait"),
    ):
        for key in keys:
            if unused and getattr(args, key) is not None:
                raise InputError(f"{_flag(key)} does nothing {reason}. Leave it out.")


def run(args: argparse.Namespace) -> Result:
    from myostation.signals.spectra import welch
    from myostation.simulation.semg import gait
    from myostation.simulation.semg.recording import Plan, simulate
    from myostation.storage.exports import existing_target, export
    from myostation.storage.exports.registry import format_of
    from myostation.storage.files import name_taken

    _refuse_unused(args)
    names = _muscles(args.muscle or []) or (gait.MUSCLES if args.gait else [DEFAULT_MUSCLE])
    given = {number.key: getattr(args, number.key) for number in (*NUMBERS, MAINS_HZ)}
    chosen = {key: value for key, value in given.items() if value is not None}
    cycle_s = gait.CYCLE.default if args.cycle_s is None else gait.CYCLE.checked(args.cycle_s)
    plan = Plan(
        {name: preset(name, model=args.model, **chosen) for name in names},
        args.seconds or args.cycles * cycle_s,
        args.seed,
        EFFORT.default if args.effort is None else args.effort,
        cycle_s if args.gait else None,
    )
    if taken := existing_target(args.out, format_of(args.out)):
        raise name_taken(taken)
    recording = simulate(plan)
    warnings = export(recording, args.out).warnings
    lines = [f"{args.out} holds {plan.seconds:g} s of simulated EMG ({args.model} model)."]
    channels = []
    for each in recording.signals:
        name, rms_mv = each.channel.name, float(each.values.std())
        median_hz = welch(each.values, each.rate_hz).median_hz
        frequency = f", median frequency {median_hz:.0f} Hz" if rms_mv else ""
        lines.append(f"{name}: RMS {rms_mv:.3f} mV{frequency}")
        channels.append(
            {
                "name": name,
                "unit": each.channel.unit,
                "rate_hz": each.rate_hz,
                "samples": len(each.values),
                "rms": rms_mv,
                "median_frequency_hz": median_hz,
                "parameters": asdict(plan.muscles[name]),
            }
        )
    lines += (f"Warning: {warning}" for warning in warnings)
    data = {
        "path": str(args.out),
        "simulated": True,
        "model": args.model,
        "seed": plan.seed,
        "seconds": plan.seconds,
        "channels": channels,
        "warnings": list(warnings),
        "heel_strikes_s": [e.time_s for e in recording.events if e.text == gait.HEEL_STRIKE],
    }
    return Result(data, "\n".join(lines))
