"""The guided assistance test: the same task without and with the robot."""
