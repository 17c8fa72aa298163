"""The virtual rigs, by name."""

from collections.abc import Mapping
from typing import Any

from myostation.core.errors import InputError
from myostation.simulation.assembly import Plant
from myostation.simulation.elbow import build_elbow
from myostation.simulation.mishaps import MISHAPS
from myostation.simulation.options import Options
from myostation.simulation.truth import Truth

__all__ = ["MISHAPS", "MODELS", "Plant", "Truth", "make_plant"]

MODELS = {"elbow": build_elbow}


def make_plant(name: str, options: Mapping[str, Any]) -> Plant:
    """A plant at time zero, whose wearer moves freely. `options` are the fields of `Options`."""
    if name not in MODELS:
        raise InputError(f"There is no virtual rig {name!r}. Choose from: {', '.join(MODELS)}.")
    return MODELS[name](Options.parse(options))
