"""Short ways to lay widgets out."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLayout,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from myostation.gui.save_menu import offer_csv

Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A widget or layout, perhaps with its stretch. None is a spring."""


def _fill(layout: QBoxLayout, items: Sequence[Item], spacing: int) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)


def row(*items: Item, spacing: int = 10) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, items, spacing)
    return layout


def column(*items: Item, spacing: int = 12) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, spacing)
    return layout


def form() -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(12)
    layout.setVerticalSpacing(8)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def holder(layout: QLayout, width_px: int = 0) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    if width_px:
        widget.setFixedWidth(width_px)
    return widget


def scrolled(layout: QLayout, width_px: int = 0) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(holder(layout))
    if width_px:
        area.setFixedWidth(width_px)
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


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


class TextTable(QTableWidget):
    """Rows of plain text."""

    def __init__(self, header: Sequence[str] = (), wide_column: int | None = None) -> None:
        super().__init__(0, len(header))
        self.rows: list[Sequence[str]] = []
        self.setHorizontalHeaderLabels(list(header))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        titles = self.horizontalHeader()
        titles.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        titles.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        if wide_column is None:
            titles.setStretchLastSection(True)
        else:
            titles.setSectionResizeMode(wide_column, QHeaderView.ResizeMode.Stretch)
        offer_csv(self)

    def set_rows(self, rows: Sequence[Sequence[str]]) -> None:
        if list(rows) != self.rows:
            old, self.rows = self.rows, list(rows)
            self.setRowCount(len(rows))
            for r, cells in enumerate(rows):
                if r >= len(old) or old[r] != cells:
                    for c, text in enumerate(cells):
                        self.setItem(r, c, QTableWidgetItem(text))

    def natural_width(self) -> int:
        self.ensurePolished()
        titles = self.horizontalHeader()
        columns = range(self.columnCount())
        return sum(max(self.sizeHintForColumn(c), titles.sectionSizeHint(c)) for c in columns)

    def fit_height(self, most_rows: int = 8) -> None:
        rows = min(self.rowCount(), most_rows) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows + 6)
