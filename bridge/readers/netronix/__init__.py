"""The Netronix UW-RES: a Mifare reader on Ethernet."""
