"""The sEMG models against their published check values, and against real recordings."""

import numpy as np
from scipy import signal

from myostation.signals.spectra import welch
from myostation.simulation.semg import fibre, gait
from myostation.simulation.semg.parameters import MODEL, RATE_HZ, preset
from myostation.simulation.semg.recording import Plan, simulate
from myostation.simulation.semg.units import velocity_m_per_s
from myostation.storage.formats import read_recording

TITLE = "Simulated sEMG"
ORDER = 90
MEASURED = dict(zip(gait.MUSCLES, ("med_gas_r", "soleus_r", "tib_ant_r"), strict=True))
PERCENT = np.arange(100.0)


def steady(model, seed=0, seconds=10.0, **chosen):
    plan = Plan({"muscle": preset("tibialis anterior", model=model, **chosen)}, seconds, seed)
    return simulate(plan).signals[0].values


def median_hz(values):
    return welch(values, RATE_HZ).median_hz


def disagreement(diameter_um, distance_mm):
    """The largest difference between the two formulations, as a share of the peak."""
    fibre_at = (np.linspace(-20, 20, 201), diameter_um, distance_mm)
    one = fibre.potential_by_current_mv(*fibre_at)
    return np.abs(one - fibre.potential_by_gradient_mv(*fibre_at)).max() / np.abs(one).max()


def mean_cycle(times_s, values, strikes_s):
    places_s = strikes_s[:-1, None] + np.diff(strikes_s)[:, None] * PERCENT / 100
    return np.interp(places_s, times_s, values).mean(axis=0)


def measured_profiles(data):
    """A heel strikes when the ankle is furthest ahead of the hip. No EMG is used to find it."""
    angles = read_recording(data / "gait-opensim" / "ik.sto")
    tilt, hip, knee = (angles.signal(n) for n in ("pelvis_tilt", "hip_flexion_r", "knee_angle_r"))
    thigh = np.radians(tilt.values + hip.values)
    ahead = np.sin(thigh) + np.sin(thigh + np.radians(knee.values))
    strikes_s = hip.times_s[signal.find_peaks(ahead, prominence=np.ptp(ahead) / 2)[0]]
    emg = read_recording(data / "gait-opensim" / "emgFilt.sto")
    found = {name: emg.signal(column) for name, column in MEASURED.items()}
    profiles = {name: mean_cycle(s.times_s, s.values, strikes_s) for name, s in found.items()}
    return profiles, len(strikes_s) - 1


def simulated_profiles(model, cycles):
    """From the raw signal and the recording's own heel strikes: rectified, then 6 Hz low-pass."""
    muscles = {name: preset(name, model=model) for name in gait.MUSCLES}
    recording = simulate(Plan(muscles, 1.1 * cycles + 0.1, cycle_s=1.1))
    strikes_s = np.array([e.time_s for e in recording.events if e.text == gait.HEEL_STRIKE])
    smooth = signal.butter(2, 6, fs=RATE_HZ, output="sos")
    return {
        s.channel.name: mean_cycle(s.times_s, signal.sosfiltfilt(smooth, abs(s.values)), strikes_s)
        for s in recording.signals
    }


def _table(*rows):
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]])


def _checks():
    z_mm = np.linspace(0, 10, 10_001)
    wave = fibre.intracellular_mv(z_mm)
    worst = max(disagreement(d, r) for d in (25, 57, 85) for r in (0.5, 5, 30))
    return _table(
        ("Fibre model", "Wanted", "Measured"),
        ("Peak", "39.048 mV at 1.5 mm", f"{wave.max():.3f} mV at {z_mm[wave.argmax()]:g} mm"),
        (
            "Velocity at 57 and 54 µm",
            "3.8 and 3.65 m/s",
            f"{velocity_m_per_s(57):g} and {velocity_m_per_s(54):g} m/s",
        ),
        ("The two formulations, 25-85 µm at 0.5-30 mm", "agree", f"to {worst:.4%} of the peak"),
    )


def _spectra():
    rows = [("Model", "Median frequency (wanted: 50-160 Hz)", "RMS", "Seed 0: fat 1, 3, 10 mm")]
    for model, title in MODEL.choices.items():
        runs = [steady(model, seed) for seed in range(10)]
        hz, mv = [median_hz(run) for run in runs], [run.std() for run in runs]
        fats = [] if model == "random" else [steady(model, fat_mm=mm) for mm in (1, 3, 10)]
        thicker = "; ".join(f"{run.std():.2f} mV, {median_hz(run):.0f} Hz" for run in fats)
        spans = f"{min(hz):.0f}-{max(hz):.0f} Hz", f"{min(mv):.2f}-{max(mv):.2f} mV"
        rows.append((title, *spans, thicker or "has no fat"))
    return _table(*rows)


def section(data):
    measured, strides = measured_profiles(data)
    made = [{name: gait.activation(name, PERCENT) for name in gait.MUSCLES}]
    made += [simulated_profiles(model, 30) for model in MODEL.choices]
    rows = [
        (name, *(f"{np.corrcoef(each[name], real)[0, 1]:.2f}" for each in made))
        for name, real in measured.items()
    ]
    return f"""{_checks()}

Simulated: 10 s of tibialis anterior at its defaults and 50 % effort, over ten seeds.

{_spectra()}

The mean cycle of simulated gait, correlated with that of {strides} measured strides of one adult
(gait-opensim), with no shift in time. Measured heel strikes come from the joint angles. The
activation was not fitted to this recording; the models' columns are envelopes of 30 cycles.

{_table(("Correlation (wanted: 0.8)", "Activation", *MODEL.choices.values()), *rows)}
"""
