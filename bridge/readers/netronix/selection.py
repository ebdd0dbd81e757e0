"""Finds the tags in the field, and selects the one that a command works on."""

import asyncio
from contextlib import suppress
from time import monotonic

from bridge.core.driver import Poll
from bridge.core.errors import ReaderFault
from bridge.core.model import State, Tag
from bridge.readers.netronix.exchange import Misled
from bridge.readers.netronix.mifare import make_tag
from bridge.readers.netronix.replies import TAG_FAILURES, Outcome
from bridge.readers.netronix.session import Session
from bridge.readers.netronix.tag_commands import HALT, SELECT, TURN_ON_ANTENNA_POWER

MAX_TAGS = 8
TAG_POWER_S = 0.006
"""How long a tag needs to lose its state without the field, and to wake up in it."""
FIELD_REFRESH_S = 2.0
_AMONG_AWAKE = SELECT.encode({"RequestType": 0})
_AMONG_ALL = SELECT.encode({"RequestType": 1})


class Selector:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._collisions = 0
        self._collisions_of_one: int | None = None
        """What this reader reports for a lone tag: the manual allows both 0 and 1."""
        self._field_on = False
        """False also where a switching of the field was cut short."""
        self._field_due = 0.0

    async def set_field(self, on: bool) -> None:
        self._session.deselect()
        self._field_on = False
        await self._session.call(TURN_ON_ANTENNA_POWER, On=on)
        self._field_on, self._field_due = on, monotonic() + FIELD_REFRESH_S

    async def poll(self) -> Poll:
        first = await self._select(_AMONG_ALL)
        collisions = self._collisions
        if first is None:
            if monotonic() >= self._field_due:
                await self.set_field(True)  # A restart that went unseen may have left it off.
            return Poll()
        self._field_due = 0.0
        chatty = self._session.exchanger.chatty  # The auto reader may count in another way.
        if not (collisions or chatty):
            self._collisions_of_one = 0
        if collisions in (0, self._collisions_of_one):
            return Poll((first,))
        tags = await self._walk()
        if collisions == 1 and tags == [first] and (chatty or self._collisions_of_one is None):
            if self._collisions_of_one is None:
                self._collisions_of_one = 1
            return Poll((first,))
        named = tuple(sorted({first, *tags}))
        return Poll(named, unnamed=int(len(named) == 1))

    async def select(self, tag: Tag) -> bool:
        """Whether this tag is now selected."""
        if self._session.tag != tag:
            await self._session.settle()
            other = await self._select(_AMONG_ALL) not in (tag, None)
            if other and self._collisions != self._collisions_of_one:
                await self._walk(until=tag)
        return self._session.tag == tag

    async def _walk(self, until: Tag | None = None) -> list[Tag]:
        """Select names one tag only, so each is put to sleep to let the next one answer.

        Nothing but a gap in the field wakes them all again.
        """
        for on in (False, True):
            await self.set_field(on)
            await asyncio.sleep(TAG_POWER_S)
        tags: list[Tag] = []
        while len(tags) < MAX_TAGS and (tag := await self._select(_AMONG_AWAKE)):
            if tag == until or tag in tags:
                break
            tags.append(tag)
            self._session.deselect()
            await self._session.send(HALT.code)
        return tags

    async def _select(self, request: bytes) -> Tag | None:
        if not self._field_on:
            await self.set_field(True)
        for _ in range(2):
            with suppress(Misled):
                return await self._select_once(request)
        return await self._select_once(request)

    async def _select_once(self, request: bytes) -> Tag | None:
        session = self._session
        session.deselect()
        reply = await session.send(request, hasty=True)
        if session.exchanger.wary:
            await session.settle()
        if reply.outcome == Outcome.WrongPassword:
            text = "The reader wants a password; check the line's `login`"
            raise ReaderFault(State.Refused, text, delivered=False)
        if reply.outcome in TAG_FAILURES:
            return None
        if not reply.ok:
            raise reply.refusal
        values = SELECT.decode_reply(reply.data, {})
        self._collisions = values["Collisions"]
        session.tag = make_tag(values["CardType"], values["Uid"])
        return session.tag
