"""The everyday parts of a page, under one name."""

from myostation.gui.theme import Tone
from myostation.gui.widgets.controls import Button, Glyph, Segmented, Tile, label
from myostation.gui.widgets.lists import TextTable, TickList
from myostation.gui.widgets.painting import plain_tip
from myostation.gui.widgets.status import Banner, Card, Checklist, EmptyState, Pill

__all__ = [
    "Banner",
    "Button",
    "Card",
    "Checklist",
    "EmptyState",
    "Glyph",
    "Pill",
    "Segmented",
    "TextTable",
    "TickList",
    "Tile",
    "Tone",
    "label",
    "plain_tip",
]
