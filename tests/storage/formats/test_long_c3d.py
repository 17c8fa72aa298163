"""The header counts frames in 16 bits. Longer trials state their range in the group TRIAL."""

import struct

import numpy as np
import pytest

from myostation.storage.formats import read_recording

FRAMES = 70000


def entry(name, group, body=b""):
    head = struct.pack("<bb", len(name), group) + name.encode()
    return head + struct.pack("<H", len(body) + 3) + body + b"\0"


def write(path, counted):
    def whole(value):
        return struct.pack("<bBH", 2, 0, value)

    def real(value):
        return struct.pack("<bBf", 4, 0, value)

    groups = {
        "POINT": {"USED": whole(0), "FRAMES": whole(counted), "SCALE": real(-1), "RATE": real(100)},
        "ANALOG": {
            "USED": whole(1),
            "RATE": real(100),
            "GEN_SCALE": real(1),
            "SCALE": struct.pack("<bBBf", 4, 1, 1, 1),
            "OFFSET": struct.pack("<bBBh", 2, 1, 1, 0),
            "LABELS": struct.pack("<bBBB3s", -1, 2, 3, 1, b"emg"),
        },
        "TRIAL": {
            "ACTUAL_START_FIELD": struct.pack("<bBBI", 2, 1, 2, 1),
            "ACTUAL_END_FIELD": struct.pack("<bBBI", 2, 1, 2, FRAMES),
        },
    }
    groups["POINT"]["DATA_START"] = whole(3)
    parameters = bytes((1, 0x50, 1, 84))
    for number, (group, values) in enumerate(groups.items(), 1):
        parameters += entry(group, -number)
        parameters += b"".join(entry(name, number, body) for name, body in values.items())
    header = struct.pack("<BB5HfHHf", 2, 0x50, 0, 1, 1, counted, 0, -1, 3, 1, 100)
    blocks = (header, parameters, np.arange(FRAMES, dtype="<f4").tobytes())
    path.write_bytes(b"".join(block + bytes(-len(block) % 512) for block in blocks))


@pytest.mark.parametrize(("counted", "read"), [(0xFFFF, FRAMES), (FRAMES & 0xFFFF, 4464)])
def test_no_padding_is_read_and_no_frame_is_lost_in_silence(tmp_path, counted, read):
    write(tmp_path / "long.c3d", counted)
    recording = read_recording(tmp_path / "long.c3d")
    assert np.array_equal(recording.signals[0].values, np.arange(read))
    assert any(f"of {FRAMES} frames" in text for text in recording.warnings) == (read < FRAMES)
