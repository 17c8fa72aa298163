import h5py
import numpy as np
import pytest

from myostation.core.channels import Kind
from myostation.core.errors import FormatError, MissingRateError
from myostation.storage.formats import read_recording


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("ankle-dynamometer/Pas_5.mat", "angle other other emg torque torque"),
        ("arm-mvc-noraxon/elbow_flexion.mat", "emg " * 13 + "other"),
        ("opensignals/emg_fatigue.h5", "emg"),
        ("knee-biometrics/5Nmar.txt", "emg " * 4 + "angle"),
        ("gait-opensim/emgFilt.sto", "envelope " * 9),
        ("grip-levels/emgdata_final_trainingset.csv", "emg " * 8 + "force other"),
        ("wrist-myo/12345-1/1.txt", "emg " * 8 + "other"),
        ("pendulum-1link/ddp_measured.csv", "angle velocity torque"),
    ],
)
def test_channels_get_the_kinds_that_their_sources_describe(data, name, kinds):
    signals = read_recording(data / name, rate_hz=200).signals
    assert [s.channel.kind for s in signals] == [Kind(kind) for kind in kinds.split()]


def test_rails_come_from_the_converter(data):
    ankle = read_recording(data / "ankle-dynamometer/Ref_Long_01.mat")
    assert ankle.signal("EMG_TA").channel.rails == pytest.approx((-5, 5), abs=2e-4)
    grip = read_recording(data / "grip-levels/emgdata_final_trainingset.csv", rate_hz=200)
    assert grip.signal("EMG1").channel.rails == (-128, 127)


def test_spike2_values_are_exact_and_key_presses_are_markers(data):
    path = data / "ankle-dynamometer/Ref_Long_01.mat"
    recording = read_recording(path)
    with h5py.File(path) as file:
        assert np.array_equal(recording.signal("Torque").values, file["Torque/values"][0])
        assert [e.time_s for e in recording.events] == file["Keyboard/times"][0].tolist()


def test_a_cut_mat_file_is_refused(data, tmp_path):
    path = tmp_path / "cut.mat"
    path.write_bytes((data / "ankle-dynamometer/Pas_5.mat").read_bytes()[:100_000])
    with pytest.raises(FormatError, match="damaged"):
        read_recording(path)


@pytest.mark.parametrize("name", ["knee-biometrics/5Nmar.txt", "gait-opensim/emgFilt.sto"])
def test_a_cut_export_gives_its_whole_rows_and_says_so(data, tmp_path, name):
    path = tmp_path / "cut"
    path.write_bytes((data / name).read_bytes()[:20_011])
    cut = read_recording(path)
    assert any("The file is cut short" in warning for warning in cut.warnings)
    for part, whole in zip(cut.signals, read_recording(data / name).signals, strict=True):
        assert np.array_equal(part.values, whole.values[: len(part.values)])


def test_biometrics_without_its_remark_needs_a_rate(data, tmp_path):
    text = (data / "knee-biometrics/5Nmar.txt").read_text()
    path = tmp_path / "knee.txt"
    path.write_text(text.replace(", extrapolated from 50 to 1000 samples per second", ""))
    with pytest.raises(MissingRateError, match="--rate"):
        read_recording(path)
    assert read_recording(path, rate_hz=500).signal("RF").rate_hz == 500
