"""Makes the pictures in docs/images by clicking through a visit on the virtual elbow.

Run it from the checkout, with the test dependencies installed: python -m docs.screenshots
"""

import os
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication

from myostation.visit.wizard import Phase
from tests.support.clinician import Clinician
from tests.support.reviewer import finish_work

IMAGES = Path(__file__).parent / "images"


def save(user: Clinician, name: str) -> None:
    user.window.message.clear()
    user.settle()
    path = IMAGES / f"{name}.png"
    user.window.grab().save(str(path))
    with Image.open(path) as grabbed:
        small = grabbed.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


def walk(user: Clinician) -> None:
    """The steps of first-visit.md."""
    user.click(user.go("home").demo)
    user.add_subject()
    user.go("signals")
    user.wait(12)
    save(user, "signals")
    user.calibrate("rest")
    frame = user.open_wizard("mvc")
    user.click(frame.go)
    user.run_steps(
        frame, lambda w: w.phase is Phase.MEASURING and w.step is w.steps[1] and w.elapsed_s > 1
    )
    save(user, "calibrate")
    user.run_steps(frame)
    user.click(frame.accept)
    user.wait(3)
    user.click(user.arm().start)
    user.wait(13)
    save(user, "control")
    user.click(user.window.bar.stop)
    user.wait(1.5)
    user.click(user.go("review").finish)
    finish_work(user)
    save(user, "review")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["MYOSTATION_HOME"] = home
        app = QApplication(["screenshots", "-platform", "offscreen"])
        clinician = Clinician()
        try:
            walk(clinician)
        finally:
            clinician.leave()
