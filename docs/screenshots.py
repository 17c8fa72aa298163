"""Makes the pictures in docs/images by clicking through a visit on the virtual elbow.

Run it from the checkout, with the test dependencies installed: python -m docs.screenshots
"""

import os
import tempfile
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from myostation.visit.wizard import Phase
from tests.support.clinician import Clinician

IMAGES = Path(__file__).parent / "images"


def save(user: Clinician, name: str) -> None:
    user.settle()
    image = user.window.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    image.save(str(IMAGES / f"{name}.png"), quality=0)


def walk(user: Clinician) -> None:
    user.add_subject()
    user.start_demo()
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
    user.click(user.window.theme_button)
    user.click(user.arm().start)
    user.wait(13)
    save(user, "control")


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
