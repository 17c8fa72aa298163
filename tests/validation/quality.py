"""The signal quality monitor on real EMG, as it is and with faults spliced in."""

from tests.support.electrode_faults import (
    FAULTS,
    control_envelope,
    detection_times_s,
    real_emg,
    watch,
)

TITLE = "Signal quality"
ORDER = 75
CLEAN = (
    *(f"knee-biometrics/5N{task}.txt" for task in ("mar", "pie", "sen")),
    *(f"ankle-dynamometer/{trial}_01.mat" for trial in ("Ref_Long", "PL_0", "PL_50", "PL_100")),
    *(f"wrist-myo/12345-1/{motion}.txt" for motion in (0, 1, 2)),
)
RAILS = {"knee-biometrics/5Nmar.txt": 3.0, "ankle-dynamometer/Ref_Long_01.mat": 5.0}
ONSETS_S = (1.5, 2.01, 3.26, 4.4, 5.52)


def section(data):
    minutes, alarms, times_s = 0.0, 0, []
    for name in CLEAN:
        raw, channel, rate_hz = real_emg(data, name)
        mvc = control_envelope(raw, rate_hz).max(axis=0)
        alarms += watch(raw, [channel] * len(mvc), rate_hz, list(mvc), 0.5)[1].any(axis=0).sum()
        minutes += raw.size / rate_hz / 60
        for onset_s in ONSETS_S if name in RAILS else ():
            spliced = (raw[:, -1], channel, rate_hz, onset_s, mvc[-1], RAILS[name])
            times_s.append(detection_times_s(*spliced))
    lines = [
        f"In {minutes:.0f} channel-minutes of `knee-biometrics`, `ankle-dynamometer` and "
        f"`wrist-myo`, {alarms} channels were called unsafe. [The rules](signals.md#signal-quality)"
        " were chosen with these recordings in view, so this is not a held-out score.",
        "",
        f"Synthetic faults are spliced into {len(RAILS)} of the recordings, at {len(ONSETS_S)} "
        "moments each, with the MVC known. Hum is 2 MVC, and wander 4 MVC at 3 Hz. No real loose "
        "electrode has been tried.",
        "",
        "| Fault | Wanted | Flagged after |",
        "|---|---|---|",
    ]
    for fault in FAULTS:
        ms = [1000 * each[fault] for each in times_s]
        span = f"{min(ms):.0f} to {max(ms):.0f} ms"
        lines.append(f"| {fault[0].upper()}{fault[1:]} | 150 ms at most | {span} |")
    return "\n".join(lines)
