"""The live path: the control loop, its process, the ring and the recorder."""
