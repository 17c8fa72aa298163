"""A wizard's introduction and its steps. They only show: the frame acts on their buttons."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from myostation.calibration.protocol import Protocol
from myostation.calibration.registry import PROTOCOLS
from myostation.core.layout import Origin
from myostation.gui.forms import OptionsForm
from myostation.gui.layouts import TextTable, clear, column, row, scrolled
from myostation.gui.widgets.basics import Banner, Button, Card, Checklist, Tone, label
from myostation.gui.wizard.step_view import StepView
from myostation.gui.wording import clock
from myostation.visit.wizard import Phase, Wizard


class IntroScreen(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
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
        cards = row((scrolled(column(about, files, None)), 1), (plan, 1), spacing=12)
        self.obstacle = Checklist()
        self.setLayout(column((cards, 1), row((self.obstacle, 1), self.go)))

    def introduce(self, protocol: Protocol) -> None:
        self._purpose.setText(protocol.purpose)
        self._file_hint.setText(protocol.file_hint)
        self._files.setVisible(protocol.kind in PROTOCOLS)
        self.from_replay.setVisible(protocol.context.layout.origin is Origin.REPLAYED)
        clear(self._options)
        self.options = OptionsForm(protocol.options(), protocol.settings)
        self.options.edited.connect(self.edited)
        self._options.addWidget(self.options)

    def show_plan(self, protocol: Protocol) -> None:
        obstacle = protocol.obstacle()
        self.go.set_blocker(obstacle)
        self.obstacle.set_items([(Tone.WARNING, obstacle)] if obstacle else [])
        self._plan.set_rows([])
        if not obstacle:
            self._plan.set_rows([(s.title, clock(s.duration_s)) for s in protocol.steps()])


def _obstacles(wizard: Wizard) -> list[str]:
    """Why the robot cannot be armed for the step that waits."""
    status = wizard.visit.status
    if wizard.phase is not Phase.WAITING or not wizard.step.powered:
        return []
    return ["Clear the fault first, in the banner above."] if status.fault else status.obstacles


class StepsScreen(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.step, self.interruption = StepView(for_subject=False), Banner()
        self.interruption.dismiss_button.hide()
        self.proceed = Button("Start", "primary", "play")
        self.proceed.setMinimumWidth(130)
        card = Card()
        card.body.addWidget(self.step)
        self.obstacles = Checklist()
        foot = row((self.obstacles, 1), self.proceed)
        self.setLayout(column(self.interruption, (card, 1), foot))

    def show_wizard(self, wizard: Wizard) -> None:
        step, phase = wizard.step, wizard.phase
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
