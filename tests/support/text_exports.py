"""Small exports in each maker's text format, and the ways in which people save them again."""

import csv
import io
import json
import re
from dataclasses import dataclass

FAST = [round(((i * 37) % 23 - 11) / 16 + 0.0001, 4) for i in range(24)]
OTHER = [round(((i * 11) % 19 - 9) / 8 + 0.0001, 4) for i in range(24)]
SLOW = [0.5001, -0.2501, 0.1251]
COUNTS = [30000 + (i * 370) % 2300 for i in range(24)]
PERSON = "Surname"


@dataclass(frozen=True)
class Export:
    text: str
    separator: str
    signals: list
    """Name, unit, rate and values of each."""


def rows(separator, *columns):
    """Short columns end in empty cells."""

    def cell(column, row):
        value = column[row] if row < len(column) else ""
        return f"{value:.4f}" if isinstance(value, float) else str(value)

    count = max(map(len, columns))
    return "".join(separator.join(cell(c, row) for c in columns) + "\n" for row in range(count))


def times(rate_hz, count=24, digits=7):
    return [f"{i / rate_hz:.{digits}f}" for i in range(count)]


def emgworks(labels):
    block = "".join(
        f"Label: {name} Sampling frequency: {rate} Number of points: {count} "
        f"start: 0.000000e+000 Unit: {unit} Domain Unit: s\n"
        for name, rate, count, unit in [
            ("Soleus: ACC.X 1", "1.250000e+002", 3, "g"),
            ("Soleus: EMG 1 (IM)", "1.000000e+003", 24, "V"),
        ]
    )
    names = f'X[s],"Soleus: ACC.X 1",X[s],"Soleus: EMG 1 (IM){"" if labels else " [V]"}"\n'
    return Export(
        (block + "\n") * labels + names + rows(",", times(125, 3), SLOW, times(1000), FAST),
        ",",
        [("Soleus: ACC.X 1", "g" * labels, 125, SLOW), ("Soleus: EMG 1 (IM)", "V", 1000, FAST)],
    )


def discover(version, header, columns, signals):
    titles = f"Application:, Trigno Discover ({version})\nDate/Time:, 1/2/2024 9:00:00 AM\n"
    titles += "Collection Length (seconds):, 0.0191\n"
    return Export(titles + header + rows(", ", *columns), ",", signals)


def trigno_signals(emg_unit, gyro_unit):
    return [
        ("EMG left (11): EMG 1", emg_unit, 1259.2593, FAST),
        ("EMG left (11): GYRO X", gyro_unit, 148.1481, SLOW),
        ("Right (12): EMG 1", emg_unit, 1259.2593, OTHER),
    ]


def opensignals(slow_counter, slow_values):
    def device(position, rate_hz, sensor):
        return {
            "position": position,
            "sampling rate": rate_hz,
            "comments": PERSON,
            "column": ["nSeq", "DI", "CH1"],
            "label": ["CH1"],
            "sensor": [sensor],
            "resolution": [16],
        }

    header = json.dumps({"00:0B": device(1, 500, "XYZ"), "00:0A": device(0, 1000, "EMG")})
    digital = [0] * len(slow_counter)
    body = rows("\t", range(24), [0] * 24, COUNTS, slow_counter, digital, slow_values, [])
    return Export(
        f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n{body}",
        "\t",
        [
            ("Device 1: CH1", "ADC counts", 1000, COUNTS),
            ("Device 2: CH1", "ADC counts", 500, COUNTS[:12]),
        ],
    )


_SENSORS = "EMG left (11), , Right (12)\nsensor mode: 55, , sensor mode: 40\n"
_CLOCK = [f"09:00:00.{4 * i:03}" for i in range(24)]
_EXG = [(f"EXG Channel {n}", "uV", 250, v) for n, v in enumerate([FAST, OTHER, OTHER, FAST])]
_FRAMES = [[11 + i // 4 for i in range(24)], [i % 4 for i in range(24)]]
_NORAXON_KEYS = '"type","name","time_units","begin_time","frequency","count","units"\n'

EXPORTS = {
    "emgworks": emgworks(labels=True),
    "emgworks without labels": emgworks(labels=False),
    "discover 1.4": discover(
        "1.4.2",
        _SENSORS + "EMG 1 (1259Hz), GYRO X (148Hz), EMG 1 (1259Hz), \n",
        [FAST, SLOW, OTHER],
        trigno_signals("", ""),
    ),
    "discover 1.6 with times": discover(
        "1.6.4",
        "EMG left (11), , , , Right (12), , Gas mask  (5)\n"
        "sensor mode: 45, , , , sensor mode: 40, , sensor mode: 0\n"
        "EMG 1 Time Series (s), EMG 1 (mV), GYRO X Time Series (s), GYRO X (deg/s), "
        "EMG 1 Time Series (s), EMG 1 (mV), Progress Time Series (s), Progress (%), "
        "Humidity Time Series (s), Humidity ()\n"
        ", 1259.2593 Hz, , 148.1481 Hz, , 1259.2593 Hz, , -1 Hz, , -1 Hz\n",
        [
            *(times(1259.2593), FAST, times(148.1481, 3), SLOW, times(1259.2593), OTHER),
            *([], [], [4.25, 6.25, 8.25], SLOW),
        ],
        [*trigno_signals("mV", "deg/s"), ("Gas mask (5): Humidity", "", 0.5, SLOW)],
    ),
    "discover 1.7": discover(
        "1.7.0",
        _SENSORS + "EMG 1 (mV), GYRO X (deg/s), EMG 1 (mV), Heart Rate (BPM)\n"
        "1259.2593 Hz, 148.1481 Hz, 1259.2593 Hz, -1 Hz\n",
        [FAST, SLOW, OTHER, []],
        trigno_signals("mV", "deg/s"),
    ),
    "discover 2": discover(
        "2.1.0.7",
        "EMG left (11), , , , Right (12)\nsensor mode: 55, , , , sensor mode: 40\n"
        "EMG 1 Time Series (s), EMG 1 (mV), GYRO X Time Series (s), GYRO X (deg/s), "
        "EMG 1 Time Series (s), EMG 1 (mV)\n"
        ", 1259.2593 Hz, , 148.1481 Hz, , 1259.2593 Hz\n"
        ", 0.0007941 s, , 0.00675 s, , 0.0007941 s, , Type, Name, Label, Time (s), , Pair\n",
        [
            *(times(1259.2593), FAST, times(148.1481, 3), SLOW, times(1259.2593), OTHER, []),
            *(["General"] * 2, ["E1", "E2"], ["7", "Toe off"], [0.004, 0.012]),
        ],
        trigno_signals("mV", "deg/s"),
    ),
    "noraxon signal": Export(
        _NORAXON_KEYS
        + '"signal","Soleus RT","s",0.0000,2000.3556,24,"uV"\n\n"time","value"\n'
        + rows(",", times(2000.3556, digits=3), FAST),
        ",",
        [("Soleus RT", "uV", 2000.3556, FAST)],
    ),
    "noraxon european": Export(
        '"type";"begin_time";"frequency";"count";"exported with version";"last_name";"born"\n'
        f'"record";"0,00000";"1500.5";"24";"4.2.1";"{PERSON}";""\n\n'
        '"time";"Activity";"Marker";"Soleus (uV)";"Knee (deg)"\n'
        + rows(";", times(1500.5, digits=5), ['"Walk"'], [], FAST, OTHER).replace(".", ","),
        ";",
        [("Soleus", "uV", 1500.5, FAST), ("Knee", "deg", 1500.5, OTHER)],
    ),
    "vicon": Export(
        "Devices\n1000\n,,Plate 1 - Force,,Plate 2 - Force\nFrame,Sub Frame,Fx,Fy,Fx\n,,N,N,N\n"
        + rows(",", *_FRAMES, FAST, OTHER, OTHER)
        + f"\nTrajectories\n250\n,,{PERSON}:LASI,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
        + rows(",", [11, 12, 13], [0] * 3, SLOW, SLOW, SLOW),
        ",",
        [
            ("Plate 1 - Force: Fx", "N", 1000, FAST),
            ("Fy", "N", 1000, OTHER),
            ("Plate 2 - Force: Fx", "N", 1000, OTHER),
        ],
    ),
    "bts": Export(
        "BTS ASCII format\n\nType:  \tEmg tracks\nMeasure unit: \tmV\n\nTracks: \t2\n"
        "Frequency: \t1000 Hz\nFrames: \t24\nStart time: \t0.000\n\n"
        " Frame\t  Time\tRight Soleus\tPéronier\t\n"
        + rows("\t  ", range(24), times(1000, digits=3), FAST, OTHER, []),
        "\t",
        [("Right Soleus", "mV", 1000, FAST), ("Péronier", "mV", 1000, OTHER)],
    ),
    "opensignals ending early": opensignals(range(12), COUNTS[:12]),
    "opensignals holding": opensignals(
        [i // 2 for i in range(24)], [COUNTS[i // 2] for i in range(24)]
    ),
    "openbci": Export(
        "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 250 Hz\nSample Index, "
        + "".join(f"{signal[0]}, " for signal in _EXG)
        + "Other, Other, Marker Channel, Timestamp (Formatted)\n"
        + rows(
            ", ", range(24), FAST, OTHER, OTHER, FAST, FAST, FAST, [0] * 5 + [3] + [0] * 18, _CLOCK
        ),
        ",",
        _EXG,
    ),
    "openbci without names": Export(
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
        + rows(", ", range(24), FAST, OTHER, OTHER, FAST, FAST, FAST, FAST, _CLOCK),
        ",",
        _EXG,
    ),
    "biometrics": Export(
        f"File Name: {PERSON}.log\nChannel 1: 'RF', 24 values, engineering units: mV, no filters.\n"
        "Channel 2: 'FX', 2 values, engineering units: deg, no filters, "
        "extrapolated from 50 to 1000 samples per second.\n\n" + rows("\t", FAST, OTHER),
        "\t",
        [("RF", "mV", 1000, FAST), ("FX", "deg", 1000, OTHER)],
    ),
    "older motion": Export(
        f"name {PERSON}\ndatacolumns 3\ndatarows 24\nrange 0 0.23\nendheader\n"
        "time\tground_force_vy\tknee_moment\n" + rows("\t", times(100), FAST, OTHER),
        "\t",
        [("ground_force_vy", "N", 100, FAST), ("knee_moment", "Nm", 100, OTHER)],
    ),
}


def through_spreadsheet(export, separator, decimal, quoting=csv.QUOTE_MINIMAL):
    """Every row gets the same number of cells, and numbers get the local decimal mark."""
    lines = export.text.splitlines()
    table = list(csv.reader(lines, delimiter=export.separator, skipinitialspace=True))
    width = max(map(len, table))
    saved = io.StringIO()
    writer = csv.writer(saved, delimiter=separator, quoting=quoting)
    for row in table:
        cells = [re.sub(r"^(-?\d+)[.,](\d+)$", rf"\1{decimal}\2", cell) for cell in row]
        writer.writerow(cells + [""] * (width - len(row)))
    return saved.getvalue()


SAVED_AGAIN = {
    "as exported": lambda e: e.text.encode(),
    "bom and crlf": lambda e: e.text.replace("\n", "\r\n").encode("utf-8-sig"),
    "no last line break": lambda e: e.text[:-1].encode(),
    "title above": lambda e: f"Trial of {PERSON}\n\n{e.text}".encode(),
    "empty rows": lambda e: e.text.replace("\n", "\n\n").encode(),
    "english spreadsheet": lambda e: through_spreadsheet(e, ",", ".").encode("cp1252"),
    "german spreadsheet": lambda e: through_spreadsheet(e, ";", ",").encode("cp1252"),
    "unicode text": lambda e: through_spreadsheet(e, "\t", ",").encode("utf-16"),
    "all quoted": lambda e: through_spreadsheet(e, ",", ",", csv.QUOTE_ALL).encode(),
}
