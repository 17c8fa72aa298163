"""The deliberate act that arming needs."""

from PySide6.QtWidgets import QCheckBox, QWidget

from myostation.control.limiter import ceiling
from myostation.control.readiness import joint_outputs
from myostation.core.layout import Origin
from myostation.gui.dialogs.base import Dialog
from myostation.gui.layouts import TextTable
from myostation.gui.widgets.basics import Checklist, Tone, label
from myostation.gui.workspace import Workspace
from myostation.visit.visit import Visit

_ORIGINS = {
    Origin.SIMULATED: (Tone.ACCENT, "This rig is simulated."),
    Origin.REPLAYED: (Tone.WARNING, "A recording drives the actuator. Nobody may be wearing it."),
}


class ArmDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace, visit: Visit) -> None:
        super().__init__(parent, workspace, "Arm the robot?", "Arm")
        self._visit, self._stops = visit, visit.stops
        subject = visit.context.subject
        assert subject is not None
        table = TextTable(("Joint", "At most", "Range", "Speed", "On a stop"))
        rows = []
        for joint, output in joint_outputs(visit.controller, visit.context).items():
            limits = subject.limits_for(joint)
            rows.append(
                (
                    joint,
                    f"{ceiling(limits, output):g} {output.mode.unit}",
                    f"{limits.range_deg[0]:g}° to {limits.range_deg[1]:g}°",
                    f"{limits.speed_deg_per_s:g} °/s",
                    output.safe_state.replace("-", " "),
                )
            )
        table.set_rows(rows)
        table.fit_height()
        notes = Checklist()
        warning = (
            "MyoStation is research software, not a medical device. "
            "Its STOP is no substitute for a hardware stop that cuts the power."
        )
        origin = _ORIGINS.get(visit.layout.origin)
        notes.set_items([(Tone.WARNING, warning), *([origin] if origin else [])])
        self.confirm = QCheckBox("These limits suit the wearer, and the hardware stop is in reach")
        intro = f"{visit.controller.title} for {subject.code}. Nothing moves until you press Start."
        for part in (label(intro, wrap=True), table, notes, self.confirm):
            self.body.addWidget(part)
        self.setMinimumWidth(540)
        self.confirm.toggled.connect(self._confirmed)
        self.confirm.setFocus()
        self._confirmed(False)

    def _confirmed(self, checked: bool) -> None:
        self.ok.set_blocker("" if checked else "Tick the box first.")

    def apply(self) -> None:
        self._visit.arm(self._stops)
