"""The muscle guide: what each muscle does, where its electrodes go, and how its MVC is tested."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any, Self

from myostation.core.errors import InputError
from myostation.core.paths import resource

Point = tuple[float, float]

MOTIONS: dict[str, tuple[str, int]] = {
    motion: (joint, sign)
    for joint, positive, negative in (
        ("shoulder", "shoulder flexion", "shoulder extension"),
        ("abduction", "shoulder abduction", "shoulder adduction"),
        ("rotation", "shoulder internal rotation", "shoulder external rotation"),
        ("elbow", "elbow flexion", "elbow extension"),
        ("forearm", "forearm supination", "forearm pronation"),
        ("wrist", "wrist flexion", "wrist extension"),
        ("deviation", "wrist radial deviation", "wrist ulnar deviation"),
        ("hip", "hip flexion", "hip extension"),
        ("knee", "knee extension", "knee flexion"),
        ("ankle", "ankle dorsiflexion", "ankle plantarflexion"),
    )
    for motion, sign in ((positive, 1), (negative, -1))
}
"""The joint of each motion, and +1 if the motion makes its angle larger."""
BODIES = ("seated", "standing", "supine", "prone")
_MAX_NAME_LENGTH = 60
_SIDES = {"r", "l", "rt", "lt", "right", "left"}
_FILLERS = {"emg", "semg", "muscle", "m", "uv", "µv", "μv", "mv", "v"}


@dataclass(frozen=True, slots=True)
class View:
    """Half a body to draw on, in cm: x outwards from the midline, and y down."""

    title: str
    front: bool
    outline: tuple[Point, ...]
    contours: tuple[tuple[Point, ...], ...]
    landmarks: Mapping[str, Point]


def _points(stored: Iterable[Iterable[float]]) -> tuple[Point, ...]:
    return tuple((float(x), float(y)) for x, y in stored)


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(resource("muscles", name).read_text(encoding="utf-8"))


@cache
def views() -> Mapping[str, View]:
    return {
        name: View(
            view["title"],
            view["front"],
            _points(view["outline"]),
            tuple(map(_points, view["contours"])),
            dict(zip(view["landmarks"], _points(view["landmarks"].values()), strict=True)),
        )
        for name, view in _read("views.toml").items()
    }


@dataclass(frozen=True, slots=True)
class Muscle:
    name: str
    aliases: tuple[str, ...] = ()
    """Abbreviations and other names, the usual abbreviation first."""
    motions: tuple[str, ...] = ()
    """Keys of `MOTIONS`, the main one first."""
    site: str = ""
    orientation: str = ""
    test: str = ""
    """The position and the resistance for its MVC."""
    caution: str = ""
    view: str = ""
    """A key of `views()`; empty for no drawing."""
    electrodes_cm: Point = (0.0, 0.0)
    fibres_deg: float = 0.0
    """The line of the electrodes: 0 is straight down, and 90 outwards."""
    belly_cm: tuple[Point, ...] = ()
    landmarks: tuple[str, ...] = ()
    body: str = "seated"
    angles_deg: Mapping[str, float] = field(default_factory=dict)
    """The joints' angles in the MVC test."""

    def __post_init__(self) -> None:
        texts = (self.name, self.site, self.orientation, self.test, self.caution, *self.aliases)
        if not all(isinstance(text, str) for text in texts):
            raise InputError("A muscle's names and descriptions must be text.")
        for name in self.names:
            if not (_words(name) and name.isprintable() and len(name) <= _MAX_NAME_LENGTH):
                raise InputError(
                    f"Give the muscle a name of 1 to {_MAX_NAME_LENGTH} letters or digits, "
                    f"not {name!r}."
                )
        marks = views()[self.view].landmarks if self.view in views() else {}
        for what, values, known in (
            ("motion", self.motions, MOTIONS),
            ("view", [self.view] if self.view else [], views()),
            ("position", [self.body], BODIES),
            ("landmark", self.landmarks, marks),
        ):
            if unknown := [value for value in values if value not in known]:
                raise InputError(f"There is no {what} {unknown[0]!r}. Use: {', '.join(known)}.")
        if len(self.actions) < len(self.motions):
            raise InputError(f"{self.name} has two motions of the same joint. Keep one.")
        places = [value for point in (self.electrodes_cm, *self.belly_cm) for value in point]
        if not all(abs(v) <= 360 for v in (self.fibres_deg, *places, *self.angles_deg.values())):
            raise InputError(f"The angles and places of {self.name} must be within ±360.")

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases)

    @property
    def actions(self) -> dict[str, int]:
        """By joint: +1 if the muscle turns it towards larger angles, or else -1."""
        return dict(MOTIONS[motion] for motion in self.motions)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        fields = dict(stored)
        for key in ("aliases", "motions", "landmarks"):
            if not isinstance(fields.get(key, ()), list | tuple):
                raise InputError(f"A muscle's {key} must be a list.")
            fields[key] = tuple(fields.get(key, ()))
        (fields["electrodes_cm"],) = _points([fields.get("electrodes_cm", (0, 0))])
        fields["belly_cm"] = _points(fields.get("belly_cm", ()))
        fields["angles_deg"] = dict(fields.get("angles_deg", {}))
        return cls(**fields)


@cache
def _shipped() -> tuple[Muscle, ...]:
    return tuple(map(Muscle.from_dict, _read("muscles.toml")["muscle"]))


def guide() -> list[Muscle]:
    """The muscles that ship, from shoulder to ankle. `storage.muscles` holds the user's own."""
    return list(_shipped())


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def same_name(one: str, other: str) -> bool:
    """Letter case, punctuation and the order of words do not count."""
    a, b = _words(one), _words(other)
    return "".join(a) == "".join(b) or sorted(a) == sorted(b)


def find_muscle(text: str, muscles: Iterable[Muscle] | None = None) -> Muscle | None:
    """The muscle that a channel's name stands for, such as `EMG_TA` or `soleus_r`.

    Only a whole name counts, so `biceps femoris` is never taken for `biceps`.
    """
    known = guide() if muscles is None else list(muscles)
    split = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=EMG)|^[RL](?=[A-Z][a-z])", r"\g<0> ", text)
    bare = [word for word in _words(split) if word not in _FILLERS | _SIDES]
    for wanted in (text, " ".join(bare), " ".join(word for word in bare if not word.isdigit())):
        for muscle in known:
            if any(same_name(wanted, name) for name in muscle.names):
                return muscle
    return None
