"""One moment of a reader or a line, as a server gets it."""

from collections.abc import Mapping
from typing import NamedTuple

from bridge.core.model.capabilities import Capabilities
from bridge.core.model.mailboxes import MailboxView
from bridge.core.model.readers import QueueUse, QueueView, ReaderSettings, ReaderView


class ReaderSnapshot(NamedTuple):
    name: str
    settings: ReaderSettings
    capabilities: Capabilities
    view: ReaderView
    queue: QueueView | None
    mailboxes: Mapping[str, MailboxView]
    """By interface."""
    two_writers: str
    """A warning, while two clients write one of its mailboxes or take its arrivals."""
    queue_use: QueueUse


class LineSnapshot(NamedTuple):
    name: str
    protocol: str
    place: str
    cycle_s: float = 0.0
    longest_gap_s: float = 0.0
    """Between two answered polls of a reader that was Online, in the last ten minutes."""
    stalled: bool = False


class TraceLine(NamedTuple):
    number: int
    time: float
    direction: str
    """`tx`, `rx` or `note`."""
    reader: str
    command: str
    text: str
    hex: str
    """The frame; empty where it holds a secret."""
