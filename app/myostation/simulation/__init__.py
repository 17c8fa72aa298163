"""Virtual wearers and exoskeleton plants."""
