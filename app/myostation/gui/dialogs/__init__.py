"""The dialogs. None blocks the event loop, and each keeps STOP within reach."""
