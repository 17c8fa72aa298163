"""A calibration's verdict, plots and figures."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from myostation.calibration.outcome import Outcome, Table
from myostation.calibration.protocol import TryOut
from myostation.gui.layouts import TextTable, clear, column, row, scrolled
from myostation.gui.widgets.basics import Card, Checklist, label
from myostation.gui.widgets.chart import Chart
from myostation.gui.widgets.meters import SignedMeter
from myostation.gui.widgets.painting import number
from myostation.gui.wording import GRADE_TONES
from myostation.visit.feedback import envelope_level
from myostation.visit.visit import Visit

_BELOW_PX = 200
_BESIDE_PX = 540
"""The widest table that fits beside the plots on a 1366 px screen."""


def _table_view(table: Table) -> TextTable:
    view = TextTable(table.header)
    view.set_rows(table.rows)
    view.setWordWrap(False)
    view.fit_height(len(table.rows))
    return view


class ResultView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict = Checklist()
        self._tables, self._figures, self._wide = column(), column(), column()
        self._method = label(role="muted", wrap=True)
        self.charts: list[Chart] = []
        self.tables: list[TextTable] = []
        self._try_out: TryOut | None = None
        self.meter, self._trying = SignedMeter(), Card("Try it out: the actuator is off")
        self.meter.setFixedHeight(56)
        self._trying.body.addWidget(self.meter)
        words, plots, self._below = Card("Verdict"), Card(), Card()
        self.page = scrolled(column(self.verdict, self._tables, self._method, None))
        words.body.addWidget(self.page)
        plots.body.addLayout(self._figures)
        self._wide_area = scrolled(self._wide)
        self._below.body.addWidget(self._wide_area)
        self._below.body.setContentsMargins(8, 8, 8, 8)
        top = row((plots, 1), (words, 1), spacing=12)
        self.setLayout(column((top, 1), self._below, self._trying))

    def show_outcome(self, outcome: Outcome, try_out: TryOut | None = None) -> None:
        findings = [(GRADE_TONES[finding.grade], finding.text) for finding in outcome.findings]
        self.verdict.set_items([(GRADE_TONES[outcome.grade], outcome.summary), *findings])
        self._method.setText(f"{outcome.method}.")
        self._try_out = try_out
        self._trying.setVisible(try_out is not None)
        for layout in (self._tables, self._wide, self._figures):
            clear(layout)
        self.tables = [_table_view(table) for table in outcome.tables]
        wide = [view for view in self.tables if view.natural_width() > _BESIDE_PX]
        for view in self.tables:
            (self._wide if view in wide else self._tables).addWidget(view)
        self._below.setVisible(bool(wide))
        self._wide_area.setFixedHeight(min(sum(view.height() + 12 for view in wide), _BELOW_PX))
        self.charts = []
        tabs = QTabWidget(documentMode=True)
        tabs.setTabBarAutoHide(True)
        tabs.setElideMode(Qt.TextElideMode.ElideRight)
        for figure in outcome.figures:
            self.charts.append(Chart(titled=len(outcome.figures) == 1))
            self.charts[-1].show_figure(figure)
            tabs.addTab(self.charts[-1], figure.title.replace("&", "&&"))
        if tabs.count() < 2:
            # Tab would be caught on the hidden bar.
            tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._figures.addWidget(tabs)
        self.page.verticalScrollBar().setValue(0)

    def refresh(self, visit: Visit) -> None:
        if trying := self._try_out:
            value = trying.read({name: envelope_level(visit, name) for name in trying.muscles})
            text = f"{trying.title}: {number(value, '.0f')} {trying.unit}"
            self.meter.set(value, trying.limit, text)
