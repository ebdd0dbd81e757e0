"""The one thing that a server is given: snapshots, events and commands, all as plain values."""

import logging
from collections.abc import Callable, Collection, Sequence
from time import monotonic

from bridge.core.assembly import Assembly
from bridge.core.command.command import inspect
from bridge.core.model.commands import Caller, CommandClass, Request, Result
from bridge.core.model.events import Listener
from bridge.core.model.journal import JournalCursor, JournalEntry, JournalPage, JournalQuery
from bridge.core.model.mailboxes import MailboxWrite
from bridge.core.model.readers import ReaderView
from bridge.core.model.snapshots import LineSnapshot, ReaderSnapshot, TraceLine
from bridge.core.model.statuses import Status

HEARTBEAT_S = 0.1


class Plant:
    """`heartbeat` and `journal` may be used from any thread; all else from the core's loop."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._store = assembly.records.store
        self.start_count = assembly.start_count
        self.state_reset = assembly.state_reset
        """Why this run began with one; empty if it did not."""

    @property
    def heartbeat(self) -> int:
        return int(self.uptime_s / HEARTBEAT_S)

    @property
    def uptime_s(self) -> float:
        return monotonic() - self._assembly.started_at

    @property
    def storage_ok(self) -> bool:
        return self._store.ok

    @property
    def storage_trouble(self) -> str:
        return self._store.trouble

    @property
    def journal_trouble(self) -> str:
        return self._store.journal_trouble

    @property
    def names(self) -> Collection[str]:
        """Those of the readers, in the configuration's order."""
        return self._assembly.dispatchers.keys()

    @property
    def online_count(self) -> int:
        return sum(each.reader.live.view.online for each in self._assembly.dispatchers.values())

    def reader(self, name: str) -> ReaderSnapshot:
        return self._assembly.snapshot(name)

    def readers(self) -> list[ReaderSnapshot]:
        return list(map(self.reader, self.names))

    def views(self) -> dict[str, ReaderView]:
        """Much quicker than `readers`, for those who look often."""
        return {name: each.reader.live.view for name, each in self._assembly.dispatchers.items()}

    def lines(self) -> list[LineSnapshot]:
        found = {name: LineSnapshot(*line[:3]) for name, line in self._assembly.lines.items()}
        for lane in self._assembly.lanes.by_connection.values():
            line = found[lane.line.name]
            found[line.name] = line._replace(
                cycle_s=max(line.cycle_s, lane.cycle_s),
                longest_gap_s=max(line.longest_gap_s, lane.gaps.longest_s(monotonic())),
                stalled=line.stalled or lane.stalled,
            )
        return list(found.values())

    def trace(self, line: str, after: int, limit: int) -> list[TraceLine]:
        plan = self._assembly.lines.get(line)
        return plan.trace(after, limit) if plan else []

    async def journal(self, query: JournalQuery) -> list[JournalEntry]:
        """Raises BridgeError when it cannot be read."""
        return await self._store.journal(query)

    async def journal_from(self, first: int, limit: int) -> JournalPage | None:
        """By id, and only what is on the disk. None while the ids are not settled."""
        return await self._store.journal_from(first, limit)

    def notice(
        self, topic: str, text: str, reader: str, caller: Caller, uids: Sequence[bytes]
    ) -> None:
        """Tells the log and the journal of something that a user did to these tags."""
        self._assembly.records.notice(topic, text, reader, logging.INFO, str(caller), uids)

    def watch_journal(self, changed: Callable[[], None]) -> Callable[[], None]:
        """Calls back when `journal_from` may tell more. Returns the function that ends this."""
        self._store.journal_watchers.append(changed)
        return lambda: self._store.journal_watchers.remove(changed)

    def cursor(self, name: str) -> JournalCursor:
        return self._assembly.records.cursor(name)

    def save_cursor(self, name: str, cursor: JournalCursor) -> None:
        self._assembly.records.save_cursor(name, cursor)

    async def stored(self) -> bool:
        """Waits until all that has happened so far is on the disk, or cannot be put there."""
        return await self._store.stored()

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        """Returns the function that unsubscribes. The wire waits for listeners: be quick."""
        return self._assembly.events.subscribe(listener)

    def classify(self, reader: str, request: Request) -> CommandClass:
        return inspect(self._assembly.dispatchers[reader].reader, request).command_class

    async def execute(self, reader: str, request: Request, caller: Caller) -> Result:
        """Runs a command; failures are statuses. A caller that gives up cancels it if it can."""
        if reader not in self.names:
            return Result(Status.ReaderOffline, "the reader has been removed")
        return await self._assembly.dispatchers[reader].execute(request, caller)

    def write_mailbox(self, reader: str, write: MailboxWrite, caller: Caller) -> bool:
        """That of the caller's interface. True if the answer should wait until it is `stored`."""
        mailbox = self._assembly.mailboxes.get(reader, {}).get(caller.interface)
        return mailbox.write(write, caller) if mailbox else False

    def acknowledge(self, reader: str, number: int, caller: Caller) -> None:
        queue = self._assembly.dispatchers[reader].reader.live.queue
        if queue and queue.acknowledge(number):
            queue.writers.note(reader, caller)
