"""DeviceNet's use of the 11-bit CAN identifier."""

from enum import IntEnum

MAX_MAC_ID = 63
POLL_RESPONSE = 15
"""In group 1."""
UCMM_RESPONSE, UCMM_REQUEST = 5, 6
"""In group 3."""


class Group2(IntEnum):
    explicit_response = 3
    explicit_request = 4
    poll = 5
    unconnected_request = 6
    mac_id_check = 7


def group1(source: int, message: int) -> int:
    return message << 6 | source


def group2(mac_id: int, message: int) -> int:
    """The MAC ID is the slave's, whichever way the frame goes."""
    return 0x400 | mac_id << 3 | message


def group3(source: int, message: int) -> int:
    return 0x600 | message << 6 | source
