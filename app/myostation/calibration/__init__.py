"""Each calibration's protocol and its fit."""
