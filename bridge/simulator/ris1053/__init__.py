"""A simulated RIS-1053-220: a strict DeviceNet slave with ContriNet heads behind it."""
