"""The RS-485 frame: `SOF SRC DST Len Len SeqID CMD... CRC EOF`, without byte stuffing."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from bridge.config.values import AnyCase, Byte, Int, Section

BROADCAST = 0xFF
HEADER_BYTES = 6
OVERHEAD_BYTES = 8
MAX_PAYLOAD_BYTES = 2 + 255 * 9
"""The reply to the longest Read that can be asked for."""
_POLYNOMIAL = 0x8D


def _crc_of_byte(register: int) -> int:
    for _ in range(8):
        register = (register << 1 ^ (_POLYNOMIAL if register & 0x80 else 0)) & 0xFF
    return register


_CRC_TABLE = tuple(map(_crc_of_byte, range(256)))


def crc8(data: bytes) -> int:
    register = 0
    for byte in data:
        register = _CRC_TABLE[register ^ byte]
    return register


class Frame(NamedTuple):
    source: int
    destination: int
    sequence: int
    payload: bytes
    raw: bytes


class Framing(Section):
    """What the manual leaves open."""

    sof: Byte = Field(0x0F, description="The byte that starts a frame")
    eof: Byte = Field(0xF0, description="The byte that ends a frame")
    master: Int = Field(254, ge=0, lt=BROADCAST, description="The bridge's own address")
    length_order: Annotated[Literal["big", "little"], AnyCase] = Field(
        "big", description="The order of the two length bytes"
    )
    length_extra: Int = Field(
        1,
        ge=0,
        le=OVERHEAD_BYTES,
        description="What the length counts beyond CMD: 0 nothing, 1 SeqID, 8 the whole frame",
    )
    crc_from: Int = Field(
        1, ge=0, le=HEADER_BYTES, description="The index of the first byte under the CRC"
    )
    crc: bool = Field(True, description="False for heads whose CRC is switched off")
    seq_echo: bool = Field(True, description="Whether a reply repeats the request's SeqID")

    def encode(self, source: int, destination: int, sequence: int, payload: bytes) -> bytes:
        length = (len(payload) + self.length_extra).to_bytes(2, self.length_order)
        body = b"%c%c%c%b%c%b" % (self.sof, source, destination, length, sequence, payload)
        return b"%b%c%c" % (body, crc8(body[self.crc_from :]), self.eof)

    def payload_size(self, data: bytes, start: int) -> int:
        """What the header at `start` announces."""
        return int.from_bytes(data[start + 3 : start + 5], self.length_order) - self.length_extra

    def crc_fits(self, raw: bytes) -> bool:
        return crc8(raw[self.crc_from : -2]) == raw[-2]


class Framer:
    """Finds the frames to and from the master.

    Tag data can look like a frame, so nothing inside an unfinished frame counts. Where that one
    never ends, because it was noise or cut short, `flush` gives what it has hidden.
    """

    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self.pending = b""
        self.unchecked: set[int] = set()
        """Heads whose CRC was switched off by a command."""

    def feed(self, data: bytes) -> list[Frame]:
        return self._scan(self.pending + data, wait=True)

    def flush(self) -> list[Frame]:
        return self._scan(self.pending, wait=False)

    def reset(self) -> None:
        self.pending = b""

    def _scan(self, data: bytes, *, wait: bool) -> list[Frame]:
        frames, start = [], 0
        self.pending = b""
        while (start := data.find(self._framing.sof, start)) >= 0:
            end = self._end(data, start)
            if end > len(data):
                if wait:
                    self.pending = data[start:]
                    break
            elif end and self._intact(raw := data[start:end]):
                frames.append(Frame(raw[1], raw[2], raw[5], raw[HEADER_BYTES:-2], raw))
                start = end
                continue
            start += 1
        return frames

    def _end(self, data: bytes, start: int) -> int:
        """Where a frame that starts here would end; 0 if none can."""
        if len(data) < start + HEADER_BYTES:
            return start + HEADER_BYTES
        size = self._framing.payload_size(data, start)
        ours = self._framing.master in data[start + 1 : start + 3]
        return start + OVERHEAD_BYTES + size if ours and 0 < size <= MAX_PAYLOAD_BYTES else 0

    def _intact(self, raw: bytes) -> bool:
        framing = self._framing
        return raw[-1] == framing.eof and (
            not framing.crc or raw[1] in self.unchecked or framing.crc_fits(raw)
        )
