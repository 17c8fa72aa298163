"""Passive identification of a limb: its runs, its fit, and its use live."""
