"""ContriNet heads behind a Contrinex RIS-1053-220 on DeviceNet."""
