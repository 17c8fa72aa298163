"""Codecs, drivers, rig profiles and virtual devices."""
