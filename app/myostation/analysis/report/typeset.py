"""The report's type, colours and tables. All text passes through here, and none is markup."""

import math
import re
import threading
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import Any
from xml.sax.saxutils import escape

import fontpkg_fira_sans
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import CondPageBreak, LongTable, Paragraph

Flowable = Any
REGULAR, BOLD = "Report", "Report-Bold"
MARGIN = 50.0
WIDTH = A4[0] - 2 * MARGIN
INK, MUTED, RULE, SHADE = map(HexColor, ("#1c2430", "#5b6675", "#d3d9e0", "#f1f4f7"))
ACCENT, GOOD, WARNING, DANGER = map(HexColor, ("#17507e", "#1d6f42", "#8f5300", "#b3261e"))
NOTHING = "–"
BUILDING = threading.Lock()
"""ReportLab's fonts are shared by the whole process."""

_FILES = fontpkg_fira_sans.ROOT / "files"
_FONT = TTFont(REGULAR, str(_FILES / "FiraSans-Regular.ttf"))
pdfmetrics.registerFont(_FONT)
pdfmetrics.registerFont(TTFont(BOLD, str(_FILES / "FiraSans-SemiBold.ttf")))
_SPELLED = str.maketrans({"\t": " ", "\r": None})
_CELL_SIZE, _PADDING = 8.0, 4.0
_MOST_COLUMNS = 9
_BEFORE_PERCENT = re.compile(r"(?<=\d) (?=%)")


def _style(size: float, font: str = REGULAR, colour: Any = INK, **more: Any) -> Any:
    return ParagraphStyle(
        "", fontName=font, fontSize=size, leading=1.35 * size, textColor=colour, **more
    )


_STYLES = {
    "title": _style(22, BOLD, ACCENT, spaceAfter=8),
    "section": _style(13, BOLD, ACCENT, spaceBefore=16, spaceAfter=5),
    "heading": _style(10.5, BOLD, spaceBefore=10, spaceAfter=3),
    "body": _style(9.5, spaceAfter=5),
    "small": _style(8, colour=MUTED, spaceAfter=5),
    "notice": _style(9.5, BOLD, WARNING, spaceAfter=6),
    "cell": _style(_CELL_SIZE),
    "key": _style(_CELL_SIZE, BOLD),
    "alarm": _style(_CELL_SIZE, BOLD, DANGER),
}


def printable(text: object) -> str:
    """One line. A character that the font lacks shows as its code point, such as [U+4E2D]."""
    letters = unicodedata.normalize("NFC", str(text)).translate(_SPELLED).replace("\n", " ")
    known = _FONT.face.charToGlyph
    return "".join(c if c >= " " and known.get(ord(c)) else f"[U+{ord(c):04X}]" for c in letters)


def width_of(text: str, size: float, font: str = REGULAR) -> float:
    return float(pdfmetrics.stringWidth(text, font, size))


def fitted(text: object, width: float, size: float, font: str = REGULAR) -> str:
    """For a place that cannot wrap."""
    line = printable(text)
    if width_of(line, size, font) <= width:
        return line
    line = line[: int(width)]
    while line and width_of(line + "…", size, font) > width:
        line = line[:-1]
    return line + "…"


def _markup(text: object) -> str:
    lines = (escape(printable(line)) for line in str(text).split("\n"))
    return _BEFORE_PERCENT.sub("\N{NO-BREAK SPACE}", "<br/>".join(lines))


def paragraph(text: object, style: str = "body") -> Flowable:
    return Paragraph(_markup(text), _STYLES[style])


def runs(parts: Iterable[tuple[str, Any]]) -> Flowable:
    """A paragraph of (text, colour). Text that has a colour is bold."""
    marked = (
        f'<font name="{BOLD}" color="{colour.hexval()}">{_markup(text)}</font>'
        if colour is not None
        else _markup(text)
        for text, colour in parts
    )
    return Paragraph(" ".join(marked), _STYLES["body"])


def heading(text: str, style: str = "section", room: float = 110.0) -> list[Flowable]:
    """It moves to the next page unless `room` is left for what follows."""
    return [CondPageBreak(room), paragraph(text, style)]


def number(value: Any, digits: int = 1) -> str:
    known = isinstance(value, int | float) and math.isfinite(value)
    return f"{value:.{digits}f}" if known else NOTHING


def clock(time_s: float) -> str:
    if not math.isfinite(time_s):
        return NOTHING
    minutes, tenths = divmod(round(10 * abs(time_s)), 600)
    return f"{'-' * (time_s <= -0.05)}{minutes}:{tenths / 10:04.1f}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def table(
    header: Sequence[str], rows: Sequence[Sequence[object]], alarms: Collection[int] = ()
) -> list[Flowable]:
    """With no header, the first column holds names. The rows in `alarms` stand out.

    A table too wide for the page is cut into several, each with the first column.
    """
    lines = [[str(cell) for cell in row] for row in ([header] if header else []) + list(rows)]
    count = max(map(len, lines), default=0)
    lines = [line + [""] * (count - len(line)) for line in lines]
    step = _MOST_COLUMNS - 1
    return [
        _table([line[:1] + line[first : first + step] for line in lines], bool(header), alarms)
        for first in (range(1, max(count, 2), step) if count else ())
    ]


def _widths(lines: list[list[str]], headed: bool) -> list[float]:
    """Narrow columns get what they need, and the wide ones share the rest."""

    def needed(texts: Iterable[str]) -> float:
        longest = max(width_of(printable(text[:200]), _CELL_SIZE, BOLD) for text in texts)
        return longest + 2 * _PADDING + 1

    columns = list(zip(*lines, strict=True))
    wanted = list(map(needed, columns))
    if headed and sum(wanted) > WIDTH:
        wanted = [needed(["", *title.split(), *cells]) for title, *cells in columns]
    widths, left = list(wanted), WIDTH
    for done, i in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        widths[i] = min(wanted[i], left / (len(wanted) - done))
        left -= widths[i]
    if not headed:
        return [*widths[:-1], widths[-1] + left]
    return [width * WIDTH / sum(widths) for width in widths]


def _table(lines: list[list[str]], headed: bool, alarms: Collection[int]) -> Flowable:
    def style(row: int, column: int) -> str:
        if (row if headed else column) == 0:
            return "key"
        return "alarm" if row - headed in alarms else "cell"

    cells = [[paragraph(x, style(r, c)) for c, x in enumerate(row)] for r, row in enumerate(lines)]
    everywhere = ((0, 0), (-1, -1))
    looks = [
        ("FONTNAME", *everywhere, REGULAR),
        ("VALIGN", *everywhere, "TOP"),
        ("LINEBELOW", *everywhere, 0.4, RULE),
        ("BACKGROUND", (0, 0), (-1, 0) if headed else (0, -1), SHADE),
        *((side, *everywhere, _PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")),
        *((side, *everywhere, 2.5) for side in ("TOPPADDING", "BOTTOMPADDING")),
    ]
    # Only a row that may be taller than a page is allowed to break.
    tall = any(len(printable(x)) > 300 or x.count("\n") > 20 for row in lines for x in row)
    return LongTable(
        cells,
        _widths(lines, headed),
        style=looks,
        repeatRows=int(headed),
        splitInRow=int(tall),
        spaceBefore=3,
        spaceAfter=8,
    )
