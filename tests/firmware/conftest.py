import os

import pytest

from tests.firmware import toolchain
from tests.firmware.board import Board, Host, Pin


@pytest.fixture(scope="session")
def avr():
    if not toolchain.installed():
        reason = f"the AVR toolchain is missing: on Debian, install {toolchain.PACKAGES}"
        if os.environ.get("MYOSTATION_REQUIRE_AVR"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture(scope="session")
def elf(avr, tmp_path_factory):
    return toolchain.build_firmware(tmp_path_factory.mktemp("firmware"))


@pytest.fixture(scope="session")
def runner(avr, tmp_path_factory):
    return toolchain.build_runner(tmp_path_factory.mktemp("runner"))


@pytest.fixture
def board(runner, elf):
    board = Board(runner, elf)
    board.sleep(0.002)
    yield board
    board.close()
    both = Pin.FILL | Pin.VENT
    assert not any(pins & both == both for _, pins in board.edges), "both valves were open"


@pytest.fixture
def host(board):
    host = Host(board)
    yield host
    host.close()
