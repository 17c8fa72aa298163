import gc
from pathlib import Path

import pytest
import shiboken6

from tests.support.clinician import Clinician


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(nextitem):
    """A window switches the collector off. Other tests get it back, with no Qt objects in it."""
    if not gc.isenabled() and nextitem and Path(__file__).parent not in nextitem.path.parents:
        gc.collect()
        gc.enable()


@pytest.fixture
def hire(qapp, qtbot):
    """Opens windows, and closes them after the test."""
    hired = []

    def make(**options):
        hired.append(Clinician(**options))
        return hired[-1]

    yield make
    for clinician in hired:
        if shiboken6.isValid(clinician.window):
            clinician.leave()


@pytest.fixture
def user(hire):
    return hire()
