"""Prints the firmware's size and simulated load: python -m tests.firmware.measure"""

import tempfile
from contextlib import closing
from pathlib import Path

from tests.firmware import toolchain
from tests.firmware.board import Board, Host


def main(folder):
    elf = toolchain.build_firmware(folder)
    runner = toolchain.build_runner(folder)
    with closing(Board(runner, elf)) as board:
        board.sleep(0.002)
        with closing(Host(board)) as host:
            for pin in range(6):
                board.set_volts(pin, 2.7)
            host.driver.enable()
            board.profile()
            board.longest_masked_s = 0
            host.run(1.0, {"valves": 40, "motor": 2})
            cycles = board.profile()

    def share(function):
        addresses = toolchain.addresses_of(elf, function)
        return sum(n for at, n in cycles.items() if at in addresses) / sum(cycles.values())

    flash_bytes, ram_bytes = toolchain.flash_and_ram_bytes(elf)
    print(f"Flash {flash_bytes} B, variables {ram_bytes} B, deepest stack {board.stack_bytes} B")
    print(f"Load {1 - share('waitForTick'):.1%}, of which CRC-32 takes {share('crc32'):.1%}")
    print(f"Interrupts are off for at most {board.longest_masked_s * 1e6:.1f} us")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
