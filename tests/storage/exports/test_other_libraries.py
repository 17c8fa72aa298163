"""Each export, read by a library that had no part in writing it."""

import json
import os
import subprocess
from pathlib import Path

import c3d
import edfio
import numpy as np
import pandas as pd
import pyedflib
import pymatreader
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myostation.core.channels import Channel, Kind
from myostation.core.recording import Event, Signal
from myostation.storage.exports import BidsFields, export
from tests.support.exported import recording, session, signal, with_gap

PLAIN = recording()
VALUES = np.column_stack([s.values for s in PLAIN.signals])


def test_pandas_reads_the_csv_exactly(tmp_path):
    assert export(PLAIN, tmp_path / "a.csv").warnings == ()
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(table) == ["time (s)", "biceps (mV)", "elbow (deg)"]
    assert_array_equal(table, np.column_stack([np.arange(2000) / 1000, VALUES]))
    events = pd.read_csv(tmp_path / "a_events.csv").to_numpy().tolist()
    assert events == [[0.25, "marker", "Lift"], [1.5, "step", "'=Drop, 放下"]]


def test_no_heading_is_a_formula(tmp_path):
    export(recording(*map(signal, ("=1+1", "+a", "-b", "@c", "\t=d"))), tmp_path / "a.csv")
    assert [name[0] for name in pd.read_csv(tmp_path / "a.csv")][1:] == ["'"] * 5


def test_a_slow_channel_is_interpolated_onto_the_fast_one_with_a_warning(tmp_path):
    ramp = with_gap(Signal(Channel("knee", Kind.ANGLE, "deg"), 100.0, np.arange(200.0)), 50)
    done = export(recording(signal("biceps"), ramp), tmp_path / "a.csv")
    assert "Resampled to 1000 Hz" in done.warnings[0] and "'knee'" in done.warnings[0]
    expected = np.arange(2000) / 10
    expected[491:510], expected[1990:] = np.nan, 199
    assert_allclose(pd.read_csv(tmp_path / "a.csv")["knee (deg)"], expected)


def test_pandas_reads_the_opensim_file_exactly(tmp_path):
    export(PLAIN, tmp_path / "a.sto")
    lines = (tmp_path / "a.sto").read_text().partition("endheader")[0].splitlines()
    header = dict(line.split("=") for line in lines[1:])
    table = pd.read_csv(tmp_path / "a.sto", sep="\t", skiprows=len(lines) + 1)
    assert (header["nRows"], header["nColumns"], header["inDegrees"]) == ("2000", "3", "yes")
    assert_array_equal(table[["biceps", "elbow"]], VALUES)
    assert json.loads(header["units"]) == ["s", "mV", "deg"]
    assert json.loads(header["events"])[1] == [1.5, "step", "=Drop, 放下"]


def test_pymatreader_reads_the_mat_file_exactly(tmp_path):
    export(PLAIN, tmp_path / "a.mat")
    content = pymatreader.read_mat(tmp_path / "a.mat")
    assert content["channels"]["unit"] == ["mV", "deg"]
    assert content["channels"]["rate_hz"] == [1000, 1000]
    assert_array_equal(np.transpose(content["channels"]["values"]), VALUES)
    assert content["events"]["text"] == ["Lift", "=Drop, 放下"]
    assert content["events"]["time_s"] == [0.25, 1.5]


@pytest.mark.filterwarnings("ignore:No point data")
def test_the_c3d_package_reads_the_c3d_file_to_single_precision(tmp_path):
    assert export(PLAIN, tmp_path / "a.c3d").warnings == ()
    with (tmp_path / "a.c3d").open("rb") as file:
        reader = c3d.Reader(file)
        values = np.hstack([analog for _, _, analog in reader.read_frames()]).T

    def texts(name):
        return [text.strip() for text in reader.get(name).string_array]

    assert_array_equal(values, VALUES.astype(np.float32))
    assert reader.analog_rate == 1000
    assert (texts("ANALOG:LABELS"), texts("ANALOG:UNITS")) == (["biceps", "elbow"], ["mV", "deg"])
    assert texts("EVENT:LABELS") == ["Lift", "=Drop, 放下"]
    assert_array_equal(reader.get("EVENT:TIMES").float_array, [[0, 0.25], [0, 1.5]])


@pytest.mark.parametrize(("ending", "bits"), [("edf", 16), ("bdf", 24)])
@pytest.mark.parametrize("size", [3e-9, 2e-5, 0.4, 3e5, 1e12])
def test_edflib_reads_edf_within_half_a_step_of_a_tight_range(tmp_path, ending, bits, size):
    signals = (signal("biceps", "V", size=size), signal("knee", "deg", rate_hz=100.0, samples=200))
    assert export(recording(*signals), tmp_path / f"a.{ending}").warnings == ()
    with pyedflib.EdfReader(str(tmp_path / f"a.{ending}")) as file:
        for index, each in enumerate(signals):
            step = 1.5 * np.ptp(each.values) / 2**bits
            assert_allclose(file.readSignal(index), each.values, rtol=0, atol=step / 2)
            assert file.getSampleFrequency(index) == each.rate_hz
            assert file.getPhysicalDimension(index) == each.channel.unit
        onsets_s, _, texts = file.readAnnotations()
    assert (list(onsets_s), list(texts)) == ([0.25, 1.5], ["Lift", "=Drop, 放下"])


@pytest.mark.parametrize("rate_hz", [1259.259, 34000 / 27, 1925.926, 2000.0137, 2048.0, 0.5])
def test_edf_keeps_an_odd_rate_and_says_what_it_padded(tmp_path, rate_hz):
    emg = signal("biceps", rate_hz=rate_hz, samples=10007)
    done = export(recording(emg), tmp_path / "a.edf")
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as file:
        values = file.readSignal(0)
        assert file.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-6)
    assert_allclose(values[:10007], emg.values, atol=1e-4)
    padding = len(values) - 10007
    assert not padding or any(f"{padding} samples of padding" in text for text in done.warnings)


def test_edf_marks_lost_samples_and_keeps_long_labels_apart(tmp_path):
    names = [f"gastrocnemius {head} head, left" for head in ("medial", "lateral")]
    done = export(recording(with_gap(signal(names[0])), signal(names[1])), tmp_path / "a.edf")
    file = edfio.read_edf(tmp_path / "a.edf")
    assert len(set(file.labels)) == 2
    assert (0.1, 0.03, "BAD_lost 1") in file.annotations
    assert_allclose(file.signals[0].data[100:130], 0, atol=1e-4)
    assert "Labels were changed" in done.warnings[0] and "30 lost samples" in done.warnings[1]


def test_c3d_says_which_events_had_no_room(tmp_path):
    events = tuple(Event(n / 200, "setting", "x") for n in range(300))
    (warning,) = export(recording(events=events), tmp_path / "a.c3d").warnings
    assert "45 are left out" in warning


def test_the_bids_folder_passes_the_validator_without_a_network(tmp_path):
    import bids_validator_deno
    from deno import find_deno_bin

    fields = BidsFields(task="Curl 2 kg", placement="SENIAM", reference="Bipolar", mains_hz=50)
    export(session(tmp_path), tmp_path / "bids", bids_fields=fields, derived=True)
    # The package's own command allows the network. Deno's sandbox refuses it here.
    rights = ["--allow-read", "--allow-env", "--allow-write", "--allow-sys", "--deny-net"]
    script = Path(bids_validator_deno.__file__).with_name("bids-validator.js")
    done = subprocess.run(
        [find_deno_bin(), "run", "--no-remote", *rights, script, tmp_path / "bids", "--json"],
        env={**os.environ, "DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(tmp_path / "deno")},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.stdout, done.stderr
    report = json.loads(done.stdout)
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
    assert (done.returncode, report["summary"]["dataTypes"]) == (0, ["emg"])

    run = f"{tmp_path}/bids/sub-S01/emg/sub-S01_task-Curl2kg_run-01"
    channels = pd.read_csv(f"{run}_channels.tsv", sep="\t")
    assert channels[["type", "units"]][:3].to_numpy().tolist() == [
        ["EMG", "mV"],
        ["EMG", "uV"],
        ["MISC", "deg"],
    ]
    events = pd.read_csv(f"{run}_events.tsv", sep="\t")
    assert events[events.trial_type == "Lift"].onset.tolist() == [0.02]
    with pyedflib.EdfReader(f"{run}_emg.bdf") as file:
        assert_allclose(file.readSignal(0)[:40], np.arange(2000, 2040), atol=1e-5)
