"""Functions that a reader meets with silence or NAK, although it answers others.

The manual promises an error reply instead. But a key, an LED or a password mode that a model
lacks must not keep it from reading tags.
"""

from collections import Counter

from bridge.readers.iph.commands import BY_FUNCTION

MISSES_TO_GIVE_UP = 2


class Ignored:
    def __init__(self) -> None:
        self._answered: set[bytes] = set()
        """One reply proves a function for good, so that a bad line cannot take it away."""
        self._misses: Counter[object] = Counter()
        self._reader_is_there = False

    def __contains__(self, function: object) -> bool:
        return function not in self._answered and self._misses[function] >= MISSES_TO_GIVE_UP

    def answered(self, function: bytes) -> None:
        self._answered.add(function)
        self._reader_is_there = True

    def missed(self, function: bytes) -> None:
        if self._reader_is_there and function in BY_FUNCTION:
            self._misses[function] += 1
        self._reader_is_there = False
