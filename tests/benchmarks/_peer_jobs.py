"""One job by one tool, in that tool's environment: `TOOL JOB SAMPLES.npy OUTPUT.npz REPEATS`.

Each maker does the imports and the set-up, and returns the work to be timed. Only offline
functions are called: the peers' streamers open network sockets.
"""

import importlib
import importlib.util
import sys

import numpy as np

from tests.benchmarks._measure import measure

RATE_HZ = 2000
WINDOW, STEP, FRAME = 400, 100, 4
UPDATES = 1000
BAND_HZ, SMOOTHING_HZ, ORDER = [20, 450], 2, 4
FEATURES = {
    "MAV": "mav",
    "RMS": "rms",
    "WL": "waveform_length",
    "ZC": "zero_crossings",
    "SSC": "slope_sign_changes",
    "MDF": "median_hz",
    "MNF": "mean_hz",
    "AR": "ar",
}
_UPDATE_ENDS = range(WINDOW, WINDOW + UPDATES * FRAME, FRAME)
_WARM_UP = 20 * RATE_HZ
_LONG_S = 5.0
"""A job that takes longer is not repeated."""


def our_update():
    from myostation.core.channels import Kind
    from myostation.signals.chains import Chain, Detector, Smoothing
    from myostation.signals.envelope import EnvelopeFilter

    chain = Chain(
        "", "", notch=True, harmonics=1, detector=Detector.RMS, smoothing=Smoothing.WINDOW
    )
    live = EnvelopeFilter(chain, RATE_HZ, [Kind.EMG] * 16)
    return lambda samples: {
        "RMS": [live.process(samples[end - FRAME : end])[-1] for end in _UPDATE_ENDS]
    }


def our_features():
    from myostation.signals.features import window_features

    def work(samples):
        found = window_features(samples, RATE_HZ, WINDOW / RATE_HZ, STEP / RATE_HZ)
        return {name: getattr(found, field) for name, field in FEATURES.items()}

    return work


def our_envelope():
    from myostation.signals.chains import PRESETS
    from myostation.signals.envelope import envelope

    return lambda samples: {"level": envelope(samples, RATE_HZ, PRESETS["hwang"], zero_phase=True)}


def _libemg(module):
    """Without running the package's `__init__`, which imports the streamers and a window."""
    if "libemg" not in sys.modules:
        sys.modules["libemg"] = importlib.util.module_from_spec(importlib.util.find_spec("libemg"))
    return importlib.import_module(f"libemg.{module}")


def _libemg_filter(*stages):
    made = _libemg("filtering").Filter(RATE_HZ)
    for stage in stages:
        made.install_filters(stage)
    return made.filter


def libemg_update():
    clean = _libemg_filter(
        {"name": "bandpass", "cutoff": BAND_HZ, "order": ORDER},
        {"name": "notch", "cutoff": 50, "bandwidth": 3},
    )
    extract = _libemg("feature_extractor").FeatureExtractor().extract_features
    return lambda samples: {
        "RMS": [
            extract(["RMS"], clean(samples[end - WINDOW : end]).T[None])["RMS"][0]
            for end in _UPDATE_ENDS
        ]
    }


def libemg_features():
    extract = _libemg("feature_extractor").FeatureExtractor().extract_features
    windows, rates = _libemg("utils").get_windows, {"MDF_fs": RATE_HZ, "MNF_fs": RATE_HZ}
    return lambda samples: extract(list(FEATURES), windows(samples, WINDOW, STEP), rates)


def libemg_envelope():
    band = _libemg_filter({"name": "bandpass", "cutoff": BAND_HZ, "order": ORDER})
    smooth = _libemg_filter({"name": "lowpass", "cutoff": SMOOTHING_HZ, "order": ORDER})
    return lambda samples: {"level": smooth(np.abs(band(samples)))}


def neurokit_envelope():
    from neurokit2 import signal_filter

    def one(values):
        band = signal_filter(values, RATE_HZ, *BAND_HZ, order=ORDER)
        return signal_filter(np.abs(band), RATE_HZ, highcut=SMOOTHING_HZ, order=ORDER)

    return lambda samples: {"level": [one(values) for values in samples.T]}


def pyomeca_envelope():
    from pyomeca import Analogs

    def work(samples):
        band = Analogs(samples.T).meca.band_pass(ORDER, BAND_HZ, RATE_HZ)
        return {"level": band.meca.abs().meca.low_pass(ORDER, SMOOTHING_HZ, RATE_HZ).values}

    return work


JOBS = {
    "update": {"MyoStation": our_update, "LibEMG": libemg_update},
    "features": {"MyoStation": our_features, "LibEMG": libemg_features},
    "envelope": {
        "MyoStation": our_envelope,
        "NeuroKit2": neurokit_envelope,
        "LibEMG": libemg_envelope,
        "pyomeca": pyomeca_envelope,
    },
}


def _comparable(job, values):
    """Time along the first axis, without the start-up and the ends, which each pads its own way."""
    values = np.asarray(values)
    if job == "envelope":
        values = values if len(values) > values.shape[1] else values.T
        return values[3 * RATE_HZ : -3 * RATE_HZ : 50]
    return values[2 * WINDOW // FRAME :] if job == "update" else values.reshape(len(values), -1)


def main(tool, job, source, target, repeats):
    samples, work, costs = np.load(source), JOBS[job][tool](), []
    work(samples[:_WARM_UP])
    for _ in range(int(repeats)):
        outputs, cost = measure(lambda: work(samples))
        outputs = {name: _comparable(job, values).copy() for name, values in outputs.items()}
        costs.append(cost)
        if cost.wall_s > _LONG_S:
            break
    wall_s, cpu_s, added_mb = zip(*costs, strict=True)
    np.savez(target, cost=(min(wall_s), min(cpu_s), max(added_mb)), **outputs)


if __name__ == "__main__":
    main(*sys.argv[1:])
