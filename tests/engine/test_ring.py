import errno
import os
from multiprocessing.shared_memory import SharedMemory

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myostation.core.channels import Channel, Kind, StreamInfo
from myostation.core.errors import DeviceError
from myostation.engine.ring import Ring
from tests.support.processes import linux_only

SLOW = StreamInfo("slow", 2.0, (Channel("a", Kind.EMG, "mV"), Channel("b", Kind.EMG, "mV")))
FAST = StreamInfo("fast", 10.0, (Channel("c", Kind.ANGLE, "deg"),))
HELD = 60
"""30 s of the slow stream."""


@given(st.lists(st.tuples(st.sampled_from([0, 0, 0, 1, 7, 200]), st.integers(1, 150)), max_size=12))
def test_the_ring_holds_the_last_30_s_with_gaps_as_nan(writes):
    track, whole = Ring([SLOW]).tracks["slow"], np.empty((0, 2))
    for gap, count in writes:
        first = len(whole) + gap
        samples = np.arange(2.0 * first, 2.0 * (first + count)).reshape(-1, 2)
        track.write(first, samples)
        whole = np.vstack([whole, np.full((gap, 2), np.nan), samples])
        oldest, rows = track.since(0)
        assert oldest == max(len(whole) - HELD, 0)
        np.testing.assert_array_equal(rows, whole[-HELD:])
        np.testing.assert_array_equal(track.latest(1.5)[1], whole[-3:])
    assert track.since(len(whole) + 5)[1].shape == (0, 2)


def test_a_reader_sees_each_stream_of_the_writer_and_its_views_outlast_the_ring():
    writer = Ring.create_shared([SLOW, FAST])
    reader = Ring.attach([SLOW, FAST], writer.name)
    writer.tracks["slow"].write(0, np.ones((100, 2)))
    writer.tracks["fast"].write(0, np.full((5, 1), 7.0))
    assert [track.end_s for track in reader.tracks.values()] == [50.0, 0.5]
    _, view = reader.tracks["fast"].since(0)
    del reader, writer
    assert view.tolist() == [[7.0]] * 5


@linux_only
def test_attaching_removes_the_name_so_that_no_kill_can_leak_the_memory():
    writer = Ring.create_shared([SLOW])
    Ring.attach([SLOW], writer.name)
    with pytest.raises(FileNotFoundError):
        SharedMemory(writer.name)


@linux_only
def test_too_little_shared_memory_is_refused_at_the_start(monkeypatch):
    paths = []

    def full(fd, *_):
        paths.append(os.path.realpath(f"/proc/self/fd/{fd}"))
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "posix_fallocate", full)
    with pytest.raises(DeviceError, match="shared memory"):
        Ring.create_shared([SLOW])
    assert not os.access(paths[0], os.F_OK)
