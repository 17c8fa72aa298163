"""Stands before the real pylsl on the path of every test, and of every process that one starts."""

raise ImportError("pylsl multicasts by default. Mark the test `lsl`, so that it runs in isolation.")
