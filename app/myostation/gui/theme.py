"""The light and dark themes. Widgets that paint themselves read `current()` at each paint."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import cache
from string import Template

from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

from myostation.core.errors import InputError
from myostation.core.paths import resource

NAMES = ("light", "dark")


class Tone(StrEnum):
    NEUTRAL = "muted"
    ACCENT = "accent"
    GOOD = "good"
    WARNING = "warning"
    DANGER = "danger"


@dataclass(frozen=True, slots=True)
class Palette:
    """Colours as `#rrggbb`."""

    name: str
    dark: bool
    background: str
    surface: str
    raised: str
    border: str
    outline: str
    text: str
    muted: str
    disabled: str
    accent: str
    on_accent: str
    good: str
    warning: str
    danger: str
    stop: str
    """A red that carries white text; `danger` is a red that can be read as text."""
    traces: tuple[str, ...]

    def trace(self, index: int) -> str:
        return self.traces[index % len(self.traces)]

    def tone(self, tone: Tone) -> str:
        return getattr(self, tone.value)

    def wash(self, colour: str) -> str:
        """A faint background on which `colour` can still be read."""
        return mix(self.surface, colour, 0.15 if self.dark else 0.1)


def mix(base: str, other: str, share: float) -> str:
    """`base` with `share` of `other` blended in."""
    pairs = zip(bytes.fromhex(base[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * share) for a, b in pairs).hex()


@cache
def load(name: str) -> Palette:
    if name not in NAMES:
        raise InputError(f"There is no theme {name!r}: choose {' or '.join(NAMES)}.")
    values = tomllib.loads(resource("themes", f"{name}.toml").read_text(encoding="utf-8"))
    values["traces"] = tuple(values["traces"])
    return Palette(name=name, **values)


_current = NAMES[0]


def current() -> Palette:
    return load(_current)


def apply(name: str) -> None:
    """Switch the running application. Every widget gets a style change event and repaints."""
    with applied_after(name):
        pass


@contextmanager
def applied_after(name: str) -> Iterator[None]:
    """For building many widgets. Under a style sheet, each change of parent would restyle them."""
    global _current
    palette = load(name)
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        raise RuntimeError("A theme needs a QApplication.")
    _current = name
    if not app.styleSheet():
        app.setStyle("Fusion")
        font = QFont("Inter") if QFontDatabase.hasFamily("Inter") else app.font()
        font.setPixelSize(13)
        app.setFont(font)
    # Qt swaps one style sheet for another four times slower than it drops one and sets the next.
    app.setStyleSheet("")
    app.setPalette(_qt_palette(palette))
    yield
    app.setStyleSheet(_style_sheet(palette))
    for widget in app.allWidgets():
        widget.update()


def _style_sheet(p: Palette) -> str:
    template = Template(resource("themes", "style.qss").read_text(encoding="utf-8"))
    return template.substitute(
        asdict(p) | {f"{tone.value}_wash": p.wash(p.tone(tone)) for tone in Tone},
        folder=resource("themes").as_posix(),
        edge=mix(p.border, p.outline, 0.35),
        field=mix(p.surface, p.background, 0.6) if p.dark else p.surface,
        lifted=mix(p.raised, p.outline, 0.4) if p.dark else p.surface,
        progress=mix(p.surface, p.accent, 0.45),
        accent_hover=mix(p.accent, p.text, 0.2),
        stop_hover=mix(p.stop, "#000000", 0.15),
    )


def _qt_palette(p: Palette) -> QPalette:
    role = QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText)
    palette = QPalette(QColor(p.surface), QColor(p.background))
    for colour, roles in (
        (p.text, (*texts, role.ToolTipText)),
        (p.surface, (role.Base, role.Button)),
        (p.raised, (role.AlternateBase, role.ToolTipBase)),
        (p.border, (role.Light, role.Midlight, role.Mid, role.Dark)),
        (p.muted, (role.PlaceholderText,)),
        (p.accent, (role.Highlight, role.Accent, role.Link)),
        (p.on_accent, (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(p.disabled))
    return palette
