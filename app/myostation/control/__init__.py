"""The controllers and the safety supervisor."""
