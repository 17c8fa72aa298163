"""The order in which Tab goes through a window."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QTabWidget, QWidget


def _as_laid_out(layout: QLayout, owner: QWidget) -> Iterator[QWidget]:
    # Not by `itemAt`: PySide's wrapper of an item can outlive the item.
    parts: dict[int, QWidget | QLayout] = {
        layout.indexOf(part): part for part in layout.children() if isinstance(part, QLayout)
    }
    parts |= {layout.indexOf(part): part for part in owner.children() if isinstance(part, QWidget)}
    for part in (parts[place] for place in sorted(parts) if place >= 0):
        yield from _as_laid_out(part, owner) if isinstance(part, QLayout) else _tab_stops(part)


def _tab_stops(widget: QWidget) -> Iterator[QWidget]:
    if widget.isHidden() and not widget.isWindow():
        return
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield widget.tabBar() if isinstance(widget, QTabWidget) else widget
    if isinstance(widget, QScrollArea) and (content := widget.widget()):
        yield from _tab_stops(content)
    elif isinstance(widget, QTabWidget) and (page := widget.currentWidget()):
        yield from _tab_stops(page)
    elif layout := widget.layout():
        yield from _as_laid_out(layout, widget)


def order_tabs(widget: QWidget) -> None:
    """Tab goes as one reads. Left alone, Qt takes the order in which the parts were added."""
    for before, after in pairwise(_tab_stops(widget)):
        QWidget.setTabOrder(before, after)
