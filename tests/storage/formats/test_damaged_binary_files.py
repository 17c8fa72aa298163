import os
import random
import struct
import threading
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from myostation.core.errors import FormatError
from myostation.storage.formats import isolation, limits, read_recording
from tests.support import binary_files as files


def refusal(path):
    with pytest.raises(FormatError) as caught:
        read_recording(path)
    assert path.name in str(caught.value)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("kind", [kind for kind in files.WRITERS if kind != "xlsx"])
def test_a_cut_file_gives_what_is_whole_and_says_so(path, kind):
    whole = read_recording(files.WRITERS[kind](path))
    raw = path.read_bytes()
    path.write_bytes(raw[: len(raw) * 7 // 8])
    cut = read_recording(path)
    assert any("cut short" in warning for warning in cut.warnings)
    assert 0 < sum(len(s.values) for s in cut.signals) < sum(len(s.values) for s in whole.signals)
    for signal in cut.signals:
        wanted = whole.signal(signal.channel.name).values
        assert np.array_equal(signal.values, wanted[: len(signal.values)])


def test_a_cut_through_the_index_of_an_hdf5_array_gives_no_filler(path):
    samples = np.arange(1.0, 1501.0)
    with h5py.File(files.mat73(path, {"fs": 100.0}), "r+") as file:
        file.create_dataset("x", data=samples[None], chunks=(1, 10), compression="gzip")
    raw = path.read_bytes()
    last_node = raw.rindex(b"TREE")
    for end in (last_node + 100, last_node + 600, len(raw) - 100):
        path.write_bytes(raw[:end])
        values = read_recording(path).signals[0].values
        assert 1000 < len(values) < 1500
        assert np.array_equal(values, samples[: len(values)])


@pytest.mark.parametrize("kind", files.WRITERS)
def test_a_file_cut_in_its_header_is_refused(path, kind):
    path.write_bytes(files.WRITERS[kind](path).read_bytes()[:200])
    assert any(word in refusal(path) for word in ("damaged", "whole"))


@pytest.mark.parametrize("kind", files.WRITERS)
def test_changed_bytes_give_a_recording_or_one_line(path, kind):
    raw = files.WRITERS[kind](path).read_bytes()
    chance = random.Random(1)
    for _ in range(int(os.environ.get("MYOSTATION_MUTATIONS", 12))):
        changed = bytearray(raw)
        for _ in range(chance.choice([1, 4, 16])):
            reach = chance.choice([min(1500, len(raw)), len(raw)])
            changed[chance.randrange(reach)] = chance.choice([0, 57, 255, chance.randrange(256)])
        path.write_bytes(changed)
        try:
            signals = read_recording(path).signals
        except FormatError as error:
            assert "\n" not in str(error)
        else:
            assert signals
            assert all(len(s.values) and 0 < s.rate_hz < np.inf for s in signals)


def crash(path):
    os._exit(9)


def hang(path):
    threading.Event().wait()


@pytest.mark.parametrize("reader", [crash, hang])
def test_a_reader_that_crashes_or_hangs_costs_only_that_file(path, reader, monkeypatch):
    files.xdf(path)
    with monkeypatch.context() as patch:
        patch.setattr(isolation, "_PATIENCE_S", 0.2)
        with pytest.raises(FormatError, match="crashed or gave no answer"):
            isolation.isolated("XDF", reader, path)
    assert read_recording(path).signals


def test_a_file_over_the_limit_is_refused_unread(path, monkeypatch):
    path.write_text("t,a\n" + "0,1\n" * 100)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    assert "limit" in refusal(path)


@pytest.mark.parametrize("length", [10**12, 5 * 10**8])
def test_a_small_hdf5_file_may_not_claim_a_huge_array(path, length):
    with h5py.File(files.mat73(path, {"fs": 1.0}), "r+") as file:
        file.create_dataset("x", (1, length), "f8", chunks=(1, 1000))
    assert "limit" in refusal(path)


def test_a_small_mat_file_may_not_claim_a_huge_array(path):
    raw = files.mat5(path, {"s": {"x": files.WAVE}}).read_bytes()
    path.write_bytes(raw.replace(struct.pack("<II", 1, 400), struct.pack("<II", 2**20, 2**20)))
    assert "limit" in refusal(path)


def test_a_small_workbook_may_not_unpack_to_a_huge_one(path):
    with zipfile.ZipFile(files.xlsx(path), "a") as archive:
        archive.writestr("xl/sharedStrings2.xml", "")
        archive.getinfo("xl/sharedStrings2.xml").file_size = 2**30
    assert "limit" in refusal(path)


def test_headers_may_not_claim_too_many_channels(path):
    raw = files.edf(path).read_bytes()
    path.write_bytes(raw[:252] + b"9999" + raw[256:])
    assert "limit is 4096" in refusal(path)
    path.write_bytes(b"XDF:" + files.xdf_stream(1, "amp", 1, [0.0], [0.0], width=10**9))
    assert "limit is 4096" in refusal(path)
    raw = files.c3d(path).read_bytes()
    path.write_bytes(raw[:4] + b"\xff\xff" + raw[6:])
    assert "limit is 4096" in refusal(path)


def test_a_pause_may_not_fill_the_memory(path):
    times = np.r_[np.arange(200) / 100, 5e6 + np.arange(200) / 100]
    path.write_bytes(b"XDF:" + files.xdf_stream(1, "amp", 100, times, files.WAVE))
    assert "limit" in refusal(path)


def test_files_of_another_kind_are_named(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("word/document.xml", "")
    assert "no xlsx workbook" in refusal(path)
    h5py.File(path, "w").close()
    assert "an HDF5 file" in refusal(path)
    assert "no sampled signal" in refusal(files.mat5(path, {"gain": 3.0}))


def test_a_small_session_may_not_claim_a_huge_array(path):
    released = Path(__file__).parents[1] / "released" / "v1" / "finished.h5"
    path.write_bytes(released.read_bytes())
    with h5py.File(path, "r+") as file:
        file["trials"].create_dataset("x", (10**11, 16), "f4", chunks=(1000, 16))
    assert "limit" in refusal(path)


def test_a_spike2_export_cut_after_its_index_gives_its_whole_channels(data, path):
    source = data / "ankle-dynamometer/Pas_5.mat"
    path.write_bytes(source.read_bytes()[:364_000])
    cut, whole = read_recording(path), read_recording(source)
    assert "cut short" in cut.warnings[0]
    for signal in cut.signals:
        same = whole.signal(signal.channel.name)
        assert (signal.channel.unit, signal.start_s) == (same.channel.unit, same.start_s)
        assert np.array_equal(signal.values, same.values[: len(signal.values)])
