import pytest
import shiboken6

from tests.support.clinician import Clinician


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
