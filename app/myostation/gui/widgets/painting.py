"""What the widgets that paint themselves share."""

import html
import math
from functools import lru_cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from myostation.gui import theme
from myostation.gui.theme import Palette, Tone

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter

TONE_ICONS = {
    Tone.NEUTRAL: "pending",
    Tone.ACCENT: "info",
    Tone.GOOD: "check",
    Tone.WARNING: "warning",
    Tone.DANGER: "cross",
}


class Canvas(QWidget):
    """A widget that draws itself, smoothly, in the current theme."""

    def paint(self, painter: QPainter, colours: Palette) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.paint(painter, theme.current())


def paint_focus(painter: QPainter, plot: QWidget) -> None:
    """A bar at the left edge of a plot that has the keyboard."""
    if plot.hasFocus():
        painter.fillRect(0, 0, 2, plot.height(), QColor(theme.current().accent))


def plain_tip(text: str) -> str:
    """A tooltip that shows `text` as it is: Qt would take anything like a tag for rich text."""
    if "<" not in text and "&lt;" not in text:
        return text
    return f'<p style="white-space:pre-wrap">{html.escape(text)}</p>'


def font(size_px: float, bold: bool = False) -> QFont:
    return _font(max(1, round(size_px)), bold)


@lru_cache(maxsize=128)
def _font(size_px: int, bold: bool) -> QFont:
    made = QFont()
    made.setPixelSize(size_px)
    made.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return made


def text_width(text: str, size_px: float, bold: bool = False) -> float:
    return QFontMetricsF(font(size_px, bold)).horizontalAdvance(text) + 1


def write(
    painter: QPainter,
    area: QRectF,
    text: str,
    colour: str,
    size_px: float,
    align: Qt.AlignmentFlag = LEFT,
    bold: bool = False,
) -> None:
    """One line of plain text, shortened to fit."""
    painter.setFont(font(size_px, bold))
    painter.setPen(QColor(colour))
    shown = painter.fontMetrics().elidedText(
        text, Qt.TextElideMode.ElideRight, math.ceil(area.width())
    )
    painter.drawText(area, align | Qt.TextFlag.TextDontClip | Qt.TextFlag.TextSingleLine, shown)


def pen(colour: str | QColor, width: float = 1.0) -> QPen:
    made = QPen(QColor(colour), width)
    made.setCapStyle(Qt.PenCapStyle.RoundCap)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return made


def translucent(colour: str, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def fill_rounded(painter: QPainter, area: QRectF, colour: str | QColor, radius: float) -> None:
    radius = min(radius, area.width() / 2, area.height() / 2)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawRoundedRect(area, radius, radius)


def share(value: float, whole: float, lowest: float = 0.0) -> float:
    """`value / whole` held between `lowest` and 1; zero when it is no number."""
    if not whole > 0 or math.isnan(value / whole):
        return 0.0
    return min(1.0, max(lowest, value / whole))


def number(value: float, style: str = "g") -> str:
    """With a true minus sign, no negative zero, and a dash for no number."""
    if not math.isfinite(value):
        return "–"
    text = format(value, style)
    return (format(0.0, style) if float(text) == 0 else text).replace("-", "−")
