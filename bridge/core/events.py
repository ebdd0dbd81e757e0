"""What the core tells the servers. Events are immutable and arrive on the core's event loop."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from bridge.core.commands import Caller, Request, Result
from bridge.core.model import Arrival, CommandClass, ReaderView, Tag

log = logging.getLogger(__name__)


class MailboxFields(NamedTuple):
    """What a client has written, apart from Sequence. `data` may hold a password."""

    command: int = 0
    offset: int = 0
    length: int = 0
    wait_ms: int = 0
    uid: bytes = b""
    data: bytes = b""


class MailboxView(NamedTuple):
    sequence: int = 0
    busy: bool = False
    result_sequence: int = 0
    result: Result = Result()

    @property
    def next_sequence(self) -> int:
        return next_number(self.result_sequence)

    @property
    def out_of_step(self) -> bool:
        return self.sequence not in (0, self.result_sequence, self.next_sequence)

    @property
    def failed(self) -> bool:
        return bool(self.result.status) and not self.busy


def next_number(number: int) -> int:
    """Sequences and arrival numbers run from 1 to 65535 and skip 0."""
    return number % 0xFFFF + 1


class ViewChanged(NamedTuple):
    reader: str
    view: ReaderView


class TagArrived(NamedTuple):
    """Follows the ViewChanged that counts it."""

    reader: str
    arrival: Arrival


class TagLeft(NamedTuple):
    reader: str
    time: float
    tag: Tag


class CommandEnded(NamedTuple):
    reader: str
    time: float
    request: Request
    command_class: CommandClass
    caller: Caller
    result: Result
    seconds: float


class MailboxChanged(NamedTuple):
    reader: str
    interface: str
    view: MailboxView


class StorageChanged(NamedTuple):
    ok: bool


Event = ViewChanged | TagArrived | TagLeft | CommandEnded | MailboxChanged | StorageChanged
Listener = Callable[[Event], None]


class Events:
    def __init__(self) -> None:
        self._listeners: tuple[Listener, ...] = ()

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        """Returns the function that unsubscribes. The wire waits for listeners: be quick."""

        def unsubscribe() -> None:
            self._listeners = tuple(each for each in self._listeners if each is not listener)

        self._listeners += (listener,)
        return unsubscribe

    def publish(self, event: Event) -> None:
        for listener in self._listeners:
            try:
                listener(event)
            except Exception:
                log.exception("A server failed to handle %s", type(event).__name__)
