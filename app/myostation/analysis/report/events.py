"""Safety events, markers and notes."""

from collections.abc import Iterator, Sequence

from myostation.analysis.report.content import Content, is_fault
from myostation.analysis.report.typeset import (
    NOTHING,
    Flowable,
    clock,
    counted,
    heading,
    paragraph,
    table,
)
from myostation.core.recording import Event

_MOST_ROWS = 400


def _trial_at(content: Content, time_s: float) -> str:
    trials = reversed(content.session.trials)
    return next((t.id for t in trials if 0 <= time_s - t.start_s <= t.duration_s + 1e-6), NOTHING)


def _shown(events: Sequence[Event]) -> list[Event]:
    """A fault is never left out."""
    return [event for place, event in enumerate(events) if place < _MOST_ROWS or is_fault(event)]


def _log(content: Content, events: Sequence[Event], title: str) -> Iterator[Flowable]:
    shown = _shown(events)
    rows = [(clock(e.time_s), _trial_at(content, e.time_s), _text(e)) for e in shown]
    faults = {row for row, event in enumerate(shown) if is_fault(event)}
    yield from table(("Time", "Trial", title), rows, faults)
    if left := len(events) - len(shown):
        yield paragraph(f"{left} later ones, none of them a fault, are not listed.", "small")


def _text(event: Event) -> str:
    if event.details.get("added"):
        return f"{event.text} (added afterwards)"
    return f"Fault: {event.text}" if is_fault(event) else event.text


def safety(content: Content) -> Iterator[Flowable]:
    yield from heading("Safety events")
    events = [event for event in content.session.events if event.kind in ("safety", "link")]
    if not events:
        yield paragraph("None was recorded.")
        return
    faults = sum(map(is_fault, events))
    verdict = f"{counted(faults, 'fault')} occurred." if faults else "No fault occurred."
    yield paragraph(f"{verdict} Times are minutes and seconds into the visit.")
    yield from _log(content, events, "Event")


def markers(content: Content) -> Iterator[Flowable]:
    yield from heading("Markers and notes", room=80)
    found = tuple(content.events("marker"))
    for edits in content.annotations.trials.values():
        found = edits.applied(found)
    notes = {name: e.note for name, e in content.annotations.trials.items() if e.note.strip()}
    if not (found or notes):
        yield paragraph("None was made.")
    if found:
        yield from _log(content, found, "Marker")
    for name, note in notes.items():
        yield from heading(f"Note on trial {name}" if name else "Note", "heading", 60)
        yield from map(paragraph, filter(str.strip, note.splitlines()))
