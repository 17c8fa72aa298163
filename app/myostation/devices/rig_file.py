"""Rig profiles as TOML: the built-in ones, and those that the user saves."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import tomli_w

from myostation.core.channels import Kind
from myostation.core.errors import InputError, MyoStationError
from myostation.core.layout import Joint
from myostation.core.paths import data_home, resource
from myostation.devices.registry import split_source
from myostation.devices.rig import ChannelSpec, DeviceSpec, Rig
from myostation.storage.files import safe_name, write_atomically

FORMAT_VERSION = 1

_NUMBER = (int, float)
_RIG_KEYS: dict[str, Any] = {
    "format_version": int,
    "name": str,
    "description": str,
    "mains_hz": _NUMBER,
    "devices": list,
    "channels": list,
    "joints": list,
}
_DEVICE_KEYS = {"name": str, "source": str, "options": dict}
_CHANNEL_KEYS = {"source": str, "name": str, "kind": str, "unit": str}
_JOINT_KEYS = {"name": str, "angle": str, "torque": str, "torque_reads": str}
_PUSH_KEYS: dict[str, Any] = {"interaction": str, "lever_m": _NUMBER}
_LONGEST_LEVER_M = 2.0
_JOINT_LISTS = {"positive": list, "negative": list, "outputs": list}
_TYPE_NAMES = {str: "text", list: "a list", dict: "a table", int: "a whole number"}


def _table(value: Any, where: str, keys: Mapping[str, Any], *required: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{where.rstrip('.')} must be a table.")
    for key, item in value.items():
        if key not in keys:
            raise InputError(f"{where}{key} is not a known key. Known: {', '.join(keys)}.")
        if not isinstance(item, keys[key]):
            raise InputError(f"{where}{key} must be {_TYPE_NAMES.get(keys[key], 'a number')}.")
    for key in required:
        if not value.get(key):
            raise InputError(f"{where}{key} is missing.")
    return value


def _one_of(value: Any, key: str, allowed: list[Any]) -> Any:
    if value not in allowed:
        raise InputError(f"{key} must be one of {', '.join(map(str, allowed))}, not '{value}'.")
    return value


def _device(stored: Any, where: str) -> DeviceSpec:
    device = DeviceSpec(**_table(stored, where, _DEVICE_KEYS, "name", "source"))
    try:
        split_source(device.source)
    except InputError as error:
        raise InputError(f"{where}source: {error}") from None
    return device


def _channel(stored: Any, where: str) -> ChannelSpec:
    table = _table(stored, where, _CHANNEL_KEYS, "source")
    if "kind" not in table:
        return ChannelSpec(**table)
    kind = Kind(_one_of(table["kind"].lower(), f"{where}kind", list(Kind)))
    return ChannelSpec(**{**table, "kind": kind})


def _joint(stored: Any, where: str) -> Joint:
    table = _table(stored, where, _JOINT_KEYS | _PUSH_KEYS | _JOINT_LISTS, "name")
    lever_m = table.get("lever_m", 0.0)
    if isinstance(lever_m, bool) or not 0.0 <= lever_m <= _LONGEST_LEVER_M:
        raise InputError(f"{where}lever_m must be from 0 to {_LONGEST_LEVER_M:g} m, not {lever_m}.")
    _one_of(table.get("torque_reads", "actuator"), f"{where}torque_reads", ["actuator", "wearer"])
    lists: dict[str, Any] = {key: tuple(map(str, table.get(key, ()))) for key in _JOINT_LISTS}
    return Joint(**{**table, **lists})


def rig_from_dict(stored: Mapping[str, Any]) -> Rig:
    version = stored.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError("It was saved by a newer MyoStation. Update to open it.")
    table = _table(dict(stored), "", _RIG_KEYS, "name", "devices")

    def each(key: str) -> list[tuple[Any, str]]:
        return [(item, f"{key}[{i}].") for i, item in enumerate(table.get(key, ()), 1)]

    rig = Rig(
        table["name"],
        tuple(_device(*item) for item in each("devices")),
        tuple(_channel(*item) for item in each("channels")),
        tuple(_joint(*item) for item in each("joints")),
        float(_one_of(table.get("mains_hz", 50), "mains_hz", [50, 60])),
        table.get("description", ""),
    )
    if len({device.name for device in rig.devices}) < len(rig.devices):
        raise InputError("devices: two devices have the same name.")
    return rig


def rig_to_dict(rig: Rig) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {k: plain(v) for k, v in value.items() if v not in (None, "", (), {})}
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        return str(value) if isinstance(value, str) else value

    stored = plain(asdict(rig))
    for joint in stored.get("joints", ()):
        if not joint["lever_m"]:
            del joint["lever_m"]
    return {"format_version": FORMAT_VERSION, **stored}


def load_rig(path: Path) -> Rig:
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        rig = rig_from_dict(tomllib.loads(text))
    except OSError as error:
        raise InputError(f"Cannot read the rig {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"The rig {path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"The rig {path.name} has a mistake: {error}") from None
    return replace(rig, devices=tuple(_beside(device, path.parent) for device in rig.devices))


def _beside(device: DeviceSpec, folder: Path) -> DeviceSpec:
    """A replayed file is looked for beside the profile."""
    kind, address = split_source(device.source)
    return replace(device, source=f"replay:{folder / address}") if kind == "replay" else device


def save_rig(rig: Rig) -> Path:
    path = data_home() / "rigs" / f"{safe_name(rig.name)}.toml"
    write_atomically(path, tomli_w.dumps(rig_to_dict(rig)).encode("utf-8", "replace"))
    return path


def builtin_rigs() -> list[Rig]:
    return [load_rig(path) for path in sorted(resource("rigs").glob("*.toml"))]


def saved_rigs() -> tuple[list[Rig], list[str]]:
    """The user's rigs, and what is wrong with each that could not be read."""
    rigs, problems = [], []
    for path in sorted((data_home() / "rigs").glob("*.toml")):
        try:
            rigs.append(load_rig(path))
        except MyoStationError as error:
            problems.append(str(error))
    return rigs, problems


def find_rig(name_or_file: str) -> Rig:
    known = builtin_rigs() + saved_rigs()[0]
    for rig in known:
        if rig.name.casefold() == name_or_file.casefold():
            return rig
    if Path(name_or_file).exists():
        return load_rig(Path(name_or_file).absolute())
    names = ", ".join(rig.name for rig in known)
    raise InputError(f"There is no rig or file '{name_or_file}'. The rigs are: {names}.")
