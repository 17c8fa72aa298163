"""The control panel's safety side: the checklist, Arm and Start, and the log."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QWidget

from myostation.control.states import State
from myostation.gui.dialogs.arm import ArmDialog
from myostation.gui.layouts import column, row
from myostation.gui.widgets.basics import Button, Card, Checklist, Tone, label
from myostation.gui.wording import clock
from myostation.gui.workspace import Workspace
from myostation.visit.visit import Visit

_MOST_LOG_ROWS = 300


class ArmingPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._logged: tuple[Visit | None, int] = (None, 0)
        self.checklist = Checklist()
        self.arm, self.start = Button("Arm…", "primary"), Button("Start", "primary", "play")
        self.latency = label(role="muted", wrap=True)
        self.latency.setToolTip("From reading a frame of samples to writing its command")
        self.log = QListWidget()
        self.log.setWordWrap(True)
        self.log.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.log.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.log.setAccessibleName("Safety log")
        checks, log = Card("Before arming"), Card("Safety log")
        checks.body.addWidget(self.checklist)
        checks.body.addLayout(row((self.arm, 1), (self.start, 1)))
        checks.body.addWidget(self.latency)
        log.body.addWidget(self.log)
        self.setLayout(column(checks, (log, 1)))
        self.setFixedWidth(300)
        self.arm.clicked.connect(self._arm)
        self.start.clicked.connect(self._start)

    def refresh(self, visit: Visit) -> None:
        status = visit.status
        self.checklist.set_items(
            [(Tone.GOOD if check.passed else Tone.WARNING, check.text) for check in status.checks]
        )
        state_blocker = {
            State.ARMED: "It is armed.",
            State.ACTIVE: "It is running.",
            State.FAULT: "Clear the fault first.",
        }.get(status.state, "")
        blocker = self._workspace.blocker()
        self.arm.set_blocker(state_blocker or blocker or next(iter(status.obstacles), ""))
        unarmed = "" if status.state is State.ARMED else state_blocker or "Arm it first."
        self.start.set_blocker(blocker or unarmed)
        if status.latency_s:
            median_ms, worst_ms = (1000 * seconds for seconds in status.latency_s)
            self.latency.setText(f"Loop latency {median_ms:.1f} ms, p99 {worst_ms:.1f} ms")
        else:
            self.latency.setText("Loop latency is measured once armed")
        self._extend_log(visit)

    def _extend_log(self, visit: Visit) -> None:
        if self._logged[0] is not visit:
            self.log.clear()
            self._logged = (visit, 0)
        for event in visit.events[self._logged[1] :]:
            if event.kind in ("safety", "setting", "link"):
                self.log.insertItem(0, f"{clock(event.time_s)}  {event.text}")
                self.log.takeItem(_MOST_LOG_ROWS)
        self._logged = (visit, len(visit.events))

    def _arm(self) -> None:
        if self._workspace.visit:
            ArmDialog(self, self._workspace, self._workspace.visit).open()

    def _start(self) -> None:
        if self._workspace.visit:
            self._workspace.moved_on.emit()
            with self._workspace.attempt():
                self._workspace.visit.start()
