import pytest
from PySide6.QtGui import QColor

from myostation.core.errors import InputError
from myostation.core.paths import resource
from myostation.gui import theme
from myostation.gui.icons import icon
from myostation.gui.widgets.basics import Card, Tone


@pytest.fixture(autouse=True)
def _back_to_light(qapp):
    yield
    if theme.current().dark:
        theme.apply("light")


def contrast(first, second):
    """The contrast ratio of WCAG 2."""

    def luminance(colour):
        parts = QColor(colour).getRgbF()[:3]
        r, g, b = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts)
        return 0.2126 * r + 0.7152 * g + 0.0722 * b

    low, high = sorted((luminance(first), luminance(second)))
    return (high + 0.05) / (low + 0.05)


def solid_colours(name):
    image = icon(name).pixmap(48, 48).toImage()
    seen = (image.pixelColor(x, y) for x in range(48) for y in range(48))
    return {colour.name() for colour in seen if colour.alpha() == 255}


@pytest.mark.parametrize("name", theme.NAMES)
def test_text_and_traces_have_the_contrast_of_wcag_aa(name):
    p = theme.load(name)
    pairs = [(p.on_accent, p.accent), ("#ffffff", p.stop)]
    pairs += [
        (ink, paper) for ink in (p.text, p.muted) for paper in (p.background, p.surface, p.raised)
    ]
    pairs += [(p.tone(tone), p.wash(p.tone(tone))) for tone in Tone]
    assert [pair for pair in pairs if contrast(*pair) < 4.5] == []
    assert [trace for trace in p.traces if contrast(trace, p.surface) < 3] == []


@pytest.mark.parametrize("name", theme.NAMES)
def test_no_trace_is_red(name):
    assert all(25 < QColor(trace).hue() < 335 for trace in theme.load(name).traces)


def test_switching_restyles_open_widgets_and_icons(qtbot, qtlog):
    card = Card()
    qtbot.addWidget(card)
    card.resize(100, 100)
    for name in ("dark", "light"):
        theme.apply(name)
        assert card.grab().toImage().pixelColor(50, 50).name() == theme.load(name).surface
        assert theme.load(name).muted in solid_colours("stop")
    assert [record.message for record in qtlog.records if "parse" in record.message] == []


def test_every_icon_draws():
    names = [path.stem for path in resource("icons").glob("*.svg")]
    assert "app" in names
    assert [name for name in names if not solid_colours(name)] == []


def test_unknown_theme_is_refused_and_changes_nothing():
    before = theme.current()
    with pytest.raises(InputError, match="light or dark"):
        theme.apply("sepia")
    assert theme.current() == before
