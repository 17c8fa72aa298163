"""`myostation fit torque`: fit EMG to torque on some files, and score it on another."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from myostation.cli.output import Result, add_json_option, add_rate_option
from myostation.core.errors import CalibrationError

if TYPE_CHECKING:
    from myostation.calibration.torque.dynamic import DynamicFit
    from myostation.calibration.torque.isometric import IsometricFit
    from myostation.calibration.torque.trial import Trial


def describe(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("train", type=Path, nargs="+", metavar="TRAIN", help="recordings to fit")
    add("--test", type=Path, required=True, metavar="FILE", help="a recording to score on")
    for way, how in (("positive", "raise"), ("negative", "lower")):
        text = f"muscles that {how} the torque"
        add(f"--{way}", nargs="+", action="extend", default=[], metavar="CH", help=text)
    add("--torque", required=True, metavar="CH", help="the measured torque")
    add("--angle", default="", metavar="CH", help="also fit beta, gamma and passive torque")
    add("--model", choices=("saturating", "olney-winter"), default="saturating")
    add("--envelopes", action="store_true", help="the EMG is already rectified and smoothed")
    add("--mains", type=int, choices=(50, 60), default=50, help="mains frequency in Hz")
    add("--predictions", type=Path, metavar="P.csv", help="write the test file's prediction")
    add_rate_option(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> Result:
    from myostation.calibration.outcome import Finding
    from myostation.calibration.torque.files import named_trials
    from myostation.calibration.torque.fitting import fit_torque
    from myostation.calibration.torque.scores import hold_out
    from myostation.core.calibration import Grade
    from myostation.storage.files import name_taken
    from myostation.storage.formats import read_recording

    if not args.positive + args.negative:
        raise CalibrationError("Name at least one muscle, with --positive or --negative.")
    if args.predictions and args.predictions.exists():
        raise name_taken(args.predictions)
    recordings = [read_recording(path, rate_hz=args.rate) for path in (*args.train, args.test)]
    *train, test = named_trials(
        recordings, args.positive + args.negative, args.torque, args.angle, args.envelopes
    )
    signs = [1] * len(args.positive) + [-1] * len(args.negative)
    fit, moving = fit_torque(train, signs, args.model, args.mains)
    findings = [*fit.findings, *(moving.findings if moving else ())]
    for finding in findings:
        if finding.grade is Grade.FAILED:
            raise CalibrationError(f"{finding.text} [{finding.code}]")
    held_out = hold_out(fit.model, moving.model if moving else None, [test])
    findings += held_out.findings
    if any(args.test.samefile(path) for path in args.train):
        text = "The test file is also a training file, so the scores are not held out."
        findings.append(Finding("not-held-out", Grade.DOUBTFUL, text))
    if args.predictions:
        _write_predictions(args.predictions, fit, moving, test)
    data = {
        "model": args.model,
        **_parameters(fit, moving, train[0]),
        "held_out": held_out.to_dict(),
        "findings": [{"code": f.code, "grade": f.grade.value, "text": f.text} for f in findings],
        "warnings": [f"{r.name}: {warning}" for r in recordings for warning in r.warnings],
    }
    return Result(data, _text(data))


def _parameters(fit: "IsometricFit", moving: "DynamicFit | None", trial: "Trial") -> dict[str, Any]:
    """A file has no MVC, so α is per unit of the envelope, as the file's own channel has it."""
    model, unit = fit.model, trial.torque.channel.unit or "torque unit"
    rows = list(zip(model.muscles, model.alpha_nm, fit.intervals_nm, model.references, strict=True))
    data: dict[str, Any] = {
        "alpha": {name: alpha / reference for name, alpha, _, reference in rows},
        "alpha_unit": {
            m.channel.name: f"{unit} per {m.channel.unit or 'envelope unit'}" for m in trial.muscles
        },
        "intervals": {name: [end / reference for end in ends] for name, _, ends, reference in rows},
        "reference": {name: reference for name, _, _, reference in rows},
        "A": dict(zip(model.muscles, model.a_nm, strict=True)),
        "B": model.saturation,
        "low_pass_hz": model.front.chain.smoothing_hz if model.front.smooths else None,
        "whitened": list(model.front.whitening),
        "pure_delay_s": model.front.delay_s,
        "delay_s": fit.delay_s,
        "offset": model.offset_nm,
        "offset_at_rest": model.rested,
        "torque_unit": unit,
    }
    if moving:
        intervals = {"beta_interval": moving.beta_interval, "gamma_interval": moving.gamma_interval}
        data["dynamic"] = moving.model.to_dict() | intervals
    return data


def _write_predictions(
    path: Path, fit: "IsometricFit", moving: "DynamicFit | None", test: "Trial"
) -> None:
    """One row for each sample of the fastest muscle."""
    from myostation.calibration.torque.model import predict
    from myostation.storage.new_files import write_new

    times_s = max(test.muscles, key=lambda muscle: muscle.rate_hz).times_s
    own_nm, added_nm = predict(fit.model, moving.model if moving else None, test, times_s)
    rows = zip(times_s.tolist(), (own_nm + added_nm).tolist(), strict=True)
    text = "time_s,predicted\n" + "".join(f"{time_s:.7f},{nm:.9g}\n" for time_s, nm in rows)
    write_new(path, text.encode())


def _text(data: dict[str, Any]) -> str:
    unit, held_out = data["torque_unit"], data["held_out"]
    lines = []
    for name, alpha in data["alpha"].items():
        low, high = data["intervals"][name]
        line = f"{name}: alpha {alpha:.4g} {data['alpha_unit'][name]} ({low:.4g} to {high:.4g})"
        lines.append(line + (f", A {data['A'][name]:.4g} {unit}" if data["B"] else ""))
    source = "at rest" if data["offset_at_rest"] else "fitted, as there is no rest"
    lines.append(f"B {data['B']:g}, delay {1000 * data['delay_s']:.0f} ms")
    lines.append(f"Offset {data['offset']:.4g} {unit} ({source})")
    if dynamic := data.get("dynamic"):
        lines.append(
            f"beta {dynamic['beta_per_deg']:.3g} /deg about {dynamic['centre_deg']:.1f} deg, "
            f"gamma {dynamic['gamma_s_per_deg']:.3g} s/deg"
        )
    for title, score in {"pooled": held_out, **held_out["directions"]}.items():
        if score["r2"] is not None:
            error = f"RMSE {score['rmse_nm']:.3g} {unit} ({score['rmse_percent']:.1f} %)"
            lines.append(f"Held out, {title}: R2 {score['r2']:.3f}, {error}")
    lines += [f"Warning: {finding['text']} [{finding['code']}]" for finding in data["findings"]]
    return "\n".join(lines + [f"Warning: {warning}" for warning in data["warnings"]])
