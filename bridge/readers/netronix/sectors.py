"""Logs in to Mifare Classic sectors: as rarely as possible, and never twice with a wrong key."""

from collections.abc import Hashable

from bridge.core.driver import Target
from bridge.core.errors import CommandError
from bridge.core.model import Status
from bridge.readers.netronix.config import NetronixReader
from bridge.readers.netronix.replies import GARBLED, TAG_FAILURES, Outcome, Reply
from bridge.readers.netronix.selection import Selector
from bridge.readers.netronix.session import Session
from bridge.readers.netronix.tag_commands import (
    KEY_TYPES,
    LOAD_KEY_TO_DKB,
    LOGIN_WITH_DKB,
    LOGIN_WITH_SKB,
)

LOGIN_ATTEMPTS = 3


class Sectors:
    def __init__(self, session: Session, selector: Selector, config: NetronixReader) -> None:
        self._session = session
        self._selector = selector
        self._config = config
        self._user: Target | None = None
        """The command for which the dynamic key was loaded."""
        self._opened: set[int] = set()
        """The sectors that this key has opened on that command's tag."""
        self._stored_keys_version = 0

    def forget_key(self) -> None:
        self._user = None
        self._opened = set()

    def stored_keys_changed(self) -> None:
        self._stored_keys_version += 1
        self.forget_key()

    async def select(self, target: Target) -> None:
        if not await self._selector.select(target.tag):
            raise CommandError(Status.NoTag, "the tag left, or another took its place")

    def require_untried(self, target: Target, sector: int) -> None:
        if self._attempt(target, sector) in target.failed_logins:
            text = f"this key has failed on sector {sector} of this tag before"
            raise CommandError(Status.WrongPassword, text)

    async def open(self, target: Target, sector: int) -> None:
        session = self._session
        if session.tag == target.tag and session.sector == sector:
            return
        self.require_untried(target, sector)
        for _ in range(LOGIN_ATTEMPTS):
            login_count = session.login_count
            if session.tag != target.tag:
                self.forget_key()  # What ended the selection may have been a restart.
                await self.select(target)
            proven = await self._provide_key(target, sector)
            reply = await self._log_in(target, sector)
            if reply.ok:
                session.sector = sector
                self._opened.add(sector)
                return
            session.deselect()
            self.forget_key()
            if reply.outcome not in TAG_FAILURES | {Outcome.WrongPassword}:
                if proven:
                    continue
                raise reply.refusal
            # The codes do not tell a wrong key from a tag that left or a login that ran out.
            await self.select(target)
            disturbed = reply.outcome in GARBLED | {Outcome.NoCard}
            if not (proven or disturbed or session.login_count != login_count):
                target.failed_logins.add(self._attempt(target, sector))
                text = f"sector {sector} rejects key {self._config.key_type}"
                raise reply.error(Status.WrongPassword, text)
        raise reply.refusal

    async def _provide_key(self, target: Target, sector: int) -> bool:
        """Returns whether the key is known to fit the sector.

        The reader can lose its dynamic key unseen. So an earlier command's is relied on only
        where it has fitted, and a failure there is not held against it.
        """
        user = self._user
        if user is None or (user.tag, user.password) != (target.tag, target.password):
            self.forget_key()
        if sector in self._opened:
            return True
        if self._user is not target and target.password:
            await self._session.call(LOAD_KEY_TO_DKB, Key=target.password)
        self._user = target
        return False

    async def _log_in(self, target: Target, sector: int) -> Reply:
        values = {"Sector": sector, "KeyType": KEY_TYPES[self._config.key_type]}
        if target.password:
            request = LOGIN_WITH_DKB.encode(values)
        else:
            request = LOGIN_WITH_SKB.encode(values | {"Slot": self._config.key_slot})
        return await self._session.send(request, renew=False)

    def _attempt(self, target: Target, sector: int) -> Hashable:
        return sector, target.password or self._stored_keys_version
