"""Keeps a late or doubled reply from being taken for the next request's.

A reply names only its function, but replies keep their order. So no function is sent while one
of its replies may still be under way: another goes first, and its reply clears the line.
"""

from collections.abc import Container

from bridge.readers.iph.commands import answered_as
from bridge.readers.iph.reader_functions import GET_TAG_TYPES, GET_VERSION, TEST_INTERFACE

MAX_ENTRIES = 64
_SEPARATORS = (TEST_INTERFACE.code, GET_TAG_TYPES.code, GET_VERSION.code)


class Backlog:
    def __init__(self) -> None:
        self._functions: list[bytes] = []
        """Those that may still be answered, or answered again; the oldest first."""

    def __contains__(self, function: bytes) -> bool:
        return answered_as(function) in self._functions

    def sent(self, function: bytes) -> None:
        if self._functions[-1:] != [answered_as(function)]:
            self._functions.append(answered_as(function))
            del self._functions[:-MAX_ENTRIES]

    def answered(self, function: bytes) -> None:
        """It may answer the oldest such request, so only those before that one are settled."""
        if function in self:
            del self._functions[: self._position(answered_as(function))]

    def separator(self, function: bytes, ignored: Container[bytes] = ()) -> bytes:
        """The harmless request whose reply would settle the most."""
        others = (each for each in _SEPARATORS if each != function)
        return max(others, key=lambda each: (self._position(each), each not in ignored))

    def _position(self, function: bytes) -> int:
        return self._functions.index(function) if function in self._functions else MAX_ENTRIES
