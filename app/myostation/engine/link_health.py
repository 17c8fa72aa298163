"""How well a link delivers, and what to do about it."""

from collections import deque
from statistics import median

from myostation.engine.messages import LinkStatus

RATE_SPAN_S = 10.0
"""A rate that was measured for less is too rough to judge."""
_DELIVERIES = 64
_USB_TIMER_S = (0.012, 0.020)
_RATE_TOLERANCE = 0.02
_HEAVY_LOSS = 0.01


class Bursts:
    """The time between deliveries. It says nothing of a link that has data at every look."""

    def __init__(self) -> None:
        self._waits_s: deque[float] = deque(maxlen=_DELIVERIES)
        self._last_s: float | None = None
        self._waited = False

    def look(self, now_s: float, delivered: bool) -> None:
        if delivered:
            if self._last_s is not None:
                self._waits_s.append(now_s - self._last_s if self._waited else 0.0)
            self._last_s = now_s
        self._waited = not delivered

    @property
    def interval_s(self) -> float:
        """0 if data comes at least as often as it is read."""
        waits_s = [wait_s for wait_s in self._waits_s if wait_s]
        return median(waits_s) if 2 * len(waits_s) > _DELIVERIES else 0.0


def advice(status: LinkStatus, on_serial_port: bool) -> tuple[str, ...]:
    found = []
    off = (status.measured_hz or status.nominal_hz) / status.nominal_hz - 1
    starved = off < -_RATE_TOLERANCE or status.lost_share > _HEAVY_LOSS
    if on_serial_port and starved:
        found.append(
            "Fewer samples arrive than are taken. The baud rate may be too low: raise it on the "
            "device and in the rig, or send fewer channels."
        )
    elif starved and status.lost:
        found.append("Samples are lost. Use a cable, or bring the receiver closer.")
    if abs(off) > _RATE_TOLERANCE:
        found.append(
            f"It runs at {status.measured_hz:.0f} Hz, not at {status.nominal_hz:.0f} Hz, which "
            "puts the filters off. Correct the sample rate in the rig or on the device."
        )
    if status.checksum_errors:
        found.append("Data arrives damaged. Use a short, shielded cable, away from motor leads.")
    lumps = status.burst_s * status.nominal_hz > 1.5
    if on_serial_port and lumps and _USB_TIMER_S[0] <= status.burst_s <= _USB_TIMER_S[1]:
        found.append(
            "Data comes in lumps of about 16 ms. Set the USB adapter's latency timer to 1 ms: on "
            "Windows in the port's advanced settings in the Device Manager, on Linux in "
            "/sys/bus/usb-serial/devices/ttyUSB0/latency_timer."
        )
    return tuple(found)
