"""What this visit holds so far, and the way to its session file."""

from PySide6.QtWidgets import QHeaderView

from myostation.calibration.registry import title_of
from myostation.gui.dialogs.files import choose_new_file, show_in_folder
from myostation.gui.layouts import TextTable, column, row
from myostation.gui.pages.page import VisitPage
from myostation.gui.widgets.basics import Button, Card, EmptyState, label
from myostation.gui.wording import clock, counted
from myostation.gui.workspace import Workspace
from myostation.storage.session import SessionSummary
from myostation.visit.assistance.protocol import AssistanceTest
from myostation.visit.visit import Visit


class ReviewPage(VisitPage):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "review", "A visit's trials are listed and saved here.")
        self.trials = TextTable(("No.", "Label", "Start", "Length", "Samples lost"), 1)
        self.calibrations = TextTable(("Calibration", "Verdict"))
        self.tests, self._tests = TextTable(("Test", "Result")), Card("Assistance tests")
        self._tests.body.addWidget(self.tests)
        self.export = Button("Export a copy…", "", "export")
        self.export.setToolTip("Write the visit so far to an HDF5 file, and carry on")
        self.finish = Button("Finish visit", "primary", "check")
        self.finish.setToolTip("Disconnect the rig and write the session file")
        self._destination = label(role="muted", wrap=True)
        self._destination.setMinimumWidth(120)
        trials, calibrations = Card("Trials"), Card("Calibrations")
        trials.body.addWidget(self.trials)
        calibrations.body.addWidget(self.calibrations)
        heading = row(label("This visit", "title"), None, self.export, self.finish)
        cards = ((trials, 2), (calibrations, 1), (self._tests, 1))
        self.set_content(column(heading, self._destination, *cards))
        self.export.clicked.connect(self._export)
        self.finish.clicked.connect(lambda: workspace.finish_visit())
        self._summary: SessionSummary | None = None
        self.saved = EmptyState("check", "", "", "Show in folder")
        self.saved.activated.connect(lambda: self._summary and show_in_folder(self._summary.path))
        self._stack.addWidget(self.saved)
        workspace.saved.connect(self._remember)
        workspace.changed.connect(self._forget)

    def _remember(self, summary: SessionSummary) -> None:
        self._summary = summary
        held = f"{counted(summary.trials, 'trial')} ({clock(summary.seconds)})"
        lines = (f"{summary.path.name} holds {held}.", f"It is in {summary.path.parent}")
        self.saved.set("The visit is saved", "\n".join(lines + summary.warnings), "Show in folder")

    def _forget(self) -> None:
        if self.workspace.visit:
            self._summary = None

    def rebuild(self) -> None:
        super().rebuild()
        if self._summary and not self.workspace.visit:
            self._stack.setCurrentWidget(self.saved)

    def rebuild_for(self, visit: Visit) -> None:
        tests = [c for c in visit.accepted if c.kind == AssistanceTest.kind]
        others = [c for c in visit.accepted if c.kind != AssistanceTest.kind]
        self.calibrations.set_rows([(title_of(c.key), c.verdict) for c in others])
        self.tests.set_rows([(test.method, test.verdict) for test in tests])
        self.tests.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._tests.setVisible(bool(tests))
        self._destination.setText(
            f"Everything is kept as it happens. Finishing writes {visit.session}"
            if visit.session
            else "Nothing is kept until you pick a subject."
        )

    def refresh_for(self, visit: Visit) -> None:
        self.trials.set_rows(
            [
                (t.id, t.label, clock(t.start_s), clock(t.seconds + 0.5), str(t.lost))
                for t in visit.trials.values()
            ]
        )
        busy = self.workspace.busy()
        self.export.set_blocker(busy or ("" if visit.has_content else "Nothing is recorded yet."))
        self.finish.set_blocker("" if visit.engine.died else busy)

    def _export(self) -> None:
        visit = self.workspace.visit
        if visit and visit.session:
            export = self.workspace.export_copy
            choose_new_file(self, self.workspace, "Export a copy", visit.session.name, export)
