"""XM430-W350 servos on one bus, after the ROBOTIS e-Manual. It shares no code with the driver."""

import struct
from collections import deque

from tests.support.emulators.motor_wires import Shaft

NM_PER_A = 1.78
AMPERES = 0.00269
WRIST = {"name": "wrist", "gear_ratio": 2, "joint_limit_nm": 4, "motor_nm_per_a": NM_PER_A}


def _crc(data):
    crc = 0
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = crc << 1 ^ 0x18005 if crc & 0x8000 else crc << 1
    return struct.pack("<H", crc)


class Servo:
    def __init__(self, shaft=None):
        self.shaft = shaft or Shaft()
        self.table = bytearray(147)
        struct.pack_into("<H", self.table, 0, 1020)
        struct.pack_into("<H", self.table, 38, 1193)
        self.table[6], self.table[11] = 45, 3
        self.stuck = set()
        """Addresses whose writes are ignored."""
        self.eeprom_writes = 0
        self.quiet_s = 0.0

    @property
    def counts(self):
        driving = self.table[64] and self.table[11] == 0 and self.table[98] != 0xFF
        return struct.unpack_from("<h", self.table, 102)[0] if driving else 0

    @property
    def motor_nm(self):
        return self.counts * AMPERES * NM_PER_A

    def fail(self, bits):
        self.table[70], self.table[64] = bits, 0

    def advance(self, dt_s):
        self.shaft.advance(self.motor_nm, dt_s)
        self.quiet_s += dt_s
        if self.table[64] and 0 < self.table[98] < 128 and self.quiet_s > self.table[98] * 0.02:
            self.table[98] = 0xFF

    def read(self, address, count):
        struct.pack_into("<hii", self.table, 126, self.counts, 0, round(self.shaft.turns * 4096))
        return bytes(self.table[address : address + count])

    def write(self, address, data):
        """Returns the error number."""
        value = int.from_bytes(data, "little", signed=True)
        if address in self.stuck or (address < 64 and self.table[64]):
            return 7
        if self.table[98] == 0xFF and (address == 102 or (address == 98 and value)):
            return 4
        if address == 38 and value > 1193:
            return 4
        if address == 102 and abs(value) > int.from_bytes(self.table[38:40], "little"):
            return 6
        if address == 64 and value and self.table[70]:
            return 1
        self.table[address : address + len(data)] = data
        self.eeprom_writes += address < 64
        if address == 11:
            self.table[102:104] = self.table[38:40]
        return 0


class Dynamixels:
    def __init__(self, servos):
        self.servos = servos
        self.heard = deque(maxlen=10_000)
        """(instruction, parameters)."""
        self._held, self._now_s = b"", None

    def exchange(self, data, now_s):
        for servo in self.servos.values():
            servo.advance(0.0 if self._now_s is None else now_s - self._now_s)
        self._now_s = now_s
        self._held += data
        sent = b""
        while len(self._held) >= 10:
            end = 7 + int.from_bytes(self._held[5:7], "little")
            framed = self._held.startswith(b"\xff\xff\xfd\x00") and end < 300
            if framed and len(self._held) < end:
                break
            if framed and _crc(self._held[: end - 2]) == self._held[end - 2 : end]:
                body = self._held[7 : end - 2].replace(b"\xff\xff\xfd\xfd", b"\xff\xff\xfd")
                sent += self._obey(self._held[4], body[0], body[1:])
                self._held = self._held[end:]
            else:
                self._held = self._held[1:]
        return sent

    def _obey(self, target, instruction, parameters):
        self.heard.append((instruction, parameters))
        for servo in self.servos.values():
            servo.quiet_s = 0.0
        if instruction == 0x03 and target in self.servos:
            address = int.from_bytes(parameters[:2], "little")
            return self._status(target, self.servos[target].write(address, parameters[2:]))
        sent = b""
        if instruction in (0x82, 0x83):
            (address, size), rest = struct.unpack_from("<HH", parameters), parameters[4:]
            for at in range(0, len(rest), 1 if instruction == 0x82 else size + 1):
                servo = self.servos.get(rest[at])
                if instruction == 0x82:
                    # Each waits for the one before it.
                    if servo is None:
                        break
                    sent += self._status(rest[at], 0, servo.read(address, size))
                elif servo:
                    servo.write(address, rest[at + 1 : at + 1 + size])
        return sent

    def _status(self, servo, error, data=b""):
        body = bytes([0x55, error | (0x80 if self.servos[servo].table[70] else 0)]) + data
        body = body.replace(b"\xff\xff\xfd", b"\xff\xff\xfd\xfd")
        packet = b"\xff\xff\xfd\x00" + struct.pack("<BH", servo, len(body) + 2) + body
        return packet + _crc(packet)
