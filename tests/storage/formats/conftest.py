import pytest

from myostation.storage.formats import read_recording


@pytest.fixture
def path(tmp_path):
    """Its ending tells nothing, so the content must."""
    return tmp_path / "recording.dat"


@pytest.fixture
def read(path):
    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, **options)

    return read
