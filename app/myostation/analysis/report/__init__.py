"""A visit as a PDF. It needs neither Qt nor a display."""
