"""One analysis over a folder of sessions, into one table."""
