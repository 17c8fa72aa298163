import h5py
import numpy as np
import pytest
import scipy.sparse

from myostation.core.channels import Kind
from myostation.core.errors import FormatError, MissingRateError
from myostation.storage.formats import read_recording
from tests.support import binary_files as files
from tests.support.binary_files import WAVE, cell

both_versions = pytest.mark.parametrize("write", [files.mat5, files.mat73])


def channels(recording):
    return [(s.channel.name, s.channel.unit, s.rate_hz) for s in recording.signals]


def events(recording):
    return [(round(e.time_s, 4), e.text) for e in recording.events]


@pytest.mark.parametrize("kind", files.WRITERS)
def test_names_and_birth_dates_stay_in_the_file(path, kind):
    recording = read_recording(files.WRITERS[kind](path))
    kept = repr([[s.channel for s in recording.signals], recording.events, recording.warnings])
    assert files.PERSON not in kept
    assert files.BORN not in kept
    assert not any((s.values == int(files.BORN)).all() for s in recording.signals)


@both_versions
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_is_read_either_way_round_with_its_names(path, write, turn):
    matrix = turn(np.array([WAVE, -WAVE]))
    variables = {"data": matrix, "Fs": 500.0, "labels": cell("TA", "sol"), "units": "mV"}
    recording = read_recording(write(path, variables))
    assert channels(recording) == [("TA", "mV", 500), ("sol", "mV", 500)]
    assert np.array_equal(recording.signal("sol").values, -WAVE)


@both_versions
def test_each_struct_has_its_own_rate_or_times(path, write):
    variables = {
        "emg": {"srate": 2000.0, "ta": WAVE},
        "knee": {"time_ms": 1000 + 10.0 * np.arange(400), "angle": WAVE},
    }
    recording = read_recording(write(path, variables))
    assert channels(recording) == [("emg.ta", "", 2000), ("knee.angle", "", 100)]
    assert recording.signal("knee.angle").start_s == 1


def test_a_rate_named_for_a_variable_serves_only_that_one(path):
    variables = {"emg": WAVE, "force": WAVE[:40], "fs_emg": 1000, "force_fs": 100}
    recording = read_recording(files.mat5(path, variables))
    assert channels(recording) == [("emg", "", 1000), ("force", "", 100)]


def test_a_mat_file_with_no_rate_asks_for_one(path):
    files.mat5(path, {"x": np.array([WAVE, WAVE])})
    with pytest.raises(MissingRateError, match="--rate"):
        read_recording(path)
    assert channels(read_recording(path, rate_hz=50)) == [("x:1", "", 50), ("x:2", "", 50)]


def test_a_rising_first_column_is_time_and_says_so(path):
    recording = read_recording(files.mat5(path, {"x": np.array([np.arange(400) / 250, WAVE])}))
    assert channels(recording) == [("x:2", "", 250)]
    assert "taken as time" in recording.warnings[0]


def test_spike2_is_read_from_mat_v5(path):
    wave = {"title": "EMG", "interval": 0.0005, "scale": 0.5, "offset": 1.0, "units": "V"}
    keys = {"title": "Keyboard", "times": [0.1], "codes": [[65, 0, 0, 0]]}
    variables = {"Ch1": {**wave, "start": 0.25, "values": WAVE.astype("i2")}, "Ch31": keys}
    recording = read_recording(files.mat5(path, variables))
    assert channels(recording) == [("EMG", "V", 2000)]
    assert np.array_equal(recording.signals[0].values, WAVE / 2 + 1)
    assert events(recording) == [(0.1, "Keyboard")]


@both_versions
def test_noraxon_signals_keep_their_order_and_get_known_units(path, write):
    recording = read_recording(files.noraxon(path, write))
    assert channels(recording) == [(f"右 {n}", "uV", 1500) for n in range(1, 12)]
    assert {(s.channel.kind, s.start_s) for s in recording.signals} == {(Kind.EMG, 0.5)}


def test_opensignals_devices_keep_their_own_rates(path):
    recording = read_recording(files.opensignals(path))
    assert channels(recording) == [
        (f"00:07:80:00:00:0{device}:CH{port}", "ADC counts", rate_hz)
        for device, rate_hz in ((1, 1000), (2, 100))
        for port in (2, 10)
    ]
    assert recording.signals[0].channel.rails == (0, 4095)
    assert [e.time_s for e in recording.events] == [0.05, 0.5]
    assert not recording.warnings


def test_c3d_gives_analogs_joint_angles_and_events_but_no_markers(path):
    recording = read_recording(files.c3d(path))
    angles = [(f"RKneeAngles.{axis}", "deg", 100) for axis in "XYZ"]
    assert channels(recording) == [("soleus", "mV", 1000), ("Fz", "N", 1000), *angles]
    assert np.array_equal(recording.signal("RKneeAngles.X").values, np.arange(40))
    assert events(recording) == [(0.25, "Right Foot Strike")]
    assert recording.warnings == ("Marker positions and other points are left out: 1.",)


@pytest.mark.parametrize("bdf", [False, True])
def test_edf_gives_mixed_rates_and_annotations(path, bdf):
    recording = read_recording(files.edf(path, bdf))
    assert channels(recording) == [("soleus", "uV", 100), ("ankle", "deg", 10)]
    assert recording.signal("soleus").values == pytest.approx(WAVE)
    assert events(recording) == [(1.25, "Fersenstoß")]
    assert recording.events[0].details == {"duration_s": 0.5}


def test_a_pause_in_a_discontinuous_edf_is_lost_samples(path):
    raw = files.edf(path).read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(raw.replace(b"+3\x14\x14", b"+5\x14\x14"))
    recording = read_recording(path)
    wanted = np.r_[WAVE[:300], np.full(200, np.nan), WAVE[300:]]
    assert recording.signal("soleus").values == pytest.approx(wanted, nan_ok=True)
    assert [e.time_s for e in recording.events if e.kind == "gap"] == [3]


def test_status_codes_are_triggers_whatever_the_amplifier_reports(path):
    import edfio

    status = np.full(200, 0x10FF00)
    status[20:25] += 7
    status[100:] += 0x010000
    status[150:160] += 2
    span = (-(2**23), 2**23 - 1)
    signal = edfio.BdfSignal(status * 1.0, 100, label="Status", physical_range=span)
    edfio.Bdf([signal]).write(path)
    assert events(read_recording(path)) == [(0.2, "Trigger 7"), (1.5, "Trigger 2")]


@pytest.mark.parametrize("given", ["", "sub-01/emg/sub-01_task-mechPerturbations_emg.json"])
def test_bids_opens_from_its_folder_or_sidecar_and_warns_of_the_unit(data, given):
    recording = read_recording(data / "emg-bids" / given)
    assert recording.format == "EMG-BIDS"
    assert channels(recording) == [("EMG1", "uV", 2000), ("EMG2", "uV", 2000)]
    assert "in uV in the data file but in V in channels.tsv" in recording.warnings[0]


def test_bids_sidecars_are_inherited_and_several_runs_need_a_choice(tmp_path):
    folder = tmp_path / "sub-1" / "emg"
    folder.mkdir(parents=True)
    first = files.edf(folder / "sub-1_task-a_run-1_emg.edf")
    (tmp_path / "task-a_events.tsv").write_text("onset\tduration\ttrial_type\n2\tn/a\tlift\n")
    (folder / "sub-1_task-a_run-1_emg.json").write_text("{")
    recording = read_recording(tmp_path)
    assert events(recording) == [(1.25, "Fersenstoß"), (2, "lift")]
    assert "cannot be read" in recording.warnings[0]
    files.edf(folder / "sub-1_task-a_run-2_emg.edf")
    with pytest.raises(FormatError, match=f"2 EMG-BIDS recordings.*{first.name}"):
        read_recording(tmp_path)


def test_xdf_streams_share_one_clock(path):
    recording = read_recording(files.xdf(path))
    assert channels(recording) == [("amp:soleus", "uV", 100)]
    assert events(recording) == [(1, "go")]


def test_xdf_keeps_irregular_times_pauses_and_drift(path):
    paused = np.r_[np.arange(200), np.arange(1200, 1400)] / 100
    path.write_bytes(
        b"XDF:"
        + files.xdf_stream(1, "knee", 0, [1.0, 1.5, 3.0], [4, 5, 6])
        + files.xdf_stream(2, "amp", 100, paused, WAVE)
        + files.xdf_stream(3, "fast", 100, np.arange(400) / 100.5, WAVE)
    )
    knee, amp, fast = read_recording(path).signals
    assert knee.times_s == pytest.approx([1, 1.5, 3])
    assert amp.times_s[~np.isnan(amp.values)] == pytest.approx(paused, abs=1e-6)
    assert fast.rate_hz == pytest.approx(100.5)


def test_one_sheet_reads_as_its_text_would(path):
    recording = read_recording(files.xlsx(path))
    assert channels(recording) == [("soleus", "uV", 100)]
    assert np.array_equal(recording.signals[0].values, WAVE[:40])


def test_sheets_without_headers_are_named_by_sheet_and_column(path):
    rows = [[value, -value / 8] for value in WAVE[:30]]
    files.xlsx(path, notes=[["Nothing here"]], left=rows, right=[row[1:] for row in rows])
    with pytest.raises(MissingRateError, match="--rate"):
        read_recording(path)
    recording = read_recording(path, rate_hz=10)
    assert [name for name, _, _ in channels(recording)] == ["left:1", "left:2", "right:1"]
    assert np.array_equal(recording.signal("right:1").values, -WAVE[:30] / 8)
    assert "'notes'" in recording.warnings[0]


def test_a_sample_counter_that_stops_at_its_top_is_no_loss(data):
    assert not read_recording(data / "opensignals/emg_fatigue.h5").warnings


def test_an_array_of_channel_structs_keeps_names_rates_and_events(path):
    fields = [(name, object) for name in ("name", "unit", "kind", "rate_hz", "start_s", "values")]
    rows = [("TA", "mV", "emg", 1000.0, 0.0, WAVE), ("knee", "", "angle", 100.0, 2.0, WAVE[:40])]
    variables = {"channels": np.array(rows, fields), "events": {"time_s": 0.2, "text": "go"}}
    recording = read_recording(files.mat5(path, variables))
    assert channels(recording) == [("TA", "mV", 1000), ("knee", "", 100)]
    assert (recording.signals[1].channel.kind, recording.signals[1].start_s) == (Kind.ANGLE, 2)
    assert events(recording) == [(0.2, "go")]


def with_an_object(path, version, variables):
    if version == 5:
        return files.mat5(path, variables | {"trials": scipy.sparse.eye(9, format="csc")})
    with h5py.File(files.mat73(path, variables | {"trials": WAVE}), "r+") as file:
        file["trials"].attrs["MATLAB_class"] = "table"
    return path


@pytest.mark.parametrize("version", [5, 7.3])
def test_matlab_objects_are_left_out_with_a_way_to_convert_them(path, version):
    recording = read_recording(with_an_object(path, version, {"emg": WAVE, "fs": 500.0}))
    assert [name for name, *_ in channels(recording)] == ["emg"]
    assert "table2array" in recording.warnings[0]
    with pytest.raises(FormatError, match=r"no plain signal.*table2array"):
        read_recording(with_an_object(path, version, {"fs": 500.0}))
