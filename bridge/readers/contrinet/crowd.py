"""Finds the HF tags that do not fit into one reply to Status, by silencing those that do."""

from collections.abc import Awaitable, Callable
from time import monotonic

from bridge.core.model.tags import Tag
from bridge.core.ports.driver import ATTEMPTS, Poll
from bridge.readers.contrinet import hf_commands as hf
from bridge.readers.contrinet.acks import ON_THE_AIR, Ack
from bridge.readers.contrinet.commands import HF_S
from bridge.readers.contrinet.fields import HF_RECORD_BYTES, HF_UID_BYTES
from bridge.readers.contrinet.head import HeadClient
from bridge.readers.contrinet.roll_call import MAX_LAG_S
from bridge.readers.contrinet.transport import MAX_REPLY_BYTES

TAGS_PER_STATUS = MAX_REPLY_BYTES // HF_RECORD_BYTES
MAX_SILENCED = 13
RECOUNT_S = 0.25
"""A search takes several frames, so it is not done in every poll."""


class Crowd:
    """Where the head's list lags, a search spans several polls, and holds up no other head."""

    def __init__(
        self, head: HeadClient, status: Callable[[], Awaitable[Poll]], *, search_at_four: bool
    ) -> None:
        self._head = head
        self._status = status
        self._search_at_four = search_at_four
        self._silenced: dict[bytes, Tag] = {}
        """Outlasts a search that was cut short, as these tags hide from Status until released."""
        self._found: dict[bytes, Tag] = {}
        self._known = Poll()
        self._fresh_at = self._recount_at = 0.0

    async def poll(self) -> Poll:
        poll = await self._status()
        if not (self._silenced or self._hides_tags(poll)):
            self._known = poll
        elif self._silenced or self._is_due(poll):
            self._known = await self._search(poll)
        return self._known

    def _hides_tags(self, poll: Poll) -> bool:
        is_full = self._search_at_four and len(poll.tags) == TAGS_PER_STATUS
        may_hide = poll.unnamed > 0 or is_full
        return may_hide and all(len(tag.uid) == HF_UID_BYTES for tag in poll.tags)

    def _is_due(self, poll: Poll) -> bool:
        return monotonic() >= self._recount_at or bool(_by_uid(poll).keys() - _by_uid(self._known))

    async def _search(self, poll: Poll) -> Poll:
        if not self._silenced:
            self._found = {}
        while True:
            self._found |= _by_uid(poll)
            if await self._silence_some(poll):
                poll = await self._status()
            elif self._is_stale(poll) and monotonic() < self._fresh_at:
                return Poll(tuple((_by_uid(self._known) | self._found).values()))
            else:
                break
        for uid, tag in list(self._silenced.items()):
            if await self._release(uid):
                self._found.setdefault(uid, tag)
        self._recount_at = monotonic() + RECOUNT_S
        return Poll(tuple(self._found.values()), unnamed=poll.unnamed)

    def _is_stale(self, poll: Poll) -> bool:
        """An overflow names no tag, so it may always be an old one."""
        if not poll.tags:
            return bool(poll.unnamed and self._silenced)
        return any(tag.uid in self._silenced for tag in poll.tags)

    async def _silence_some(self, poll: Poll) -> bool:
        """As many as must make room. After an overflow, those of the polls before."""
        if not self._hides_tags(poll) or (poll.tags and self._is_stale(poll)):
            return False
        before = len(self._silenced)
        tags = [tag for tag in poll.tags or self._known.tags if tag.uid not in self._silenced]
        room = poll.unnamed if poll.tags else 0
        for tag in tags[: min(room or 1, MAX_SILENCED - before)]:
            self._silenced[tag.uid], self._fresh_at = tag, monotonic() + MAX_LAG_S
            reply = await self._head.inquire(hf.STAY_QUIET.encode({"Uid": tag.uid}), HF_S)
            # No tag answers Stay Quiet, so the head may call it absent.
            if not (reply and reply.ack in (Ack.ok, *ON_THE_AIR)):
                del self._silenced[tag.uid]
                break
        return len(self._silenced) > before

    async def _release(self, uid: bytes) -> bool:
        """Whether the tag answers. One that stayed quiet would be lost, so the radio gets time."""
        for _ in range(ATTEMPTS):
            reply = await self._head.inquire(hf.RESET_TO_READY.encode({"Uid": uid}), HF_S)
            if answers := bool(reply and not reply.ack):
                break
        del self._silenced[uid]
        return answers


def _by_uid(poll: Poll) -> dict[bytes, Tag]:
    return {tag.uid: tag for tag in poll.tags}
