"""The control loop: read, filter, control, supervise, send, record."""

import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from myostation.calibration.context import Context
from myostation.control.controller import Controller
from myostation.control.jog import Jog
from myostation.control.readiness import Check
from myostation.control.registry import DEFAULT_CONTROLLER, controller_named
from myostation.control.states import State
from myostation.control.supervisor import Supervisor
from myostation.core.channels import StreamInfo
from myostation.core.clock import Clock
from myostation.core.errors import InputError, SafetyError
from myostation.core.options import Settings, complete
from myostation.core.recording import Event
from myostation.devices.driver import Transport
from myostation.devices.rig import Rig
from myostation.engine import messages as m
from myostation.engine import notes
from myostation.engine.commands import CommandTrace
from myostation.engine.guard import Guard
from myostation.engine.links import Links
from myostation.engine.logbook import Logbook
from myostation.engine.outlet import Outlet
from myostation.engine.pipeline import Pipeline, ring_tracks
from myostation.engine.ring import Ring
from myostation.signals.chains import DEFAULT_PRESET, PRESETS

WINDOW_SILENCE_S = 2.0
_READ_TIMEOUT_S = 0.01
_LATENCY_STEPS = 1000


def _without_limits(context: Context) -> Context:
    return replace(context, subject=context.subject and replace(context.subject, limits={}))


class Engine:
    """Runs on one thread, which alternates between `step` and `handle`."""

    _guard: Guard
    _controller: Controller | None
    _outlet: Outlet | None = None

    def __init__(
        self,
        rig: Rig,
        clock: Clock,
        signals: m.Signals,
        make_ring: Callable[[Sequence[StreamInfo]], Ring] = Ring,
    ) -> None:
        self._clock, self._signals, self._make_ring = clock, signals, make_ring
        self._stops, self._beats, self._beat_s = signals.stops, signals.beats, clock.now()
        self._events: list[Event] = []
        self._latencies_s: deque[float] = deque(maxlen=_LATENCY_STEPS)
        self._logbook = Logbook()
        self.links = Links(rig, clock, lambda text: self._note("link", text))
        try:
            self.supervisor = Supervisor(self.links, self._state_changed)
            self._context = Context(self.links.wiring.layout, PRESETS[DEFAULT_PRESET])
            self._kind = controller_named(DEFAULT_CONTROLLER)
            self._settings: Settings = complete(self._kind.options, {})
            self._lay_out()
            self.links.settle()
        except BaseException:
            self.links.close()
            raise
        self.supervisor.connect()

    def step(self) -> None:
        self._obey_stop()
        # A stop between two blocks of samples has changed what is in force.
        self._trace.hold(self.supervisor.commands, self.supervisor.dry_run)
        blocks = self.links.read(_READ_TIMEOUT_S)
        read_s = time.perf_counter()
        for block in blocks:
            self._pipeline.process(block)
        self._watch()
        lead = self._lead
        paced = [block for block in blocks if block.stream == lead.name]
        if paced:
            if self._outlet:
                self._outlet.arrived(self.links.time_s)
            dt_s = sum(len(block.samples) for block in paced) / lead.rate_hz
            self._pipeline.estimate(paced, dt_s)
            self.supervisor.step(self._controller, self._pipeline.wearer, dt_s)
            self._guard.watch(self.supervisor.state.is_live, dt_s)
            if self.supervisor.state.is_live:
                self._latencies_s.append(time.perf_counter() - read_s)
            for block in self._trace.extend(
                paced, self.supervisor.commands, self.supervisor.dry_run
            ):
                self.ring.tracks[block.stream].write(block.first, block.samples)
                blocks.append(block)
        if timings := self.links.new_timings():
            self._logbook.retime(timings)
            for timing in timings:
                self._pipeline.retime(timing)
        self._logbook.record(blocks, self.links.time_s)

    def _watch(self) -> None:
        supervisor, now_s = self.supervisor, self._clock.now()
        self._obey_stop()
        if self._beats != self._signals.beats:
            self._beats, self._beat_s = self._signals.beats, now_s
        if error := self.links.error:
            supervisor.disconnect(error)
        else:
            supervisor.connect()
        if not supervisor.state.is_live:
            return
        if now_s - self._beat_s > WINDOW_SILENCE_S:
            supervisor.trip(f"The window did not answer for {WINDOW_SILENCE_S:g} s.")
        elif problem := self._guard.replay_problem():
            supervisor.stop(problem)
        elif hazard := self._logbook.error or self._guard.hazard():
            supervisor.trip(hazard)
        elif not self._logbook.recording:
            supervisor.stop("The recording ended.")

    def _obey_stop(self) -> None:
        if self._stops != self._signals.stops:
            self._stops = self._signals.stops
            self.supervisor.stop("Stopped by the operator.")
            self.supervisor.end_dry_run("The dry run was ended by STOP.")

    def handle(self, request: m.Request) -> None:
        """Raises a `MyoStationError` to refuse."""
        self._obey_stop()
        match request:
            case m.Rewire(rig):
                self._rewire(rig)
            case m.SetContext(context):
                self._set_context(context)
            case m.SetController(name, settings):
                self._set_controller(controller_named(name), settings)
            case m.Arm(stops):
                self._arm(stops)
            case m.Start(stops):
                self._refuse_after_stop(stops)
                self.supervisor.start()
                if self._controller:
                    self._controller.begin()
            case m.SetDryRun(on):
                self._set_dry_run(on)
            case m.SetLslOut(on):
                self._set_lsl_out(on)
            case m.JogJoint(joint, direction):
                self._jog(joint, direction)
            case m.ClearFault():
                self.supervisor.clear()
            case m.OpenSession(path):
                self._logbook.open(path, self.links.time_s)
                self._logbook.describe(self._context, self.links)
            case m.FlushSession():
                self._refuse_while_live("export")
                self._logbook.flush()
            case m.CloseSession():
                self._end_trial()
                self._logbook.close()
            case m.StartTrial(attributes, duration_s):
                self._start_trial(attributes, duration_s)
            case m.EndTrial():
                self._end_trial()
            case m.ImportTrial(label, recording):
                self._refuse_while_recording("import a recording")
                self._logbook.import_trial(label, recording, self.links.time_s)
            case m.Note(kind, text, details):
                self._note(kind, text, details)
            case m.Keep(calibration):
                self._logbook.add(calibration)
            case m.Notify(notice):
                if isinstance(notice, Transport):
                    self.supervisor.stop("The replay was steered.")
                    if notice.position_s is not None:
                        self._note("link", f"The replay moved to {notice.position_s:.2f} s.")
                self.links.notify(notice)

    def _arm(self, stops: int) -> None:
        self._refuse_after_stop(stops)
        obstacles = [check.text for check in self._checks() if not check.passed]
        if self.supervisor.state is State.IDLE and not obstacles and not self._logbook.recording:
            self._start_trial({"label": self._kind.title, "condition": "assisted"}, None)
        self.supervisor.arm(self._guard.outputs, obstacles)
        self._latencies_s.clear()
        self._note_limits()
        self._note_settings()

    def _set_dry_run(self, on: bool) -> None:
        if not on:
            self.supervisor.end_dry_run("The dry run was ended by the operator.")
        elif self._controller is None:
            missing = next(check.text for check in self._guard.checks() if not check.passed)
            raise SafetyError(f"Cannot begin a dry run. {missing}")
        elif not self.supervisor.dry_run:
            self.supervisor.begin_dry_run(self._guard.outputs)
            self._controller.begin()
            self._note_settings()

    def _set_lsl_out(self, on: bool) -> None:
        if on and not self._outlet:
            self._refuse_while_recording("start sending to LSL")
            self._outlet = Outlet(self._context.layout, self.ring, self._clock)
        elif self._outlet and not on:
            self._outlet.close()
            self._outlet = None

    def _jog(self, joint: str, direction: int) -> None:
        if direction not in (-1, 0, 1):
            raise InputError(f"The direction of a jog must be -1, 0 or 1, not {direction}.")
        jog, supervisor = self._controller, self.supervisor
        if isinstance(jog, Jog) and (supervisor.state is State.ACTIVE or supervisor.dry_run):
            before = jog.moving
            jog.press(joint, direction)
            if direction and jog.moving != before:
                self._note("setting", *notes.of_jog(joint, direction))
        elif direction:
            raise SafetyError(f"To jog, choose {Jog.title}, then arm and start.")

    def _start_trial(self, attributes: Mapping[str, Any], duration_s: float | None) -> None:
        described = notes.trial_attributes(attributes, self._context, self._kind, self._settings)
        self._logbook.start_trial(self._context.layout, described, self.links.time_s, duration_s)
        if self._outlet and (trial := self._logbook.trial_status(self.links.time_s)):
            self._outlet.mark(Event(trial.start_s, "trial", f"{trial.id} {trial.label}"))

    def _end_trial(self) -> None:
        self.supervisor.stop("The recording was stopped.")
        self._logbook.end_trial(self.links.time_s)

    def _rewire(self, rig: Rig) -> None:
        self._refuse_while_recording("change the channels")
        if rig.devices != self.links.rig.devices:
            raise InputError("Other devices need a new connection.")
        self.links.rewire(rig)
        self._context = replace(self._context, layout=self.links.wiring.layout)
        self._lay_out()
        self._logbook.describe(self._context, self.links)
        self._note("setting", "The channels were changed.")

    def _set_context(self, context: Context) -> None:
        old, new = self._context, replace(context, layout=self._context.layout)
        if old.chain != new.chain:
            self._refuse_while_recording("change the envelope filter")
        only_limits = _without_limits(new) == _without_limits(old)
        if not only_limits:
            self._refuse_while_live("change anything but limits and gains")
        self._context = new
        if old.chain != new.chain:
            self._pipeline = Pipeline(new, self.ring)
            self._note("setting", f"Envelope filter: {new.chain.title}.", new.chain.to_dict())
        self._pipeline.calibrate(new)
        limits = self._guard.limits
        running = self.supervisor.state.is_live or self.supervisor.dry_run
        self._prepare(keep_controller=running and only_limits)
        self._logbook.describe(new, self.links)
        if self._guard.limits != limits:
            self._note_limits()

    def _set_controller(self, kind: type[Controller], given: Settings) -> None:
        settings = complete(kind.options, given)
        guard = Guard(kind, settings, self._context, self.links, self._pipeline)
        same = kind is self._kind and self._controller is not None
        if same and self.supervisor.state.is_live and not guard.calibrated:
            missing = next(check.text for check in guard.checks() if not check.passed)
            raise SafetyError(f"Stop the robot before you choose this. {missing}")
        if not same:
            self._refuse_while_live("change the controller")
        for key in kind.fixed_while_live:
            if settings[key] != self._settings.get(key):
                self._refuse_while_live(f"change the {key}")
        self._kind, self._settings = kind, settings
        if same and guard.calibrated and self._controller:
            self._guard = guard.continuing(self._guard)
            self._controller.adjust(settings)
        else:
            self._prepare()
        self._note_settings()

    def _lay_out(self) -> None:
        layout = self._context.layout
        self._lead = layout.lead
        self.ring = self._make_ring(ring_tracks(layout))
        if self._outlet:
            self._outlet.follow(layout, self.ring)
        self._pipeline = Pipeline(self._context, self.ring)
        self._prepare()

    def _prepare(self, keep_controller: bool = False) -> None:
        context = self._context
        guard = Guard(self._kind, self._settings, context, self.links, self._pipeline)
        self._guard = guard.continuing(self._guard) if keep_controller else guard
        self.supervisor.limits = self._guard.limits
        if keep_controller and self._controller:
            self._controller.context = context
        else:
            self.supervisor.end_dry_run("The dry run ended, as the set-up was changed.")
            self._trace = CommandTrace(context.layout, self._guard.outputs)
            ready = self._guard.calibrated
            self._controller = self._kind(context, self._settings) if ready else None

    def _checks(self) -> tuple[Check, ...]:
        logbook = self._logbook
        problem = logbook.error or ("" if logbook.is_open else "No session is open to record into.")
        if logbook.calibrating and self._context.drive is None:
            problem = problem or "A calibration is being measured. Finish or cancel it."
        shown = problem and self._context.subject is not None
        return (*self._guard.checks(), *([Check(False, problem)] if shown else []))

    def _refuse_after_stop(self, stops: int) -> None:
        if stops != self._signals.stops:
            raise SafetyError("STOP was pressed in the meantime.")

    def _refuse_while_live(self, what: str) -> None:
        if self.supervisor.state.is_live:
            raise SafetyError(f"Stop the robot before you {what}.")

    def _refuse_while_recording(self, what: str) -> None:
        self._refuse_while_live(what)
        if self._logbook.recording:
            raise InputError(f"Stop recording before you {what}.")

    def _state_changed(self, state: State, cause: str) -> None:
        self._note("safety", cause, {"state": state.value})

    def _note_limits(self) -> None:
        for joint, limits in self._guard.limits.items():
            self._note("setting", *notes.of_limits(joint, limits))

    def _note_settings(self) -> None:
        self._note("setting", *notes.of_settings(self._kind, self._settings))

    def _note(self, kind: str, text: str, details: Mapping[str, Any] | None = None) -> None:
        event = Event(self.links.time_s, kind, text, details or {})
        self._events.append(event)
        self._logbook.add(event)
        if self._outlet:
            self._outlet.mark(event)

    def wired(self) -> m.Wired:
        layout = self._context.layout
        return m.Wired(layout, ring_tracks(layout), self.ring.name)

    def report(self) -> m.Report:
        """The present status, and the events since the last report."""
        if self._outlet and (error := self._outlet.error):
            self._set_lsl_out(False)
            self._note("link", error)
        latencies, time_s = sorted(self._latencies_s), self.links.time_s
        count = len(latencies)
        status = m.Status(
            time_s=time_s,
            state=self.supervisor.state,
            fault=self.supervisor.fault,
            checks=self._checks(),
            links=self.links.statuses(),
            quality=self._pipeline.quality(),
            commands=self.supervisor.commands,
            telemetry=self._controller.report() if self._controller else {},
            latency_s=(latencies[count // 2], latencies[count * 99 // 100]) if count else None,
            trial=self._logbook.trial_status(time_s),
            storage_error=self._logbook.error,
            playback=self.links.playback,
            dry_run=self.supervisor.dry_run,
            lsl_out=self._outlet is not None,
        )
        events, self._events = tuple(self._events), []
        return m.Report(status, events)

    def close(self, fault: str = "") -> None:
        """With a `fault`, the end was not the operator's wish."""
        try:
            if fault:
                self.supervisor.trip(fault)
            self.supervisor.stop("The rig was disconnected.")
            self.links.close()
        finally:
            self._logbook.close()
        if self._outlet:
            self._outlet.close(wait=True)
