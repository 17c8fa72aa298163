"""BrainFlow's own synthetic board, with a tap on what the library hands over.

The session, pace, counter and stamps are the library's. Its waves are too slow to show their RMS in
0.2 s, so the tap puts faster ones on two rows.
"""

from typing import ClassVar
from unittest import mock

import numpy as np

from tests.support.harness import Harness


class SyntheticBoard(Harness):
    not_applicable: ClassVar = {
        "add_noise": "the library parses the board's bytes",
        "block_writes": "the driver writes nothing once it samples",
        "wrong_version": "the library tells no firmware version",
    }
    extra, module = "brainflow", "brainflow"
    source = "brainflow:synthetic"
    known: ClassVar = {"EMG 1": ("µV", 50), "EMG 16": ("µV", 200)}

    def __enter__(self):
        from brainflow.board_shim import BoardShim

        self._silent, self._ragged, self._counter_start = False, False, 0
        real, random = BoardShim.get_board_data, np.random.default_rng(0)

        def tapped(shim):
            data = real(shim, int(random.integers(1, 4)) if self._ragged else None)
            wave = np.sqrt(2) * np.sin(np.pi / 2 * data[0] + 0.5)
            data[1], data[16] = 50 * wave, 200 * wave
            data[0] = (data[0] + self._counter_start) % 256
            return data[:, :0] if self._silent else data

        self._patch = mock.patch.object(BoardShim, "get_board_data", tapped)
        self._patch.start()
        return self

    def __exit__(self, *_):
        self._patch.stop()

    def split_bytes(self):
        self._ragged = True

    def fall_silent(self):
        self._silent = True

    unplug = fall_silent

    def wrap_counter(self):
        self._counter_start = 240


HARNESS = SyntheticBoard
