"""What trials show: outcomes and comparisons, from live or stored recordings."""
