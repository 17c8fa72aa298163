"""The checklist of calibrations for this subject and rig, and the wizard when one is open."""

from PySide6.QtWidgets import QStackedWidget

from myostation.calibration.protocol import Protocol
from myostation.calibration.registry import checklist
from myostation.core.calibration import Grade
from myostation.gui.dialogs.base import Question
from myostation.gui.layouts import clear, column, holder, row, scrolled
from myostation.gui.pages.page import VisitPage
from myostation.gui.widgets.basics import Button, Card, Pill, Tone, label
from myostation.gui.wizard.cue_window import CueWindow
from myostation.gui.wizard.frame import WizardFrame
from myostation.gui.wording import age
from myostation.gui.workspace import Workspace
from myostation.visit.visit import Visit


class CalibrationRow(Card):
    def __init__(self, protocol: Protocol) -> None:
        super().__init__()
        self.protocol = protocol
        self.state = Pill()
        calibration = protocol.context.calibrations.get(protocol.key)
        if calibration is None:
            self.state.set("Missing", Tone.NEUTRAL)
            detail = protocol.obstacle() or protocol.purpose
        elif reason := protocol.context.staleness(calibration):
            self.state.set("Stale", Tone.WARNING)
            detail = f"Made {age(calibration.created)}, but {reason}."
        else:
            good = calibration.grade is Grade.GOOD
            self.state.set(
                "Done" if good else "Done, with doubts", Tone.GOOD if good else Tone.WARNING
            )
            detail = f"Made {age(calibration.created)}. {calibration.verdict}"
        done = protocol.context.valid(protocol.key) is not None
        self.start = Button("Repeat" if done else "Start", "" if done else "primary")
        self.start.setMinimumWidth(96)
        heading = row(label(protocol.name, "heading"), self.state, None)
        text = column(heading, label(detail, "muted", wrap=True), spacing=4)
        self.actions_row = row((text, 1), self.start, spacing=12)
        self.body.addLayout(self.actions_row)


class CalibratePage(VisitPage):
    def __init__(self, workspace: Workspace, cue_window: CueWindow) -> None:
        super().__init__(workspace, "calibrate", "The wizards that fit the robot to its wearer.")
        self.rows: dict[str, CalibrationRow] = {}
        self.wizard = WizardFrame(workspace, cue_window)
        self.electrodes = Button("New electrodes…", "", "repeat")
        self.electrodes.setToolTip("Tell MyoStation that electrodes were moved or replaced")
        self.electrodes.clicked.connect(self._renew_electrodes)
        self._why = label(role="muted")
        self._list = column(spacing=10)
        self.tools = row(label("Calibrate", "title"), self._why, None, self.electrodes, spacing=14)
        self._views = QStackedWidget()
        self._views.addWidget(holder(column(self.tools, (scrolled(column(self._list, None)), 1))))
        self._views.addWidget(self.wizard)
        self.set_content(column(self._views))

    def rebuild_for(self, visit: Visit) -> None:
        self._views.setCurrentIndex(1 if self.workspace.calibrating else 0)
        clear(self._list)
        self.rows = {p.key: CalibrationRow(p) for p in checklist(visit.context)}
        for each in self.rows.values():
            self._list.addWidget(each)
            each.start.clicked.connect(lambda _=False, p=each.protocol: self.wizard.begin(p))
        if not self.rows:
            text = "This rig has nothing to calibrate. Set its channels' kinds on the Signals page."
            self._list.addWidget(label(text, "muted", wrap=True))

    def refresh_for(self, visit: Visit) -> None:
        if self.workspace.calibrating:
            self.wizard.refresh()
            return
        blocker = self.workspace.blocker(idle=True)
        self._why.setText(blocker)
        self.electrodes.set_blocker(blocker)
        for each in self.rows.values():
            each.start.set_blocker(blocker or each.protocol.obstacle())

    def _renew_electrodes(self) -> None:
        def renew() -> None:
            if self.workspace.visit:
                self.workspace.visit.renew_electrodes()
                self.workspace.changed.emit()

        text = "EMG amplitude changes with each placement, so what rests on it must be repeated."
        title = "Were electrodes moved or replaced?"
        Question(self, self.workspace, title, text, "Outdate the calibrations", renew).open()
