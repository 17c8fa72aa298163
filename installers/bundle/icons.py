"""The app's icon, in the forms that each system takes."""

from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from bundle import ROOT

SVG = ROOT / "resources" / "icons" / "app.svg"
LINUX_SIDES = (32, 48, 128, 256)


def draw(folder: Path) -> None:
    """Write SIDE.png for each side, and app.ico. PyInstaller converts the largest for macOS."""
    folder.mkdir(parents=True, exist_ok=True)
    for side in (*LINUX_SIDES, 1024):
        image = QImage(side, side, QImage.Format.Format_ARGB32)
        image.fill(0)
        with QPainter(image) as painter:
            QSvgRenderer(str(SVG)).render(painter)
        image.save(str(folder / f"{side}.png"))
    with Image.open(folder / "256.png") as picture:
        picture.save(folder / "app.ico")
