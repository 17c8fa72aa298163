"""A board on a real pty, run by a thread, with the faults that any serial line can have."""

import os
import random
import select
import threading
import time
from contextlib import suppress

from tests.support.emulators.ptys import open_pty

# About what a USB serial driver holds for a host that is late; a pty alone holds far less.
_BACKLOG_BYTES = 1 << 16
_TICK_S = 0.002


class PtyBoard:
    """`board.exchange(received, now_s)` returns what it sends. `board.reset(now_s)`, if it has
    one, is called whenever a host opens the port, as DTR would do."""

    def __init__(self, board):
        self.board = board
        self.split = self.silent = False
        self._deaf = self._hosted = False
        self._random = random.Random(5)
        self._backlog = bytearray()
        self._lock = threading.Lock()
        self._done = threading.Event()

    def __enter__(self):
        self._master, slave, self.port = open_pty()
        os.close(slave)
        self._boot_s = time.perf_counter()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self.unplug()

    def inject(self, data):
        with self._lock:
            self._backlog += data

    def unplug(self):
        """Close the pty. The board runs on, as if it had its own power."""
        with self._lock:
            if self._master is not None:
                os.close(self._master)
                self._master = None

    def block_writes(self):
        with self._lock:
            self._deaf = True
        host = os.open(self.port, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
        # The kernel passes bytes on between its own buffers, which makes room again.
        while select.select([], [host], [], 0.02)[1]:
            with suppress(BlockingIOError):
                os.write(host, bytes(512))
        os.close(host)

    def _run(self):
        while not self._done.wait(_TICK_S):
            with self._lock:
                self._tick(time.perf_counter() - self._boot_s)

    def _tick(self, now_s):
        received, hosted = self._listen()
        if hosted and not self._hosted and hasattr(self.board, "reset"):
            self.board.reset(now_s)
        self._hosted = hosted
        self._backlog += self.board.exchange(received, now_s)
        if self.silent or not hosted:
            self._backlog.clear()
        del self._backlog[:-_BACKLOG_BYTES]
        held = self._random.randrange(20) if self.split else 0
        if len(self._backlog) > held:
            with suppress(OSError):
                sent = os.write(self._master, self._backlog[: len(self._backlog) - held])
                del self._backlog[:sent]

    def _listen(self):
        if self._master is None or self._deaf:
            return b"", self._master is not None
        try:
            received = os.read(self._master, 4096)
        except BlockingIOError:
            return b"", True
        except OSError:
            return b"", False
        return received, bool(received)
