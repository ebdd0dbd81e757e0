"""`ADDR LEN CMD data CRCH CRCL`, alike in both directions. LEN counts the whole frame."""

from binascii import crc_hqx

OVERHEAD = 4
MAX_PAYLOAD = 255 - OVERHEAD

_CARRY_TAG_DATA = frozenset({0x13, 0x1C, 0x1F, 0x29})
"""The request of WriteBlock, and the replies to Select, ReadBlock and ReadPage16B."""
_LONGEST_WITH_TAG_DATA = 22


def encode(address: int, payload: bytes) -> bytes:
    head = bytes([address, len(payload) + OVERHEAD]) + payload
    return head + crc_hqx(head, 0).to_bytes(2)


class Framer:
    """Gives the payloads of one address's frames.

    Nothing marks a frame's start, so any byte that equals the address may be one. An unfinished
    frame does not hold up a whole one behind it, as it may be noise; unless it looks like one
    with tag data, which can spell a frame of its own.
    """

    def __init__(self, address: int) -> None:
        self._address = address
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        buffer, payloads = self._buffer + data, []
        keep, at = len(buffer), 0
        while (at := buffer.find(self._address, at)) >= 0:
            if len(buffer) - at < 3:
                keep = min(keep, at)
                break
            length, code = buffer[at + 1 : at + 3]
            frame = buffer[at : at + length]
            if len(frame) < length:
                keep = min(keep, at)
                if code in _CARRY_TAG_DATA and length <= _LONGEST_WITH_TAG_DATA:
                    break
            elif length > OVERHEAD and not crc_hqx(frame, 0):
                payloads.append(frame[2:-2])
                keep, at = len(buffer), at + length
                continue
            at += 1
        self._buffer = buffer[keep:]
        return payloads

    def reset(self) -> None:
        self._buffer = b""
