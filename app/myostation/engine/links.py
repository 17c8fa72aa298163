"""A rig's devices as one: a single time line, a single actuator, and reconnection."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from myostation.core.channels import Block, StreamInfo
from myostation.core.clock import Clock, SimulatedClock
from myostation.core.errors import DeviceError, InputError, MyoStationError
from myostation.core.layout import Origin
from myostation.devices.driver import DeviceInfo, Driver, Notice, Playback, Transport
from myostation.devices.registry import make_driver
from myostation.devices.rig import Rig
from myostation.devices.wiring import wire
from myostation.engine.messages import LinkStatus

STALE_S = 0.1
MAX_WATCHDOG_S = 0.25
_RETRY_S = 1.0
_SETTLE_S = 0.05

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Flow:
    """How one stream's samples map onto the time line."""

    info: StreamInfo
    heard_s: float
    shift: int = 0
    end: int | None = None
    gap_at_s: float = -float("inf")


@dataclass(slots=True)
class Link:
    name: str
    driver: Driver
    info: DeviceInfo
    flows: dict[str, _Flow] = field(default_factory=dict)
    error: str = ""
    anchored: bool = False
    lost: int = 0
    early_errors: int = 0
    retry_at_s: float = 0.0
    retrying: bool = False
    reopened: bool = False


class Links:
    """`report(text)` hears of each link that is lost or comes back."""

    def __init__(self, rig: Rig, clock: Clock, report: Callable[[str], None]) -> None:
        self._clock = clock
        self._report = report
        self._enabled: list[Link] = []
        self.links: dict[str, Link] = {}
        try:
            for spec in rig.devices:
                driver = make_driver(spec.source, spec.options, clock)
                self.links[spec.name] = Link(spec.name, driver, driver.open())
            self.rewire(rig)
        except BaseException:
            self.close()
            raise
        self._lead.anchored = True

    def rewire(self, rig: Rig) -> None:
        self.wiring = wire(rig, {name: link.info for name, link in self.links.items()})
        self.rig = rig
        layout = self.wiring.layout
        streams = {stream.name: stream for stream in layout.streams}
        for (device, own_name), name in self.wiring.streams.items():
            link = self.links[device]
            flow = link.flows.setdefault(own_name, _Flow(streams[name], self._clock.now()))
            flow.info = streams[name]
            if name == layout.lead.name:
                self._lead, self._lead_flow = link, flow

    def settle(self) -> None:
        """Drop what piled up or overflowed in a port while the engine was being built."""
        ports = [link for link in self.links.values() if link.info.origin is Origin.HARDWARE]
        until_s = self._clock.now() + _SETTLE_S
        while ports and self._clock.now() < until_s:
            for link in ports:
                link.driver.read(0.0)
                link.early_errors = link.driver.health().checksum_errors
            self._clock.sleep(0.002)
        for link in self.links.values():
            for flow in link.flows.values():
                flow.heard_s = self._clock.now()

    @property
    def time_s(self) -> float:
        """Now, by the lead device's sample counter; by the clock only while that is silent."""
        flow = self._lead_flow
        counted_s = flow.info.start_s + (flow.end or 0) / flow.info.rate_hz
        silent_s = self._clock.now() - flow.heard_s
        waiting = silent_s > STALE_S and self._lead.info.origin is not Origin.REPLAYED
        return counted_s + (silent_s if waiting else 0.0)

    @property
    def playback(self) -> Playback | None:
        return self._lead.driver.health().playback

    @property
    def error(self) -> str:
        return next((link.error for link in self.links.values() if link.error), "")

    def read(self, timeout_s: float) -> list[Block]:
        """Wait for the lead device, then take what the others have."""
        if self._lead.error:
            self._clock.sleep(timeout_s)
        blocks = self._read(self._lead, timeout_s)
        if len(self.links) > 1:
            playback = self.playback
            held = not blocks and playback is not None and (playback.paused or playback.ended)
            for link in self.links.values():
                if link is not self._lead:
                    blocks += self._read(link, 0.0, discard=held)
        return blocks

    def _read(self, link: Link, timeout_s: float, discard: bool = False) -> list[Block]:
        if link.error:
            self._retry(link)
            return []
        try:
            arrived = link.driver.read(timeout_s)
        except DeviceError as error:
            self._lose(link, error)
            return []
        if arrived and not link.anchored:
            self._anchor(link, arrived)
        now_s, blocks = self._clock.now(), []
        for block in arrived:
            flow = link.flows[block.stream]
            flow.heard_s = now_s
            if discard:
                # The time line stands still with a paused replay, so these have no place on it.
                link.anchored = False
                continue
            first, samples = block.first + flow.shift, block.samples
            if flow.end is not None and first < flow.end:
                first, samples = flow.end, samples[flow.end - first :]
            if len(samples):
                if flow.end is not None and first > flow.end:
                    link.lost += first - flow.end
                    if first - flow.end > self._patience_s(flow) * flow.info.rate_hz:
                        flow.gap_at_s = now_s
                flow.end = first + len(samples)
                blocks.append(Block(flow.info.name, first, samples))
        return blocks

    def _anchor(self, link: Link, arrived: list[Block]) -> None:
        """Place a device's newest sample at the present moment of the time line."""
        newest_s = max(
            (b.first + len(b.samples)) / link.flows[b.stream].info.rate_hz for b in arrived
        )
        shift_s = self.time_s - newest_s
        for flow in link.flows.values():
            flow.shift = round(shift_s * flow.info.rate_hz)
            flow.end = flow.end or (0 if flow.shift < 0 else None)
        link.anchored = True

    def _lose(self, link: Link, error: DeviceError) -> None:
        link.error, link.anchored = str(error), False
        link.retry_at_s = self._clock.now() + _RETRY_S
        self._report(f"Lost the link to {link.name}. {error}")

    def _retry(self, link: Link) -> None:
        if link.reopened:
            link.error, link.reopened = "", False
            self._report(f"The link to {link.name} is back.")
        elif not link.retrying and self._clock.now() >= link.retry_at_s:
            link.retrying = True
            if isinstance(self._clock, SimulatedClock):
                self._reopen(link)
            else:
                threading.Thread(target=self._reopen, args=(link,), daemon=True).start()

    def _reopen(self, link: Link) -> None:
        try:
            link.driver.close()
            if link.driver.open() == link.info:
                link.reopened = True
            else:
                link.driver.close()
                link.error = f"Another device answers as {link.name}. Finish and connect again."
        except MyoStationError as error:
            _log.debug("%s is still away: %s", link.name, error)
        finally:
            link.retry_at_s = self._clock.now() + _RETRY_S
            link.retrying = False

    @staticmethod
    def _patience_s(flow: _Flow) -> float:
        return max(STALE_S, 3 / flow.info.rate_hz)

    def _staleness(self, link: Link) -> str:
        now_s = self._clock.now()
        for flow in link.flows.values():
            patience_s = self._patience_s(flow)
            if now_s - flow.heard_s > patience_s or now_s - flow.gap_at_s < STALE_S:
                return (
                    f"No {flow.info.name} data came from {link.name} for {1000 * patience_s:.0f} "
                    "ms. Check its cable and power."
                )
        return ""

    def hazard(self) -> str:
        """Why the devices cannot be relied on just now."""
        for link in self.links.values():
            if problem := link.error or self._staleness(link):
                return problem
        for link in self._enabled:
            if fault := link.driver.health().fault:
                return fault
        return ""

    def watchdog_problem(self, outputs: Sequence[str]) -> str:
        for output in outputs:
            link = self.links[self.wiring.outputs[output][0]]
            if not 0 < (link.info.watchdog_s or 0) <= MAX_WATCHDOG_S:
                return f"{link.name} has no watchdog of {1000 * MAX_WATCHDOG_S:.0f} ms or less."
        return ""

    def enable(self, outputs: Sequence[str]) -> None:
        devices = dict.fromkeys(self.wiring.outputs[output][0] for output in outputs)
        self._enabled = [self.links[device] for device in devices]
        for link in self._enabled:
            link.driver.enable()

    def command(self, values: Mapping[str, float]) -> None:
        routes = self.wiring.outputs
        for link in self._enabled:
            own = {routes[name][1]: v for name, v in values.items() if routes[name][0] == link.name}
            link.driver.command(own)

    def make_safe(self) -> None:
        self._enabled = []
        for link in self.links.values():
            if not link.retrying:
                link.driver.make_safe()

    def notify(self, notice: Notice) -> None:
        if isinstance(notice, Transport) and notice.speed not in (None, 1) and len(self.links) > 1:
            raise InputError("A replay keeps its own speed while a live device runs beside it.")
        for link in self.links.values():
            link.driver.notify(notice)

    def statuses(self) -> tuple[LinkStatus, ...]:
        statuses = []
        for link in self.links.values():
            health = link.driver.health()
            held = health.playback is not None
            problem = link.error or ("" if held else self._staleness(link))
            errors = max(health.checksum_errors - link.early_errors, 0)
            info = link.info
            statuses.append(
                LinkStatus(link.name, info.model, problem, link.lost, errors, info.warnings)
            )
        return tuple(statuses)

    def close(self) -> None:
        for link in self.links.values():
            link.driver.close()
