"""Tells two heads on one RS-485 address from a noisy line, by their serial numbers."""

from bridge.readers.contrinet.framing import Frame

REPLIES_KEPT = 8
DOUBLES_TO_ASK = 8
GARBLED_TO_CONFLICT = 3


class TwinWatch:
    """Watches one address."""

    def __init__(self) -> None:
        self._taken: dict[int, bytes] = {}
        """The latest replies, by SeqID and CmdID."""
        self._doubles = 0
        self._garbled = 0
        self.conflict = False

    def forget(self) -> None:
        self._taken.clear()
        self.conflict = False

    def hear(self, frame: Frame) -> None:
        """A link may double a reply, but only another head gives a second, different one."""
        key, taken = frame.sequence << 8 | frame.payload[0], self._taken
        if key in taken:
            self._doubles += 1
            self.conflict |= taken[key] != frame.payload
            return
        taken[key] = frame.payload
        if len(taken) > REPLIES_KEPT:
            del taken[next(iter(taken))]

    def suspicious(self) -> bool:
        """Whether replies have come twice so often that the serial number should be asked for."""
        if self._doubles < DOUBLES_TO_ASK:
            return False
        self._doubles = 0
        return True

    def asked_serial_number(self, *, garbled: bool) -> None:
        """Heads that send at once garble just those replies in which they differ."""
        self._garbled = self._garbled + 1 if garbled else 0
        self.conflict |= self._garbled >= GARBLED_TO_CONFLICT
