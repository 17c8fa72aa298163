"""One device of a rig: its samples numbered without a break, across reconnections."""

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from myostation.core.channels import Block, StreamInfo
from myostation.core.clock import Clock, SimulatedClock
from myostation.core.errors import DeviceError, MyoStationError
from myostation.core.layout import Origin
from myostation.devices.driver import Driver
from myostation.devices.registry import form_of, split_source
from myostation.devices.rig import DeviceSpec
from myostation.devices.wiring import Tap
from myostation.engine.device_clock import DeviceClock
from myostation.engine.link_health import RATE_SPAN_S, Bursts, advice
from myostation.engine.messages import LinkStatus

STALE_S = 0.1
START_S = 5.0
"""How long the first samples may take. A Trigno needs 2 s."""
_RETRY_S = 1.0
_LISTEN_S = 1.0

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class Flow:
    """One stream, as the device describes it, and how far it has come."""

    info: StreamInfo
    heard_s: float
    tap: Tap | None = None
    """None while all its channels are switched off."""
    shift: int = 0
    end: int | None = None
    gap_at_s: float = -math.inf
    received: int = 0

    @property
    def patience_s(self) -> float:
        return max(STALE_S, 3 / self.info.rate_hz)


class Link:
    def __init__(
        self, spec: DeviceSpec, driver: Driver, clock: Clock, report: Callable[[str], None]
    ) -> None:
        self.name, self.driver = spec.name, driver
        self.latency_s = spec.latency_ms / 1000
        self._on_serial_port = form_of(split_source(spec.source)[0]).on_serial_port
        self._clock, self._report = clock, report
        self.info = driver.open()
        self.flows = {stream.name: Flow(stream, clock.now()) for stream in self.info.streams}
        self.device_clock = DeviceClock()
        self.error = self._obstacle = ""
        self.anchored = self.retrying = self._reopened = False
        self.early_errors = self._lost = self._dropped = 0
        self._shift_s = self._retry_at_s = 0.0
        self._bursts = Bursts()
        self._held: list[tuple[float, list[Block]]] = []
        self.await_data()

    @property
    def is_replay(self) -> bool:
        return self.info.origin is Origin.REPLAYED

    def await_data(self) -> None:
        self._start_by_s = self._clock.now() + START_S
        self._silent = set(self.flows)

    def receive(self, timeout_s: float) -> list[Block]:
        """As the device numbers them."""
        if self.error:
            self._retry()
            return []
        try:
            arrived = self.driver.read(timeout_s)
        except DeviceError as error:
            self.error, self.anchored, self._held = str(error), False, []
            self._retry_at_s = self._clock.now() + _RETRY_S
            self._report(f"Lost the link to {self.name}. {error}")
            return []
        self._bursts.look(self._clock.now(), bool(arrived))
        return arrived

    def newest_s(self, arrived: list[Block], after: int = 0) -> float:
        """By the device's counter: when the last sample was taken, or the one `after` it."""
        return max(
            (b.first + len(b.samples) - 1 + after) / self.flows[b.stream].info.rate_hz
            for b in arrived
        )

    def anchor(self, shift_s: float) -> None:
        """Number the samples as if the device had begun to count `shift_s` earlier."""
        self._shift_s, self.anchored = shift_s, True
        for flow in self.flows.values():
            flow.shift = round(shift_s * flow.info.rate_hz)
            flow.end = flow.end or (0 if flow.shift < 0 else None)

    def rounding_s(self, flow: Flow) -> float:
        """How much later its samples are numbered than they were taken: under half a sample."""
        return flow.shift / flow.info.rate_hz - self._shift_s

    def rejoin(self, arrived: list[Block]) -> list[Block]:
        """Go on where the device's clock would stand had it never stopped.

        The first delivery may be late, so all are held for a while, and the promptest decides.
        """
        now_s = self._clock.now()
        self._held.append((now_s, arrived))
        if now_s - self._held[0][0] < _LISTEN_S:
            return []
        held, self._held = self._held, []
        self.anchor(min(self.device_clock.device_s(t) - self.newest_s(b) for t, b in held))
        return [block for _, blocks in held for block in blocks]

    def discard(self, arrived: list[Block]) -> None:
        for block in arrived:
            self.flows[block.stream].heard_s = self._clock.now()
            self._silent.discard(block.stream)
            self.anchored = False

    def time_arrival(self, arrived: list[Block]) -> bool:
        """Returns whether `device_clock` has changed."""
        return self.device_clock.observe(self._clock.now(), self.newest_s(arrived) + self._shift_s)

    def number(self, arrived: list[Block]) -> list[Block]:
        """As the layout names, numbers and scales them."""
        now_s, blocks = self._clock.now(), []
        for block in arrived:
            flow = self.flows[block.stream]
            flow.heard_s = now_s
            self._silent.discard(block.stream)
            first, samples = block.first + flow.shift, block.samples
            if flow.end is not None and first < flow.end:
                first, samples = flow.end, samples[flow.end - first :]
            if not len(samples):
                continue
            if flow.received and flow.end is not None and first > flow.end:
                self._lost += first - flow.end
                if first - flow.end > flow.patience_s * flow.info.rate_hz:
                    flow.gap_at_s = now_s
                else:
                    self._dropped += first - flow.end
            flow.end = first + len(samples)
            flow.received += len(samples)
            if flow.tap:
                blocks.append(Block(flow.tap.stream, first, flow.tap.read(samples)))
        return blocks

    def _retry(self) -> None:
        if self._reopened:
            self.error, self._obstacle, self._reopened = "", "", False
            self.await_data()
            self._report(f"The link to {self.name} is back.")
        elif not self.retrying and self._clock.now() >= self._retry_at_s:
            self.retrying = True
            if isinstance(self._clock, SimulatedClock):
                self._reopen()
            else:
                threading.Thread(target=self._reopen, daemon=True).start()

    def _reopen(self) -> None:
        try:
            self.driver.close()
            if self.driver.open() == self.info:
                self._reopened = True
            else:
                self.driver.close()
                self.error = f"Another device answers as {self.name}. Finish and connect again."
        except MyoStationError as error:
            self._obstacle = str(error)
            _log.debug("%s is still away: %s", self.name, error)
        finally:
            self._retry_at_s = self._clock.now() + _RETRY_S
            self.retrying = False

    @property
    def starting(self) -> bool:
        return bool(self._silent) and not self.error and self._clock.now() < self._start_by_s

    def staleness(self) -> str:
        now_s = self._clock.now()
        for flow in self.flows.values():
            if now_s - flow.heard_s > flow.patience_s or now_s - flow.gap_at_s < STALE_S:
                if self.starting:
                    return f"{self.name} is starting. Wait for its data."
                return (
                    f"No {flow.tap.stream if flow.tap else flow.info.name} data came from "
                    f"{self.name} for {1000 * flow.patience_s:.0f} ms. Check its cable and power."
                )
        return ""

    def status(self) -> LinkStatus:
        health = self.driver.health()
        problem = self.error or ("" if health.playback else self.staleness())
        nominal_hz = max((flow.info.rate_hz for flow in self.flows.values()), default=0.0)
        timed = self.device_clock.span_s >= RATE_SPAN_S and not self.is_replay
        due = self._lost + sum(flow.received for flow in self.flows.values())
        status = LinkStatus(
            self.name,
            self.info.model,
            problem,
            self._lost,
            max(health.checksum_errors - self.early_errors, 0),
            self.info.warnings,
            starting=bool(problem) and self.starting,
            nominal_hz=nominal_hz,
            measured_hz=nominal_hz * self.device_clock.speed if timed else None,
            lost_share=self._lost / max(due, 1),
            burst_s=self._bursts.interval_s,
        )
        if self.error:
            return replace(status, advice=(self._obstacle,) if self._obstacle else ())
        if self.info.origin is not Origin.HARDWARE or not nominal_hz:
            return status
        # What was missed while the link was down says nothing of its baud rate.
        judged = replace(status, lost_share=self._dropped / max(due, 1))
        return replace(status, advice=advice(judged, self._on_serial_port))
