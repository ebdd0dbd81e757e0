"""Messages longer than a CAN frame. No I/O, a bounded buffer, and usable from both ends."""

FRAME_BYTES = 8
IO_PIECE, EXPLICIT_PIECE = 7, 6
FIRST, MIDDLE, LAST, ACKNOWLEDGE = 0x00, 0x40, 0x80, 0xC0
KIND, COUNT = 0xC0, 0x3F
ONLY = 0x3F


def split(message: bytes, piece: int) -> list[bytes]:
    """Each fragment begins with its fragment byte."""
    if len(message) <= piece:
        return [bytes([ONLY]) + message]
    fragments = []
    for count, at in enumerate(range(0, len(message), piece)):
        kind = FIRST if at == 0 else MIDDLE if at + piece < len(message) else LAST
        fragments.append(bytes([kind | count & COUNT]) + message[at : at + piece])
    return fragments


def split_io(message: bytes) -> list[bytes]:
    """The frames of a message that fills its I/O connection."""
    return split(message, IO_PIECE) if len(message) > FRAME_BYTES else [message]


class Reassembler:
    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._message = b""
        self._latest = b""
        self._expected: int | None = None

    def feed(self, fragment: bytes) -> bytes | None:
        """The message that this fragment completes. One with a gap, or too long, is dropped."""
        if not fragment or (self.holds(fragment) and fragment[0] != ONLY):
            return None  # CAN repeats a frame whose last bit the sender saw disturbed.
        kind, count = fragment[0] & KIND, fragment[0] & COUNT
        if fragment[0] in (FIRST, ONLY):
            self._message = b""
        elif kind not in (MIDDLE, LAST) or count != self._expected:
            self.reset()
            return None
        message = self._message + fragment[1:]
        self.reset()
        if len(message) > self._limit:
            return None
        self._latest = fragment
        if kind == LAST or fragment[0] == ONLY:
            return message
        self._message, self._expected = message, (count + 1) & COUNT
        return None

    def holds(self, fragment: bytes) -> bool:
        """Whether this is the latest fragment, and it was accepted."""
        return bool(fragment) and fragment == self._latest

    def reset(self) -> None:
        self._message, self._latest, self._expected = b"", b"", None
