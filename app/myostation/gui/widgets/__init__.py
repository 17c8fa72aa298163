"""Themed parts for pages. They take plain values and know nothing of the engine."""
