"""A simulated Netronix UW-RES."""
