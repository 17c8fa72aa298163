"""A CAN bus through python-can, which is imported only when one is opened."""

from contextlib import suppress
from io import FileIO
from typing import Any

from myostation.core.errors import DeviceError
from myostation.devices.claims import claim_name
from myostation.devices.extras import import_extra

_SEND_TIMEOUT_S = 0.01
_MAX_FRAMES_A_READ = 256


class CanLink:
    """Adapters' backends raise errors of many kinds, so every kind counts as a failed wire."""

    def __init__(self, interface: str, channel: str, bitrate: int) -> None:
        self.name = f"{interface}:{channel}"
        self.error_frames = 0
        self._settings = {"interface": interface, "channel": channel, "bitrate": bitrate}
        self._can: Any = None
        self._bus: Any = None
        self._claim: FileIO | None = None

    def open(self) -> None:
        self._can, self.error_frames = import_extra("can", "can", "python-can"), 0
        self._claim_bus()
        try:
            self._bus = self._can.Bus(**self._settings, ignore_config=True)
        except Exception as error:
            self.close()
            raise DeviceError(
                f"The CAN bus {self.name} cannot be opened ({_one_line(error)}). Check the "
                "interface, the channel and the adapter's driver."
            ) from error

    def _claim_bus(self) -> None:
        """SocketCAN lets any number of programs send, and two must never command one motor."""
        if self._claim or self._settings["interface"] == "virtual":  # Private to its process.
            return
        self._claim = claim_name(
            f"can:{self.name}",
            f"The CAN bus {self.name}",
            "Close the other copy of MyoStation, or list all the bus's motors under one device",
        )

    def send(self, can_id: int, data: bytes) -> None:
        message = self._can.Message(arbitration_id=can_id, data=data, is_extended_id=False)
        try:
            self._bus.send(message, _SEND_TIMEOUT_S)
        except Exception as error:
            # What is queued is stale, and must not move a limb if the bus comes back.
            with suppress(Exception):
                self._bus.flush_tx_buffer()
            raise self._lost(error) from error

    def receive(self, timeout_s: float) -> list[bytes]:
        """The data of standard frames from others."""
        frames = []
        for _ in range(_MAX_FRAMES_A_READ):
            try:
                message = self._bus.recv(timeout_s)
            except Exception as error:
                raise self._lost(error) from error
            if message is None:
                break
            timeout_s = 0.0
            if message.is_error_frame:
                self.error_frames += 1
            elif message.is_rx and not (message.is_extended_id or message.is_remote_frame):
                frames.append(bytes(message.data))
        return frames

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            with suppress(Exception):
                bus.shutdown()
        claim, self._claim = self._claim, None
        if claim:
            claim.close()

    def _lost(self, error: Exception) -> DeviceError:
        return DeviceError(
            f"The CAN bus {self.name} failed ({_one_line(error)}). Cut the motors' power, check "
            "the cable and reconnect."
        )


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()) or type(error).__name__
