"""What can be chosen about a simulated muscle and its recording."""

from dataclasses import dataclass, replace
from typing import Any

from myostation.core.errors import InputError
from myostation.core.options import Choice, Number

RATE_HZ = 2000.0
SPACING_MM = 10.0
"""Between the two electrodes, which lie along the fibres."""
SKIN_MM = 1.0

MODEL = Choice("model", "Model", {"fibre": "Fibre", "random": "Random", "layers": "Three-layer"})
NUMBERS = (
    Number("diameter_um", "Fibre diameter", 57, 25, 85, "µm", 1, "Thicker fibres conduct faster."),
    Number("depth_mm", "Depth", 1, 0, 20, "mm", 0.5, "From the fat to the muscle's first fibres."),
    Number("fat_mm", "Fat", 3, 0, 20, "mm", 0.5, "The layer between skin and muscle."),
    Number("units", "Motor units", 120, 1, 500, "", 1, "Those within reach of the electrodes."),
    Number("noise_uv", "Noise", 5, 0, 100, "µV", 0.5, "White noise, as RMS."),
    Number("mains_uv", "Mains", 0, 0, 200, "µV", 0.5, "Hum from the mains, as RMS."),
)
MAINS_HZ = Number("mains_hz", "Mains frequency", 50, 45, 65, "Hz")
EFFORT = Number("effort", "Effort", 50, 0, 100, "%", 1, "The RMS, as a share of that at MVC.")
TISSUE = ("diameter_um", "depth_mm", "fat_mm")
"""The random model is statistical, and has none of these."""
OF_MUSCLE = (*TISSUE, "units")
"""What a preset sets."""
DEFAULT_MUSCLE = "Tibialis anterior"


@dataclass(frozen=True, slots=True)
class Parameters:
    model: str = "fibre"
    diameter_um: float = 57.0
    depth_mm: float = 1.0
    fat_mm: float = 3.0
    units: float = 120
    noise_uv: float = 5.0
    mains_uv: float = 0.0
    mains_hz: float = 50.0

    def __post_init__(self) -> None:
        MODEL.checked(self.model)
        for number in (*NUMBERS, MAINS_HZ):
            number.checked(getattr(self, number.key))
        if self.units != int(self.units):
            raise InputError(f"Motor units must be a whole number, not {self.units}.")

    @property
    def nearest_mm(self) -> float:
        """From the electrodes to the muscle's first fibres."""
        return SKIN_MM + self.fat_mm + self.depth_mm


# Diameter (µm), depth (mm), fat (mm) and motor units. The diameters of tibialis anterior and
# medial gastrocnemius are those of Wang, De Stefano and Allen (2006); the rest are typical choices.
_PRESETS = {
    "tibialis anterior": (57, 1, 3, 120),
    "gastrocnemius": (54, 1, 4, 160),
    "soleus": (56, 2, 4, 180),
    "gluteus": (58, 1, 9, 260),
    "vastus": (60, 1, 5, 200),
    "femoris": (58, 1, 6, 200),
    "semitendinosus": (56, 1, 6, 180),
    "deltoid": (54, 1, 4, 160),
    "pectoralis": (56, 1, 5, 160),
    "latissimus": (54, 1, 5, 140),
    "teres": (52, 3, 4, 110),
    "infraspinatus": (52, 3, 4, 130),
    "brachialis": (56, 4, 3, 130),
    "biceps": (58, 1, 3, 160),
    "triceps": (60, 1, 5, 180),
    "brachioradialis": (55, 1, 2.5, 100),
    "supinator": (50, 5, 2.5, 80),
    "pronator quadratus": (48, 5, 2, 60),
    "pronator": (52, 1, 2.5, 80),
    "carpi": (52, 1, 2.5, 90),
    "palmaris": (50, 1, 2.5, 60),
    "anconeus": (48, 1, 2, 60),
}


def preset(muscle: str, **chosen: Any) -> Parameters:
    """Values for a muscle, given by its full name, with `chosen` in place of them."""
    found = [values for words, values in _PRESETS.items() if words in muscle.casefold()]
    return replace(Parameters("fibre", *found[0]) if found else Parameters(), **chosen)
