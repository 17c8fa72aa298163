"""The journal, the session file, subjects and file formats."""
