"""What looking through recordings needs, without a window."""
