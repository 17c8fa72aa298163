"""The control panel: the controller, its limits, arming, and what is sent."""

from dataclasses import replace

from myostation.control.limiter import JointCommand, Limit, ceiling
from myostation.control.readiness import joint_outputs
from myostation.control.registry import CONTROLLERS
from myostation.gui import lanes
from myostation.gui.forms import ChoiceBox, LimitsForm, OptionsForm
from myostation.gui.layouts import clear, column, row, scrolled
from myostation.gui.pages.arming import ArmingPanel
from myostation.gui.pages.page import VisitPage
from myostation.gui.widgets.basics import Button, Card, Pill, Tone, label
from myostation.gui.widgets.live_plot import LivePlot
from myostation.gui.widgets.meters import CommandMeter
from myostation.gui.workspace import Workspace
from myostation.visit.visit import Visit

_SPAN_S = 10.0
_LIGHT_HOLD_S = 0.4


class JointMeter(Card):
    """Wanted against sent, and which limits bite."""

    def __init__(self, joint: str, most: float, unit: str) -> None:
        super().__init__()
        self._most, self._unit = most, unit
        self._bit_s = dict.fromkeys(Limit, -float("inf"))
        self.meter = CommandMeter()
        self.lights = {limit: Pill() for limit in Limit}
        heading = row(label(joint.capitalize(), "heading"), None, *self.lights.values(), spacing=4)
        self.body.addLayout(heading)
        self.body.addWidget(self.meter)

    def show_command(self, command: JointCommand, time_s: float) -> None:
        self.meter.set(command.wanted, command.sent, self._most, self._unit)
        for limit, light in self.lights.items():
            if limit in command.biting:
                self._bit_s[limit] = time_s
            lit = time_s - self._bit_s[limit] < _LIGHT_HOLD_S
            text = "Cap" if limit is Limit.MAGNITUDE else limit.capitalize()
            light.set(text, Tone.WARNING if lit else Tone.NEUTRAL)


class ControlPage(VisitPage):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "control", "Assistance is armed and watched here.")
        self.meters: dict[str, JointMeter] = {}
        self.controller = ChoiceBox(
            {name: kind.title for name, kind in CONTROLLERS.items() if kind.offered}
        )
        self.controller.setAccessibleName("Controller")
        self._summary, self._options = label(role="muted", wrap=True), column()
        settings = Card("Controller")
        settings.body.addWidget(self.controller)
        settings.body.addWidget(self._summary)
        settings.body.addLayout(self._options)
        self.joint, self.limits = ChoiceBox(), LimitsForm()
        self.joint.setAccessibleName("Joint")
        self.apply = Button("Apply limits")
        self._limits_card = Card("Limits")
        for part in (self.joint, self.limits, self.apply):
            self._limits_card.body.addWidget(part)
        self.plot, self._meters = LivePlot(), column()
        plot_card = Card()
        plot_card.body.setContentsMargins(4, 8, 4, 4)
        plot_card.body.addWidget(self.plot)
        self.arming = ArmingPanel(workspace)
        left = scrolled(column(settings, self._limits_card, None), 296)
        middle = column(self._meters, (plot_card, 1))
        self.set_content(row(left, (middle, 1), self.arming, spacing=12))

        self.controller.chosen.connect(self._choose_controller)
        self.joint.chosen.connect(self._show_limits)
        self.limits.edited.connect(lambda: self.apply.set_blocker(""))
        self.apply.clicked.connect(self._apply_limits)

    def rebuild_for(self, visit: Visit) -> None:
        kind, subject = visit.controller, visit.context.subject
        self.controller.set_value(kind.name)
        self._summary.setText(kind.summary)
        clear(self._options)
        self.options = OptionsForm(kind.options, visit.settings)
        self.options.edited.connect(self._apply_settings)
        self._options.addWidget(self.options)
        outputs = joint_outputs(kind, visit.context) if subject else {}
        clear(self._meters)
        self.meters = {}
        for joint, output in outputs.items():
            assert subject is not None
            most = ceiling(subject.limits_for(joint), output)
            self.meters[joint] = JointMeter(joint, most, output.mode.unit)
            self._meters.addWidget(self.meters[joint])
        self._limits_card.setVisible(bool(outputs))
        self.joint.set_choices({joint: joint.capitalize() for joint in outputs})
        self.joint.setVisible(len(outputs) > 1)
        self.limits.show_mode(kind.mode)
        self._show_limits()
        layout, self._since_s = visit.layout, lanes.calibrated_s(visit)
        muscles = lanes.effort_lane(visit, kind.muscles(visit.context))
        angles = [
            lanes.sensor_lane(layout, layout.channel(j.angle)) for j in layout.joints if j.angle
        ]
        shown = (muscles or lanes.muscle_lanes(visit, "envelope")) + lanes.command_lanes(visit)
        self.plot.set_lanes(shown + angles)

    def refresh_for(self, visit: Visit) -> None:
        status = visit.status
        windows = lanes.since(lanes.windows(visit.engine.ring, _SPAN_S), self._since_s)
        self.plot.draw(windows, lanes.newest_s(visit), _SPAN_S)
        self.controller.setEnabled(not status.state.is_live and not self.workspace.calibrating)
        self.options.setEnabled(not self.workspace.calibrating)
        for joint, meter in self.meters.items():
            meter.show_command(status.commands.get(joint, JointCommand()), status.time_s)
        self.arming.refresh(visit)

    def _choose_controller(self, name: str) -> None:
        if self.workspace.visit:
            with self.workspace.attempt():
                self.workspace.visit.set_controller(name)
            self.workspace.changed.emit()

    def _apply_settings(self) -> None:
        if visit := self.workspace.visit:
            with self.workspace.attempt():
                visit.set_controller(visit.controller.name, self.options.settings())
            self.options.show_settings(visit.settings)

    def _show_limits(self) -> None:
        if self.workspace.subject and self.joint.value:
            self.limits.show_limits(self.workspace.subject.limits_for(self.joint.value))
        self.apply.set_blocker("These limits are in force.")

    def _apply_limits(self) -> None:
        if subject := self.workspace.subject:
            with self.workspace.attempt():
                limits = {**subject.limits, self.joint.value: self.limits.limits()}
                self.workspace.save_subject(replace(subject, limits=limits))
