"""Cuts a TCP stream into Modbus requests.

pymodbus's own framer loses requests that share a segment with a foreign protocol id, and waits
for ever after an impossible length.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

_HEADER = struct.Struct(">HHHB")
MAX_LENGTH = 266
"""More than Modbus allows, so that an oversized write gets an exception and not a hang-up."""


class FramingError(Exception):
    """Nothing tells where the next request begins."""


class Frame(NamedTuple):
    transaction: int
    unit: int
    pdu: bytes

    def answer(self, pdu: bytes) -> bytes:
        return _HEADER.pack(self.transaction, 0, len(pdu) + 1, self.unit) + pdu


class Framer:
    def __init__(self) -> None:
        self.unfinished = b""

    def feed(self, data: bytes) -> Iterator[Frame]:
        buffer, at = self.unfinished + data, 0
        self.unfinished = b""
        while len(buffer) - at >= _HEADER.size:
            transaction, protocol, length, unit = _HEADER.unpack_from(buffer, at)
            if not 2 <= length <= MAX_LENGTH:
                raise FramingError(f"a length field of {length}")
            end = at + 6 + length
            if end > len(buffer):
                break
            if protocol == 0:
                yield Frame(transaction, unit, buffer[at + _HEADER.size : end])
            at = end
        self.unfinished = buffer[at:]
