"""Byte streams and CAN buses: open, reopen, and name the cause when that fails."""
