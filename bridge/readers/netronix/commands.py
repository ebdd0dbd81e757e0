"""The table of all 37 commands."""

from bridge.readers.netronix import reader_commands, tag_commands
from bridge.wire.command import Table

TABLE = Table(tag_commands.COMMANDS + reader_commands.COMMANDS)
