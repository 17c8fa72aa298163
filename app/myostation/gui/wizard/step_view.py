"""One step as the subject needs it. The wizard and the cue window each show one."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from myostation.calibration.protocol import Step
from myostation.core.cue import Action
from myostation.gui.layouts import column, row
from myostation.gui.widgets.basics import Tone, label
from myostation.gui.widgets.limb import PostureDrawing
from myostation.gui.widgets.meters import Countdown, LevelMeter
from myostation.visit.wizard import Phase, Wizard

_CAPTIONS = {
    Phase.WAITING: (Tone.NEUTRAL, "not started"),
    Phase.RESTING: (Tone.NEUTRAL, "rest"),
    Phase.COUNTDOWN: (Tone.WARNING, "get ready"),
    Phase.MEASURING: (Tone.GOOD, "now"),
    Phase.DONE: (Tone.NEUTRAL, "done"),
}


class StepView(QWidget):
    def __init__(self, for_subject: bool) -> None:
        super().__init__()
        self._for_subject = for_subject
        self._step: Step | None = None
        self.drawing, self.countdown, self.level = PostureDrawing(), Countdown(), LevelMeter()
        self.instruction = label(role="huge" if for_subject else "title", wrap=True)
        self.detail = label(role="value" if for_subject else "muted", wrap=True)
        for text in (self.instruction, self.detail):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.live = column((self.countdown, 3), (self.level, 1))
        pictures = row((self.drawing, 1), (self.live, 1), spacing=24)
        self.setLayout(column(self.instruction, self.detail, (pictures, 1), spacing=8))

    def show_wizard(self, wizard: Wizard) -> None:
        step, phase = wizard.step, wizard.phase
        if step is not self._step:
            self._step, cue = step, step.cue
            self.drawing.set_posture(
                step.posture.angles_deg,
                body=step.posture.body,
                push=(cue.joint, cue.direction)
                if cue.action is Action.EFFORT and cue.joint
                else None,
                locked=tuple(cue.locked_deg),
                worn=cue.worn,
            )
        coming = f"Next: {step.instruction[0].lower()}{step.instruction[1:]}"
        instruction, detail = {
            Phase.WAITING: ("Relax" if self._for_subject else step.setup, coming),
            Phase.RESTING: ("Rest", coming),
            Phase.COUNTDOWN: ("Get ready", coming),
            Phase.MEASURING: (step.instruction, " "),
            Phase.DONE: ("Relax", "That was all."),
        }[phase]
        self.instruction.setText(instruction)
        self.detail.setText(detail)
        if phase is Phase.WAITING:
            self.countdown.set(math.nan, 0.0, *_CAPTIONS[phase])
        else:
            self.countdown.set(wizard.remaining_s, wizard.length_s, *_CAPTIONS[phase])
        self.level.setVisible(wizard.level is not None)
        if level := wizard.level:
            self.level.set(level.value, level.maximum, level.target, level.text)
