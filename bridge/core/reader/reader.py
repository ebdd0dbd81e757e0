"""One reader on the wire: starts it, polls it, and works out what its polls mean."""

import asyncio
import logging
import math
from contextlib import suppress
from functools import partial
from time import monotonic

from bridge.core.model.commands import Code
from bridge.core.model.errors import BridgeError, CommandError, LinkDown, NoReply, Unreachable
from bridge.core.model.readers import ReaderSettings, State
from bridge.core.model.tags import Tag
from bridge.core.ports.driver import Driver, Poll
from bridge.core.reader.auto_read import auto_read
from bridge.core.reader.contact import Contact
from bridge.core.reader.gaps import Gaps
from bridge.core.reader.health import Health
from bridge.core.reader.live_values import LiveValues
from bridge.core.reader.presence import Visit
from bridge.core.reader.retry import ASK, PROBE, READ, Step
from bridge.core.reader.serial_number import head_warning

log = logging.getLogger(__name__)

NATIVE_PAUSE_S = 1.0


class Reader:
    """Whoever calls a coroutine here, apart from `changed`, must hold the lane's wire."""

    def __init__(self, driver: Driver, live: LiveValues) -> None:
        self.live = live
        self.health = Health(self._follow_health)
        self.contact = Contact(driver, self.health, self._count_fault, lambda: live.settings)
        self.due = 0.0
        self.claimed = False
        """A command is under way, so polls must keep off."""
        self.answering = Poll()
        self.gaps = Gaps()
        self._polled_at = math.inf
        self._settled: Poll | None = None
        self._paused_until = 0.0
        self._startup_trouble = ""
        self._changed = asyncio.Event()

    @property
    def settings(self) -> ReaderSettings:
        return self.live.settings

    @property
    def driver(self) -> Driver:
        return self.contact.driver

    async def tend(self) -> None:
        """The lane's turn: start the reader if need be, and poll it."""
        try:
            if not self.health.started:
                await self._start()
            if self.driver.device.field_on:
                await self.look(PROBE)
            else:
                self.due = monotonic() + max(self.settings.poll_s, 0.1)
                await self.contact.ask(self.driver.ping, PROBE)
                self._show_online()
        except LinkDown:
            raise
        except Unreachable as error:
            if isinstance(error, NoReply) and not self.health.started:
                self.health.start_missed(str(error))
        except CommandError as refusal:
            if self.health.started:
                await self._digest(Poll(), f"the reader refuses polls: {refusal}")
            else:
                self.health.fail(State.Refused, f"The reader refuses to start: {refusal}")
        except Exception as error:
            self.crashed(error)

    async def look(self, step: Step = READ) -> Poll:
        now = monotonic()
        self.due = now + self.settings.poll_s
        poll = await self.contact.poll(step)
        self.gaps.note(now, now - self._polled_at)
        self._polled_at = now
        if poll != self._settled and self.live.presence.would_displace(poll):
            poll = await self.contact.poll_again(poll, step)
        is_news = poll != self._settled or self.contact.glimpsed
        if is_news or self.driver.device is not self.live.view.device:
            await self._digest(poll)
        return poll

    def may_have_missed(self, poll: Poll) -> bool:
        return self.live.presence.may_have_missed(poll, monotonic(), self.driver.capabilities.gap_s)

    async def wake(self) -> None:
        """Makes a usable reader ready for a command."""
        if self.health.state is State.Sleeping:
            await self.contact.ask(self.driver.wake)
            self.driver.report(sleeping=False)
        elif self.health.started:
            return
        await self._start()
        self._show_online()

    def replace_driver(self, driver: Driver, *, same_head: bool) -> None:
        """The same head on the same connection stays Online, and keeps showing its tag."""
        device, self.contact.driver = self.driver.device, driver
        field_on = device.field_on or Code.FieldOn not in driver.capabilities.reader_commands
        driver.device = device if same_head else driver.device._replace(field_on=field_on)
        self.distrust_data()
        if same_head:
            self.health.started = False
            self.poll_soon()
        else:
            self.health.restart("Not yet asked")

    def crashed(self, error: Exception) -> None:
        """After a bug, nothing that the driver said can be trusted until it starts afresh."""
        log.error("The driver of %s crashed", self.settings.name, exc_info=error)
        self.health.fail(State.NoAnswer, f"Internal error ({type(error).__name__}); see the log")

    def was_reset(self) -> None:
        self.health.restart("Restarting after a reset")
        self.due += self.driver.capabilities.restart_s

    def pause_polling(self, *, begin: bool) -> None:
        """Lets a sequence of native commands finish: each one prolongs a running pause."""
        now = monotonic()
        if begin or now < self._paused_until:
            self._paused_until = now + NATIVE_PAUSE_S
            self.due = max(self.due, self._paused_until)

    def poll_soon(self) -> None:
        if self.health.state is State.Online:
            self.due = min(self.due, max(monotonic(), self._paused_until))

    def distrust_data(self) -> None:
        for visit in self.live.presence.visits.values():
            visit.stale = True
            visit.failed_logins.proven.clear()
        self._settled = None

    def follow_driver(self) -> None:
        """Shows what a command changed."""
        if self.health.usable and self.driver.device.sleeping:
            self.health.sleep()
        elif self.health.state is State.Online and self.driver.device is not self.live.view.device:
            self._show_online()

    async def changed(self, deadline: float) -> None:
        """Returns when the state or the answering tags may have changed, or at the deadline."""
        with suppress(TimeoutError):
            async with asyncio.timeout(deadline - monotonic()):
                await self._changed.wait()

    async def _start(self) -> None:
        driver, step = self.driver, ASK if self.health.usable else PROBE
        self.due = monotonic() + self.settings.poll_s
        await self.contact.ask(self._identify, step)
        if Code.FieldOn in driver.capabilities.reader_commands:
            await self.contact.ask(partial(driver.set_field, driver.device.field_on), step)
        self._startup_trouble = ""
        for number, payload in enumerate(self.settings.startup, 1):
            if trouble := await self._send_startup(payload):
                self._startup_trouble = f"startup command {number} failed: {trouble}"
        self.health.start_done()

    async def _identify(self) -> None:
        await self.driver.start()
        self.live.identify(self.driver.device)

    async def _send_startup(self, payload: bytes) -> BridgeError | None:
        """A reader that answers everything else goes online, and shows what went wrong."""
        step = Step(repeatable=self.driver.inspect(payload).repeatable, attempts=2)
        try:
            return (await self.contact.ask(partial(self.driver.native, payload), step)).refusal
        except (CommandError, NoReply) as error:
            if self.health.silent:
                raise
            return error

    async def _digest(self, poll: Poll, trouble: str = "") -> None:
        self._settled = None
        self._show_online(trouble)
        live, visits = self.live, self.live.presence.visits
        seen = {tag.key: tag for tag in poll.tags}
        in_order = self.contact.glimpsed | {tag.key: tag for tag in poll.passed} | seen
        in_order = {key: tag for key, tag in in_order.items() if key in seen or key not in visits}
        self.contact.glimpsed = {}
        live.unnamed_tags = poll.unnamed
        gap_s = self.driver.capabilities.gap_s
        for ended in live.presence.sweep(poll, monotonic(), self.settings.hold_s, gap_s):
            live.leave(ended)
        for key, tag in in_order.items():
            if key in seen:
                await self._see(tag)
            else:
                # Never present, but held like any other: it may be flickering at the field's edge.
                live.arrive(Visit(tag, misses=1, missed_since=monotonic()))
        live.update()
        if self.health.state is State.Online:
            self.answering = poll
            if live.presence.settled and not (trouble or poll.passed or self._head_warning()):
                self._settled = poll
        self._announce()

    async def _see(self, tag: Tag) -> None:
        known = self.live.presence.visits.get(tag.key)
        visit = known or Visit(tag)
        # At the field's edge, a tag may not have told its size.
        visit.stale |= visit.data is None and tag.memory_size != visit.tag.memory_size
        visit.tag = tag
        if visit.stale or not visit.present or monotonic() >= visit.reread_at:
            await auto_read(self.contact, self.live, visit)
            visit.present = self.health.state is State.Online
        if not known:
            self.live.arrive(visit)

    def _show_online(self, trouble: str = "") -> None:
        device = self.driver.device
        head = self._head_warning()
        notes = [note for note in (trouble, self._startup_trouble, device.warning, head) if note]
        if not device.field_on:
            self._forget_polls()
            self._polled_at = math.inf
            self.live.go_blind()
        if device is not self.live.view.device:
            self.live.update(device=device)
            self._announce()
        self.health.online(f"Online, but {'; '.join(notes)}" if notes else "Online")

    def _head_warning(self) -> str:
        return head_warning(self.settings, self.live.head, self.driver.device.serial_number)

    def _follow_health(self) -> None:
        state = self.health.state
        if state is State.Sleeping:
            self.due = math.inf
        elif state is State.Starting or self.due == math.inf:
            self.due = monotonic()
        if state is not State.Online:
            self._polled_at = math.inf  # An outage shows as a state, and not as a gap.
        if not self.health.started:
            self.driver.report(sleeping=False)
        self._forget_polls()
        self.live.set_state(state, self.health.text)
        self._announce()

    def _count_fault(self) -> None:
        self.live.update(fault_count=self.live.view.fault_count + 1)

    def _forget_polls(self) -> None:
        self.answering, self._settled = Poll(), None

    def _announce(self) -> None:
        self._changed.set()
        self._changed.clear()
