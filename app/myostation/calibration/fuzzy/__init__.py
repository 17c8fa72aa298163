"""Fuzzy-neuro control (Gopura and Kiguchi): its rules, its network and its wizards."""
