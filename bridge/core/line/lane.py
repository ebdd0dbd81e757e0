"""Readers that must take turns: a whole line, or one interface on a DeviceNet bus."""

import asyncio
import logging
from collections import deque
from collections.abc import Collection, Sequence
from functools import partial
from time import monotonic

from bridge.core.line.probes import Probes
from bridge.core.model.errors import LinkDown
from bridge.core.model.readers import State
from bridge.core.ports.driver import Connection
from bridge.core.ports.plans import LinePlan
from bridge.core.reader.gaps import Gaps
from bridge.core.reader.reader import Reader
from bridge.core.supervision import cancel, close, spawn, until_stalled

log = logging.getLogger(__name__)

REOPEN_S = 0.5
IDLE_CHECK_S = 0.2
REFRESH_S = 2.0
WATCH_S = 5.0
PATIENCE_S, PATIENCE_IN_TIMEOUTS = 30.0, 10
"""Together, longer than any one call of a driver."""


class Lane:
    """Its task opens the connection, polls, and fits commands in between.

    Commands go ahead of polls, but pay for it. After a command's piece the polls get as much time
    as it took, or one whole round if that is shorter. Commands therefore never more than double the
    cycle, plus one piece. For readers that do not answer, see `Probes`.
    """

    def __init__(self, connection: Connection) -> None:
        self.readers: Collection[Reader] = ()
        self.stalled = False
        self.gaps = Gaps()
        self._probes = Probes()
        self._passes = 0
        self._borrower: asyncio.Task[object] | None = None
        self._connection = connection
        self._down: LinkDown | None = None
        self._waiting: deque[asyncio.Future[None]] = deque()
        self._resume: asyncio.Future[None] | None = None
        self._lent = False
        self._owed_until = 0.0
        self._owed_polls = 0
        self._refreshed = 0.0
        self._cycle_s = 0.0
        self._pace: tuple[Reader | None, float] = None, 0.0

    def assign(self, line: LinePlan, readers: Sequence[Reader]) -> None:
        """May be called at any time, but only a claimed reader may be taken away."""
        self.line = line
        self.readers = self._probes.readers = dict.fromkeys(readers)
        for reader in readers:
            reader.gaps = self.gaps
            reader.driver.request_poll = partial(self._poll_soon, reader)
            reader.contact.poll_neighbours = self._poll_in_a_break if readers[1:] else None
            if self._down and reader.health.state is State.Starting:
                reader.health.fail(self._down.state, str(self._down))
        if self._pace[0] not in self.readers:
            self._pace = None, 0.0
        if not self._lent:
            self._wake()

    @property
    def _name(self) -> str:
        return f"The task of line {self.line.name}"

    async def run(self) -> None:
        """Starts the work afresh whenever it has stopped making progress."""
        while True:
            work = spawn(self._name, self._work)
            try:
                await until_stalled(self._progress, self._patience_s, WATCH_S)
                log.error("%s has stopped making progress and is restarted", self._name)
                self.stalled = True
                self._fail(LinkDown("Internal error: the line's task is stuck; see the log"))
                if self._lent and self._borrower:
                    self._borrower.cancel()
            finally:
                await cancel(work)

    def _patience_s(self) -> float:
        return PATIENCE_S + PATIENCE_IN_TIMEOUTS * self.line.timeout_s

    def _progress(self) -> int:
        return self._passes + sum(each.contact.exchanges for each in self.readers)

    def _passed(self) -> None:
        self._passes += 1
        self.stalled = False

    async def _work(self) -> None:
        while True:
            try:
                await self._connection.open()
                self._down = None
                self._refreshed = monotonic()
                for reader in self.readers:
                    reader.health.restart("Not yet asked")
                await self._serve()
            except LinkDown as error:
                self._fail(error)
                self._passed()
            except Exception as error:
                log.exception("%s crashed", self._name)
                self._fail(LinkDown(f"Internal error ({type(error).__name__}); see the log"))
            finally:
                await close(self._name, self._connection.close)
            await asyncio.sleep(REOPEN_S)

    async def acquire(self) -> None:
        """Borrows the wire for a command, which must `release` it."""
        if self._down:
            raise LinkDown(str(self._down), delivered=False)
        turn = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        if not self._lent:
            self._wake()
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled() and not turn.exception():
                self.release()
            raise
        self._borrower = asyncio.current_task()

    def release(self) -> None:
        self._wake()

    @property
    def cycle_s(self) -> float:
        """The time between the last two polls of a reader; 0 while none is online."""
        return (
            self._cycle_s
            if any(each.health.state is State.Online for each in self.readers)
            else 0.0
        )

    def _poll_soon(self, reader: Reader) -> None:
        reader.poll_soon()
        if not self._lent:
            self._wake()

    async def _serve(self) -> None:
        while True:
            self._connection.check()
            began = monotonic()
            polled, troubled = await self._round()
            probed = troubled and await self._probe(monotonic() - began)
            if not (polled or probed or self._waiting):
                await self._idle()
            self._passed()

    async def _round(self) -> tuple[bool, bool]:
        """Polls the healthy readers. Tells whether any was due, and whether any is not healthy."""
        polled = troubled = lost_one = False
        for reader in self.readers:
            if self._waiting and (self._owed_polls <= 0 or monotonic() >= self._owed_until):
                await self._lend()
            self._owed_polls -= 1
            is_free = not reader.claimed and reader in self.readers
            if is_free and reader.health.good and reader.due <= (now := monotonic()):
                if lost_one:
                    reader.driver.expect_silence()
                self._time_cycle(reader, now)
                await reader.tend()
                polled, lost_one = True, not reader.health.good
            troubled = troubled or not reader.health.good
        return polled, troubled

    async def _poll_in_a_break(self, seconds: float) -> None:
        """For a slow `auto_read`, whose reader is in the middle of a poll. No command gets in."""
        end = monotonic() + seconds
        for reader in sorted(self.readers, key=lambda each: each.due):
            is_free = not (reader.claimed or reader.contact.in_break)
            if is_free and reader.health.good and reader.due <= monotonic() < end:
                await reader.tend()

    def _time_cycle(self, reader: Reader, now: float) -> None:
        pacemaker, paced_at = self._pace
        if reader is pacemaker:
            self._cycle_s, self._pace = now - paced_at, (reader, now)
        elif pacemaker is None or pacemaker.health.state is not State.Online:
            self._pace = reader, now

    async def _probe(self, budget_s: float) -> bool:
        """Asks the other readers that are due, until their silence has used up the budget."""
        now = monotonic()
        due = self._probes.candidates()
        if due and self._probes.all_dead and now - self._refreshed >= REFRESH_S:
            await self._connection.refresh()
            self._refreshed = now = monotonic()
        for reader in due:
            await self._probes.ask(reader)
            if self._waiting or (not reader.health.good and monotonic() - now >= budget_s):
                break
        return bool(due)

    async def _lend(self) -> None:
        turn = self._waiting.popleft()
        if turn.cancelled():
            return
        began = monotonic()
        turn.set_result(None)
        self._lent = True
        try:
            await self._suspend()
        finally:
            self._lent = False
        now = monotonic()
        self._owed_until, self._owed_polls = now + (now - began), len(self.readers)

    async def _idle(self) -> None:
        dues = (self._probes.due(each) for each in self.readers if not each.claimed)
        delay = min(min(dues, default=float("inf")) - monotonic(), IDLE_CHECK_S)
        timer = asyncio.get_running_loop().call_later(max(delay, 0.001), self._wake)
        try:
            await self._suspend()
        finally:
            timer.cancel()

    def _suspend(self) -> asyncio.Future[None]:
        self._resume = asyncio.get_running_loop().create_future()
        return self._resume

    def _wake(self) -> None:
        if self._resume and not self._resume.done():
            self._resume.set_result(None)

    def _fail(self, error: LinkDown) -> None:
        self._down = error
        for reader in self.readers:
            reader.health.fail(error.state, str(error))
        while self._waiting:
            if not (turn := self._waiting.popleft()).done():
                turn.set_exception(LinkDown(str(error), delivered=False))
