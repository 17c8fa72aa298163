"""The session file: one HDF5 file for each visit, made from its journal."""

from myostation.storage.recovery import find_interrupted, finish_session
from myostation.storage.session_export import export_session
from myostation.storage.session_reader import (
    Session,
    SessionSummary,
    TrialInfo,
    read_session,
    read_trial,
)

__all__ = [
    "Session",
    "SessionSummary",
    "TrialInfo",
    "export_session",
    "find_interrupted",
    "finish_session",
    "read_session",
    "read_trial",
]
