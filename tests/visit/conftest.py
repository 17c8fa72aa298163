import pytest

from tests.support.visits import virtual_visit


@pytest.fixture
def visit(tmp_path):
    visit = virtual_visit(tmp_path / "visit.h5")
    yield visit
    visit.close()
