"""What `launch.py` does once it has Python 3.11 or later. Standard library only."""
