"""Introduction, steps, result: the same three screens for every calibration."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from myostation.calibration.outcome import Outcome
from myostation.calibration.protocol import Protocol
from myostation.calibration.registry import PROTOCOLS
from myostation.core.calibration import Grade
from myostation.core.layout import Origin
from myostation.core.options import Settings
from myostation.core.recording import Recording
from myostation.gui.dialogs.arm import ArmDialog
from myostation.gui.dialogs.files import choose_files
from myostation.gui.forms import ChoiceBox, OptionsForm
from myostation.gui.layouts import TextTable, clear, column, holder, row, scrolled
from myostation.gui.muscle_guide.dialog import MuscleGuideDialog
from myostation.gui.widgets.basics import Banner, Button, Card, Checklist, Tone, label
from myostation.gui.wizard.cue_window import CueWindow
from myostation.gui.wizard.from_files import FileFit, store_recordings
from myostation.gui.wizard.result_view import ResultView
from myostation.gui.wizard.step_view import StepView
from myostation.gui.wording import clock
from myostation.gui.workspace import Workspace
from myostation.visit.wizard import Phase, Wizard

_INTRO, _STEPS, _RESULT = range(3)


def _obstacles(wizard: Wizard) -> list[str]:
    """Why the robot cannot be armed for the step that waits."""
    status = wizard.visit.status
    if wizard.phase is not Phase.WAITING or not wizard.step.powered:
        return []
    return ["Clear the fault first, in the banner above."] if status.fault else status.obstacles


class WizardFrame(QWidget):
    left = Signal()

    def __init__(self, workspace: Workspace, cue_window: CueWindow) -> None:
        super().__init__()
        self._workspace = workspace
        self.outcome: Outcome | None = None
        self._fitted = False
        self._recordings: Sequence[Recording] = ()
        self.guide = Button("Muscle guide…")
        self.guide.clicked.connect(self._show_guide)
        self._title, self._progress = label(role="title"), label(role="muted")
        self._progress.setMinimumWidth(40)
        self.cue = Button("Subject's window", "", "screen")
        self.cancel = Button("Cancel")
        self.cancel.setToolTip("The last accepted calibration stays")
        self._screens = QStackedWidget()
        for screen in (self._intro(), self._steps(), self._result()):
            self._screens.addWidget(screen)
        heading = row(
            self._title, self._progress, None, self.guide, self.cue, self.cancel, spacing=14
        )
        self.setLayout(column(heading, (self._screens, 1)))
        self.cue.clicked.connect(cue_window.present)
        self.cancel.clicked.connect(self._leave)

    def _intro(self) -> QWidget:
        self._purpose, self._file_hint = label(wrap=True), label(role="muted", wrap=True)
        self._options, self._plan = column(), TextTable(("Step", "Length"), 0)
        self.go = Button("Begin", "primary", "play")
        self.from_files = Button("Use recordings…", "", "folder")
        self.from_replay = Button("Use the replayed file")
        about, plan, files = Card("What it does"), Card("Steps"), Card("From recordings instead")
        about.body.addWidget(self._purpose)
        about.body.addLayout(self._options)
        plan.body.addWidget(self._plan)
        self._files = files
        files.body.addWidget(self._file_hint)
        files.body.addLayout(row(self.from_files, self.from_replay, None))
        self.go.clicked.connect(self._go)
        self.from_files.clicked.connect(
            lambda: choose_files(self, self._workspace, "Use recordings", True, self.fit_files)
        )
        self.from_replay.clicked.connect(self._fit_replay)
        cards = row((scrolled(column(about, files, None)), 1), (plan, 1), spacing=12)
        self.obstacle = Checklist()
        return holder(column((cards, 1), row((self.obstacle, 1), self.go)))

    def _steps(self) -> QWidget:
        self.step, self.interruption = StepView(for_subject=False), Banner()
        self.interruption.dismiss_button.hide()
        self.proceed = Button("Start", "primary", "play")
        self.proceed.setMinimumWidth(130)
        self.proceed.clicked.connect(self._proceed)
        card = Card()
        card.body.addWidget(self.step)
        self.obstacles = Checklist()
        foot = row((self.obstacles, 1), self.proceed)
        return holder(column(self.interruption, (card, 1), foot))

    def _result(self) -> QWidget:
        self.result, self.which = ResultView(), ChoiceBox()
        self.which.setMinimumWidth(280)
        self.which.setAccessibleName("What to repeat")
        self.repeat = Button("Repeat", "", "repeat")
        self.accept = Button("Accept", "primary", "check")
        self.repeat.clicked.connect(self._repeat)
        self.accept.clicked.connect(self._accept)
        return holder(column((self.result, 1), row(self.which, self.repeat, None, self.accept)))

    def begin(
        self, protocol: Protocol, remake: Callable[[Settings], Protocol] | None = None
    ) -> None:
        """`remake` gives the same protocol with other settings, if its class alone cannot."""
        self._remake = remake or partial(type(protocol), protocol.context, protocol.joint)
        self._protocol = protocol
        self._title.setText(protocol.name)
        self._purpose.setText(protocol.purpose)
        self.guide.setVisible(protocol.kind == "mvc")
        self._file_hint.setText(protocol.file_hint)
        self._files.setVisible(protocol.kind in PROTOCOLS)
        self.accept.setText("Accept" if protocol.kind in PROTOCOLS else "Keep the result")
        self.from_replay.setVisible(protocol.context.layout.origin is Origin.REPLAYED)
        clear(self._options)
        self.options = OptionsForm(protocol.options(), protocol.settings)
        self.options.edited.connect(self._configure)
        self._options.addWidget(self.options)
        self._configure()
        self._screens.setCurrentIndex(_INTRO)
        self._workspace.calibrating = True
        self._workspace.changed.emit()
        self.go.setFocus()

    def _configure(self) -> None:
        with self._workspace.attempt():
            self._protocol = self._remake(self.options.settings())
            obstacle = self._protocol.obstacle()
            self.go.set_blocker(obstacle)
            self.obstacle.set_items([(Tone.WARNING, obstacle)] if obstacle else [])
            self._plan.set_rows([])
            if not obstacle:
                self._plan.set_rows(
                    [(s.title, clock(s.duration_s)) for s in self._protocol.steps()]
                )

    def _show_guide(self) -> None:
        wizard = self._workspace.wizard
        muscles = wizard.step.muscles if wizard else self._protocol.channels()
        MuscleGuideDialog(self, self._workspace, next(iter(muscles), "")).open()

    def _go(self) -> None:
        workspace = self._workspace
        if workspace.visit:
            with workspace.attempt():
                workspace.wizard = Wizard(workspace.visit, self._protocol)
                self._show_steps()

    def _show_steps(self) -> None:
        self._fitted = False
        self._screens.setCurrentIndex(_STEPS)
        self.refresh()
        self.proceed.setFocus()

    def _proceed(self) -> None:
        if wizard := self._workspace.wizard:
            self._workspace.moved_on.emit()
            with self._workspace.attempt():
                if wizard.step.powered:
                    ArmDialog(self, self._workspace, wizard.visit).open()
                else:
                    wizard.proceed()
            self.refresh()

    def refresh(self) -> None:
        wizard = self._workspace.wizard
        running = wizard is not None and self._screens.currentIndex() == _STEPS
        if wizard is None or not running:
            self._progress.clear()
            if self._workspace.visit and self._screens.currentIndex() == _RESULT:
                self.result.refresh(self._workspace.visit)
            return
        step, phase = wizard.step, wizard.phase
        self._progress.setText(
            f"Step {wizard.steps.index(step) + 1} of {len(wizard.steps)}: {step.title}"
        )
        self.step.show_wizard(wizard)
        # A fault has its own banner, just above.
        cause = "" if wizard.visit.status.fault else wizard.interruption
        text = cause and f"{cause} This step will begin again."
        if not text:
            self.interruption.clear()
        elif text != self.interruption.text():
            self.interruption.show_message(text, Tone.WARNING)
        start = "Start…" if step.powered else "Start"
        self.proceed.setText("Skip the rest" if phase is Phase.RESTING else start)
        obstacles = _obstacles(wizard)
        self.obstacles.set_items([(Tone.WARNING, text) for text in obstacles[:3]])
        waiting = phase in (Phase.WAITING, Phase.RESTING)
        was_off = bool(self.proceed.blocker)
        blocker = next(iter(obstacles), "") if waiting else "The step is running. Esc stops it."
        self.proceed.set_blocker(blocker)
        if was_off and not blocker and phase is Phase.WAITING:
            self.proceed.setFocus()
        if phase is Phase.DONE and not self._fitted:
            self._fitted = True
            self._workspace.run("Fitting", lambda _: wizard.fit(), self._show_result, self._unfit)

    def _unfit(self, error: Exception) -> None:
        self._workspace.report(error)
        if wizard := self._workspace.wizard:
            wizard.repeat(())
            self._show_steps()

    def _fit_replay(self) -> None:
        if self._workspace.visit:
            for device in self._workspace.visit.rig.devices:
                if device.source.startswith("replay:"):
                    path = Path(device.source.removeprefix("replay:"))
                    self.fit_files([path], device.options.get("rate_hz"), device.name)
                    return

    def fit_files(self, paths: list[Path], rate_hz: float | None = None, device: str = "") -> None:
        FileFit(self, self._workspace, self._protocol, self._show_result).read(
            paths, rate_hz, device
        )

    def _show_result(self, outcome: Outcome, recordings: Sequence[Recording] = ()) -> None:
        self.outcome, self._recordings, wizard = outcome, recordings, self._workspace.wizard
        failed = outcome.grade is Grade.FAILED
        self.result.show_outcome(outcome, None if failed else self._protocol.try_out(outcome))
        choices: dict[tuple[str, ...], str] = {}
        if wizard:
            titles = {step.key: step.title for step in wizard.steps}
            advised = tuple(k for k in titles if any(k in f.repeat for f in outcome.findings))
            if 1 < len(advised) < len(titles):
                choices[advised] = f"The {len(advised)} steps in doubt"
            choices |= {(): "All steps"} | {(key,): title for key, title in titles.items()}
            self.which.set_choices(choices)
            self.which.set_value(advised if advised in choices else ())
        self.which.setVisible(len(choices) > 2)
        self.accept.set_blocker("It failed, so it cannot be used. Repeat it." if failed else "")
        self._screens.setCurrentIndex(_RESULT)

    def _repeat(self) -> None:
        if wizard := self._workspace.wizard:
            with self._workspace.attempt():
                wizard.repeat(self.which.value)
                self._show_steps()
        else:
            self._screens.setCurrentIndex(_INTRO)

    def _accept(self) -> None:
        workspace, visit, wizard = self._workspace, self._workspace.visit, self._workspace.wizard
        if visit is None or self.outcome is None:
            return
        with workspace.attempt():
            if wizard:
                calibration = wizard.accept(self.outcome)
            else:
                trials = store_recordings(visit, self._protocol, self._recordings)
                calibration = visit.accept(self._protocol, self.outcome, trials)
            self._leave()
            workspace.store.save_calibration(calibration)

    def _leave(self) -> None:
        workspace = self._workspace
        if workspace.wizard:
            workspace.wizard.close()
        workspace.wizard, workspace.calibrating, self.outcome = None, False, None
        self._recordings = ()
        self.window().setFocus()
        workspace.moved_on.emit()
        workspace.changed.emit()
        self.left.emit()
