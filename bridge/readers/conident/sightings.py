"""What the replies to `S?` prove, given that a damaged digit makes another valid number."""

from collections import deque

from bridge.core.driver import Poll
from bridge.core.model import to_hex
from bridge.readers.conident.framing import Ack, Reply
from bridge.readers.em4056 import make_tag

MAX_PASSED = 64


class Sightings:
    """A new number counts once it is read twice, or once its tag has gone and cannot be."""

    def __init__(self) -> None:
        self.present = b""
        self._unproven = b""
        self._passed: deque[bytes] = deque(maxlen=MAX_PASSED)

    def take(self, reply: Reply) -> bool:
        """Takes a reply with the code 0, 5 or D. False: only another can tell who is there."""
        uid = bytes.fromhex(reply.data.decode())
        unproven, self._unproven = self._unproven, b""
        if unproven and not (_alike(unproven, uid) or _alike(unproven, self.present)):
            self._passed.append(unproven)
        if reply.code == Ack.passed:
            self.present = b""
            if uid in self._passed:
                return True
            self._passed.append(uid)
            return False
        if uid in (b"", self.present, unproven):
            self.present = uid
            return True
        self._unproven = uid
        return False

    def poll(self) -> Poll:
        """Tells of each passed tag once."""
        passed = tuple(map(make_tag, self._passed))
        self._passed.clear()
        return Poll((make_tag(self.present),) if self.present else (), passed)


def _alike(one: bytes, other: bytes) -> bool:
    """Whether damage to a single digit can have made one of the other."""
    return bool(other) and sum(map(str.__ne__, to_hex(one), to_hex(other))) <= 1
