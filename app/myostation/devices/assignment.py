"""A rig's channels and outputs as a flat list that a person can edit, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from myostation.core.channels import Kind
from myostation.core.errors import InputError
from myostation.core.layout import Joint, Layout
from myostation.devices.rig import ChannelSpec, Rig
from myostation.devices.wiring import JOINT_NAMES


@dataclass(frozen=True, slots=True)
class Assignment:
    source: str
    name: str
    kind: Kind
    """`COMMAND` marks an output."""
    unit: str
    joints: Mapping[str, int] = field(default_factory=dict)
    """The joints that it belongs to. For a muscle the value is its direction; otherwise 1."""


def assignments(layout: Layout) -> list[Assignment]:
    def joints(name: str) -> dict[str, int]:
        return {
            joint.name: -1 if name in joint.negative else 1
            for joint in layout.joints
            if name in (joint.angle, joint.torque, joint.interaction, *joint.muscles)
        }

    found = [Assignment(c.source, c.name, c.kind, c.unit, joints(c.name)) for c in layout.channels]
    for output in layout.outputs:
        owners = {joint.name: 1 for joint in layout.joints if output.name in joint.outputs}
        found.append(Assignment(output.name, output.name, Kind.COMMAND, output.mode.unit, owners))
    return found


def assigned(rig: Rig, rows: Sequence[Assignment]) -> Rig:
    for row in rows:
        if not row.name:
            raise InputError(f"Give {row.source} a name.")
    old = {spec.source: spec for spec in rig.channels}
    channels = tuple(
        replace(old.get(r.source, ChannelSpec(r.source)), name=r.name, kind=r.kind, unit=r.unit)
        for r in rows
        if r.kind is not Kind.COMMAND
    )
    known = [joint.name for joint in rig.joints]
    order = known + [name for name in JOINT_NAMES if name not in known]
    names = list(dict.fromkeys(joint for row in rows for joint in row.joints))
    if not set(names) <= set(known):
        order = [*JOINT_NAMES, *known]
    names.sort(key=lambda name: order.index(name) if name in order else len(order))
    return replace(rig, channels=channels, joints=tuple(_joint(rig, n, rows) for n in names))


def _interaction(rig: Rig, joint: Joint, rows: Sequence[Assignment]) -> Assignment | None:
    """The row that was the joint's interaction sensor, whatever it is called now."""
    renamed = {spec.source: spec.name for spec in rig.channels if spec.name}
    for row in rows:
        device, _, channel = row.source.partition("/")
        names = (
            (renamed[row.source],) if row.source in renamed else (channel, f"{device} {channel}")
        )
        if row.kind in (Kind.FORCE, Kind.TORQUE) and joint.interaction in names:
            return row
    return None


def _joint(rig: Rig, name: str, rows: Sequence[Assignment]) -> Joint:
    own = [row for row in rows if name in row.joints]
    before = next((joint for joint in rig.joints if joint.name == name), Joint(name))
    # A force stays with the joint from whose axis its lever was measured.
    push = _interaction(rig, before, own + [row for row in rows if row.kind is Kind.FORCE])
    sensors: dict[str, Any] = {"interaction": push.name if push else ""}
    for kind in (Kind.ANGLE, Kind.TORQUE):
        found = [
            row.name
            for row in own
            if row.kind is kind and (row is not push or before.torque == before.interaction)
        ]
        if len(found) > 1:
            raise InputError(f"The {name} has two {kind} channels: {found[0]} and {found[1]}.")
        sensors[kind.value] = found[0] if found else ""
    return replace(
        before,
        positive=tuple(r.name for r in own if r.kind.is_muscle and r.joints[name] > 0),
        negative=tuple(r.name for r in own if r.kind.is_muscle and r.joints[name] < 0),
        outputs=tuple(r.name for r in own if r.kind is Kind.COMMAND),
        **sensors,
    )
