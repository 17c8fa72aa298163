"""Passing messages, which float over the page and so move nothing."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

from myostation.gui.widgets.basics import Banner, Tone
from myostation.gui.widgets.painting import text_width

_GOOD_NEWS_MS = 5000
_WIDEST_PX = 720
_MARGIN_PX = 20


class Toast(Banner):
    """Good news leaves by itself. Anything else stays until the user moves on."""

    def __init__(self, window: QWidget, pages: QWidget) -> None:
        super().__init__()
        self.setParent(window)
        self.hide()
        self._pages = pages
        self._fade = QTimer(self, singleShot=True, interval=_GOOD_NEWS_MS)
        self._fade.timeout.connect(self.clear)
        pages.installEventFilter(self)

    def show_message(
        self,
        text: str,
        tone: Tone = Tone.ACCENT,
        action_text: str = "",
        action: Callable[[], object] | None = None,
    ) -> None:
        super().show_message(text, tone, action_text, action)
        self._fade.stop()
        if tone is Tone.GOOD:
            self._fade.start()
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move) and self.text():
            self._place()
        return False

    def _place(self) -> None:
        pages = self._pages
        action_px = 0 if self.action_button.isHidden() else self.action_button.sizeHint().width()
        wanted = max(round(text_width(self.text(), 13)), 120) + action_px + 130
        width = min(wanted, _WIDEST_PX, pages.width() - 2 * _MARGIN_PX)
        height = min(max(self.heightForWidth(width), 44), pages.height() // 2)
        foot = pages.mapTo(self.window(), pages.rect().bottomLeft())
        left = foot.x() + (pages.width() - width) // 2
        self.setGeometry(left, foot.y() - height - _MARGIN_PX, width, height)
        self.raise_()
