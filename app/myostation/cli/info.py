"""`myostation info`: what a recording holds."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from myostation.cli.output import Result, add_json_option, add_rate_option

if TYPE_CHECKING:
    from myostation.core.recording import Signal

_TITLES = ("Channel", "Kind", "Unit", "Rate (Hz)", "Samples", "RMS")
_TEXT_COLUMNS = 3


def describe(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording or a session")
    add_rate_option(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> Result:
    from myostation.storage.formats import read_recording

    recording = read_recording(args.file, rate_hz=args.rate)
    channels = [_summary(signal) for signal in recording.signals]
    first_s = min((s.start_s for s in recording.signals), default=0.0)
    seconds = max((s.start_s - first_s + s.duration_s for s in recording.signals), default=0.0)
    data = {
        "format": recording.format,
        "seconds": seconds,
        "events": len(recording.events),
        "warnings": list(recording.warnings),
        "channels": channels,
    }
    lines = [f"{recording.name}: {recording.format}, {seconds:.2f} s", "", *_table(channels)]
    if recording.warnings:
        lines += ["", *(f"Warning: {warning}" for warning in recording.warnings)]
    return Result(data, "\n".join(lines))


def _summary(signal: "Signal") -> dict[str, Any]:
    import numpy as np

    real = signal.values[~np.isnan(signal.values)].astype(np.float64, copy=False)
    with np.errstate(over="ignore"):
        rms = float(np.sqrt(np.mean(real**2))) if len(real) else math.nan
    return {
        "name": signal.channel.name,
        "kind": signal.channel.kind.value,
        "unit": signal.channel.unit,
        "rate_hz": signal.rate_hz,
        "start_s": signal.start_s,
        "samples": len(real),
        "lost": len(signal.values) - len(real),
        "rms": rms,
    }


def _table(channels: list[dict[str, Any]]) -> list[str]:
    rows = [_TITLES] + [
        (
            c["name"],
            c["kind"],
            c["unit"] or "-",
            f"{c['rate_hz']:.7g}",
            str(c["samples"]),
            f"{c['rms']:.4g}" if c["samples"] else "-",
        )
        for c in channels
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(widths[i]) if i < _TEXT_COLUMNS else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        )
        for row in rows
    ]
