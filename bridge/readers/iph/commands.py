"""All 49 functions in one table."""

from bridge.readers.iph import memory_functions, reader_functions, special_functions
from bridge.readers.iph.fields import MODE
from bridge.wire.command import Table

TABLE = Table(
    reader_functions.COMMANDS + memory_functions.COMMANDS + special_functions.COMMANDS, text=True
)
BY_FUNCTION = {command.code: command for command in TABLE.commands}
BACKGROUND_FUNCTIONS = frozenset(each.code for each in TABLE.commands if MODE in each.request)
_MISPRINTS = {b"4201": b"4200", b"6600": b"6500"}


def answered_as(function: bytes) -> bytes:
    """The manual prints two replies under a neighbour's number, and a reader may send either."""
    return _MISPRINTS.get(function, function)
