"""Tells the commissioning tools that a bridge on this computer is using a line.

A serial port has its own lock, but a second connection to a serial device server or a CAN bus
would succeed and disturb the plant. Linux's abstract sockets need no file and die with their
process; other systems go without this guard.
"""

import hashlib
import socket
import sys
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress

from bridge.core.errors import BridgeError


def _name(key: Hashable) -> str:
    return f"\0rfid-bridge/{hashlib.sha256(repr(key).encode()).hexdigest()}"


@contextmanager
def claimed(key: Hashable) -> Iterator[None]:
    if sys.platform != "linux":
        yield
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as marker:
        with suppress(OSError):  # A claim only informs; it never keeps a bridge from starting.
            marker.bind(_name(key))
        yield


def require_unclaimed(key: Hashable, place: str) -> None:
    if sys.platform == "linux":
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
            if probe.connect_ex(_name(key)) == 0:
                raise BridgeError(f"A running bridge holds {place}. Stop it, or use its console")
