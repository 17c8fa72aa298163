"""Limb dynamics, anthropometry and muscles."""
