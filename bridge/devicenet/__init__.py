"""A DeviceNet master that knows nothing of RFID."""
