"""Joins a rig profile with what its devices say of themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from myostation.core.channels import Channel, Kind, StreamInfo
from myostation.core.errors import DeviceError, InputError
from myostation.core.layout import Joint, Layout, Origin
from myostation.core.outputs import Output
from myostation.devices.driver import DeviceInfo
from myostation.devices.rig import Rig

JOINT_NAMES = (
    "shoulder",
    "horizontal",
    "elbow",
    "forearm",
    "wrist",
    "deviation",
    "hip",
    "knee",
    "ankle",
)
"""Those with known postures and directions, proximal first."""
_AMBIGUOUS = ("horizontal", "forearm", "deviation")
_RESERVED_STREAMS = ("commands", "estimates")


@dataclass(frozen=True, slots=True)
class Wiring:
    layout: Layout
    streams: Mapping[tuple[str, str], str]
    """The layout's name for each (device, stream)."""
    outputs: Mapping[str, tuple[str, str]]
    """The (device, output) behind each of the layout's outputs."""


def _unused(name: str, device: str, taken: set[str]) -> str:
    candidate, count = name, 1
    while candidate.casefold() in taken:
        candidate = f"{device} {name}" if count == 1 else f"{device} {name} {count}"
        count += 1
    taken.add(candidate.casefold())
    return candidate


def wire(rig: Rig, infos: Mapping[str, DeviceInfo]) -> Wiring:
    specs = {spec.source: spec for spec in rig.channels}
    chosen = [spec.name.casefold() for spec in rig.channels if spec.name]
    if twice := [name for name in chosen if chosen.count(name) > 1]:
        raise InputError(f"Two channels are named '{twice[0]}'. Give each its own name.")
    channel_names, stream_names = set(chosen), set(_RESERVED_STREAMS)
    output_names: set[str] = set()

    def named(device: str, channel: Channel) -> Channel:
        source = f"{device}/{channel.name}"
        spec = specs.pop(source, None)
        name = (spec and spec.name) or _unused(channel.name, device, channel_names)
        kind, unit = (spec and spec.kind) or channel.kind, (spec and spec.unit) or channel.unit
        return Channel(name, kind, unit, channel.rails, source)

    streams: dict[tuple[str, str], StreamInfo] = {}
    outputs: dict[tuple[str, str], Output] = {}
    for device, info in infos.items():
        for stream in info.streams:
            name = _unused(stream.name.replace("/", " "), device.replace("/", " "), stream_names)
            channels = tuple(named(device, channel) for channel in stream.channels)
            streams[device, stream.name] = replace(stream, name=name, channels=channels)
        for output in info.outputs:
            name = _unused(output.name, device, output_names)
            outputs[device, output.name] = replace(output, name=name)
    if not streams:
        raise DeviceError(f"The rig {rig.name} measures nothing.")
    if specs:
        raise InputError(f"The rig names the channel '{next(iter(specs))}', which no device has.")

    origins = {info.origin for info in infos.values()}
    origin = next((o for o in (Origin.REPLAYED, Origin.SIMULATED) if o in origins), Origin.HARDWARE)
    layout = Layout(
        rig.name, origin, tuple(streams.values()), (), tuple(outputs.values()), rig.mains_hz
    )
    routes = {output.name: route for route, output in outputs.items()}
    layout = replace(layout, joints=rig.joints or _evident_joints(layout, routes))
    _check_joints(layout)
    return Wiring(layout, {route: stream.name for route, stream in streams.items()}, routes)


def _evident_joints(layout: Layout, routes: Mapping[str, tuple[str, str]]) -> tuple[Joint, ...]:
    """One joint, where the devices leave no doubt about its angle. Muscles are never guessed."""
    actuators = tuple(f"{device}/" for device, _ in routes.values())

    def only(kind: Kind) -> str:
        found = [c for c in layout.channels if c.kind is kind]
        found = [c for c in found if c.source.startswith(actuators)] or found
        return found[0].name if len(found) == 1 else ""

    angle = only(Kind.ANGLE)
    outputs = tuple(routes) if len(routes) == 1 else ()
    if not angle and not outputs:
        return ()
    words = " ".join([angle, *outputs]).casefold()
    # "Horizontal" or "forearm" may only say where a sensor sits, so they name no joint.
    named = (joint for joint in JOINT_NAMES if joint in words and joint not in _AMBIGUOUS)
    name = next(named, "joint")
    return (Joint(name, angle, only(Kind.TORQUE), outputs=outputs),)


def _check_interaction(joint: Joint, kind: Kind | None) -> None:
    where = f"The joint '{joint.name}' has interaction = '{joint.interaction}'"
    if kind not in (Kind.FORCE, Kind.TORQUE):
        raise InputError(f"{where}, which is no force or torque channel.")
    if kind is Kind.FORCE and not joint.lever_m > 0.0:
        raise InputError(f"{where}, a force. Give its distance from the axis as lever_m.")


def _check_joints(layout: Layout) -> None:
    kinds = {channel.name: channel.kind for channel in layout.channels}
    free_outputs = {output.name for output in layout.outputs}
    if len({joint.name for joint in layout.joints}) < len(layout.joints):
        raise InputError("joints: two joints have the same name.")
    for joint in layout.joints:
        where = f"The joint '{joint.name}'"
        for kind, name in ((Kind.ANGLE, joint.angle), (Kind.TORQUE, joint.torque)):
            if name and kinds.get(name) is not kind:
                raise InputError(f"{where} has {kind} = '{name}', which is no {kind} channel.")
        if joint.interaction:
            _check_interaction(joint, kinds.get(joint.interaction))
        for muscle in joint.muscles:
            if not kinds.get(muscle, Kind.OTHER).is_muscle:
                raise InputError(f"{where} has the muscle '{muscle}', which is no EMG channel.")
            if joint.muscles.count(muscle) > 1:
                raise InputError(f"{where} lists the muscle '{muscle}' twice.")
        for output in joint.outputs:
            if output not in free_outputs:
                raise InputError(f"{where} has the output '{output}', which is absent or taken.")
            free_outputs.remove(output)
