"""A calibration's verdict, plots and figures."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from myostation.calibration.outcome import Outcome
from myostation.gui.layouts import TextTable, clear, column, row, scrolled
from myostation.gui.widgets.basics import Card, Checklist, label
from myostation.gui.widgets.chart import Chart
from myostation.gui.wording import GRADE_TONES


class ResultView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict = Checklist()
        self._tables = column()
        self._method = label(role="muted", wrap=True)
        self._figures = column()
        self.charts: list[Chart] = []
        words, plots = Card("Verdict"), Card()
        words.body.addWidget(scrolled(column(self.verdict, self._tables, self._method, None)))
        plots.body.addLayout(self._figures)
        self.setLayout(row((plots, 6), (words, 5), spacing=12))

    def show_outcome(self, outcome: Outcome) -> None:
        findings = [(GRADE_TONES[finding.grade], finding.text) for finding in outcome.findings]
        self.verdict.set_items([(GRADE_TONES[outcome.grade], outcome.summary), *findings])
        self._method.setText(f"{outcome.method}.")
        clear(self._tables)
        for table in outcome.tables:
            view = TextTable(table.header)
            view.set_rows(table.rows)
            view.fit_height(16)
            self._tables.addWidget(view)
        clear(self._figures)
        self.charts = []
        tabs = QTabWidget(documentMode=True)
        tabs.setTabBarAutoHide(True)
        tabs.setElideMode(Qt.TextElideMode.ElideRight)
        for figure in outcome.figures:
            self.charts.append(Chart(titled=len(outcome.figures) == 1))
            self.charts[-1].show_figure(figure)
            tabs.addTab(self.charts[-1], figure.title.replace("&", "&&"))
        self._figures.addWidget(tabs)
