"""Fits to recordings with no rig, as the command line and the API make them."""
