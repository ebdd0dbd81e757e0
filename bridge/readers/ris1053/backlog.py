"""Which results may still come. They carry no sequence number, but they keep their order."""

from collections import deque

from bridge.readers.contrinet import rwm_commands as rwm

MAX_KEPT = 64
_READDRESSING = rwm.SET_ADDRESS.code + rwm.SET_ADDRESS_MODE.code
_ANYTHING = b""


def label(payload: bytes) -> bytes:
    """What a request and its result share: the head's address, unless it changes, and CmdID."""
    return payload[1:2] if payload[1] in _READDRESSING else payload[:2]


class Backlog:
    """A new connection begins in doubt: a command from before may still be running."""

    def __init__(self) -> None:
        self._labels = deque([_ANYTHING], maxlen=MAX_KEPT)

    def could_answer(self, request: bytes) -> bool:
        """Whether an earlier command's result could pass for this one's."""
        return _ANYTHING in self._labels or label(request) in self._labels

    def holds_another_head(self, request: bytes) -> bool:
        return any(each and each[0] != request[0] for each in self._labels)

    def add(self, request: bytes) -> None:
        self._labels.append(label(request))

    def settle(self, result: bytes) -> bool:
        """Strikes out its command and all before it. False if nothing like it was asked."""
        if label(result) not in self._labels:
            return False
        while self._labels.popleft() != label(result):
            pass
        return True
