"""Filters, envelopes and signal quality."""
