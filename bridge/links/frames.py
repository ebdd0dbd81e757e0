"""Frames over a byte stream: send one, and wait for the one that answers it."""

import asyncio
from collections import deque
from collections.abc import Callable
from math import inf
from time import monotonic
from typing import Generic, Protocol, TypeVar

from bridge.links.stream import StreamLink

F = TypeVar("F")
MAX_UNREAD_FRAMES = 64
DELIVERY_S = 0.5
"""A link gets at least this long: TCP may delay its acknowledgment, or resend a lost packet."""
DELIVERY_CHECK_S = 0.05


class Framer(Protocol[F]):
    """Bytes in, frames out: no I/O, and a bounded buffer."""

    def feed(self, data: bytes) -> list[F]: ...

    def reset(self) -> None:
        """Forget an unfinished frame."""


class _Alarm:
    """Rings at the time that was set last. A timer for each frame would cost a tenth of a poll."""

    def __init__(self, ring: Callable[[], None]) -> None:
        self._ring = ring
        self._due = self._timer_due = inf
        self._timer: asyncio.TimerHandle | None = None

    def set(self, delay_s: float) -> None:
        self._due = monotonic() + delay_s
        if self._due < self._timer_due:
            self._start_timer()

    def _start_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(self._due - monotonic(), self._expire)
        self._timer_due = self._due

    def _expire(self) -> None:
        if self._due > self._timer_due:
            self._start_timer()
        else:
            self._timer_due = inf
            self._ring()


class FrameChannel(Generic[F]):
    def __init__(self, link: StreamLink, framer: Framer[F]) -> None:
        self.link = link
        self.framer = framer
        self.intercept: Callable[[F], bool] | None = None
        """Sees every frame first, at any time. True consumes it, as for one that comes unasked."""
        self._unread: deque[F] = deque(maxlen=MAX_UNREAD_FRAMES)
        self._accept: Callable[[F], bool] | None = None
        self._waiter: asyncio.Future[F | None] | None = None
        self._alarm = _Alarm(self._end_wait)
        link.on_data = self._on_data
        link.on_lost = self._on_lost

    async def exchange(
        self, request: bytes, accept: Callable[[F], bool], timeout_s: float, *, probe: bool = False
    ) -> F | None:
        """Drops all that came before, sends the request and waits for its `reply`.

        A probe changes nothing and is likely to go unanswered, so nobody sees to its delivery.
        """
        self.discard()
        self.link.write(request)
        return await (self.receive if probe else self.reply)(accept, timeout_s)

    async def reply(self, accept: Callable[[F], bool], timeout_s: float) -> F | None:
        """`receive`, for a request just written: once given up, it can no longer be delivered.

        The time runs from the delivery, so that a device is not left at work on a late request.
        """
        link, began = self.link, monotonic()
        deadline = began + timeout_s
        try:
            frame = await self.receive(accept, min(DELIVERY_CHECK_S, timeout_s))
            while frame is None and link.undelivered:
                if monotonic() - began >= max(timeout_s, DELIVERY_S):
                    await self._start_afresh()
                    return None
                frame = await self.receive(accept, DELIVERY_CHECK_S)
                deadline = monotonic() + timeout_s
            if frame is None:
                frame = await self.receive(accept, deadline - monotonic())
            if frame is None and link.undelivered is None:
                await self._start_afresh()
        except asyncio.CancelledError:
            await link.take_back()
            raise
        return frame

    async def give_up(self) -> None:
        """For a request whose `reply` was a frame that does not prove its delivery."""
        if self.link.undelivered != 0:
            await self.reply(lambda _: False, 0)

    async def receive(self, accept: Callable[[F], bool], timeout_s: float) -> F | None:
        """The next frame that is accepted, skipping others; None if none comes in time."""
        while self._unread:
            if accept(frame := self._unread.popleft()):
                return frame
        self.link.check()
        self._accept, self._waiter = accept, asyncio.Future()
        self._alarm.set(timeout_s)
        try:
            answer = await self._waiter
        finally:
            self._accept = self._waiter = None
        if answer is None:
            self.link.check()
        return answer

    def discard(self) -> None:
        self._unread.clear()
        self.framer.reset()

    async def _start_afresh(self) -> None:
        """The only way to empty a send queue. After a short outage it costs just this reply."""
        await self.link.reopen()

    def _on_data(self, data: bytes) -> None:
        for frame in self.framer.feed(data):
            if self.intercept and self.intercept(frame):
                continue
            if not (self._accept and self._waiter) or self._waiter.done():
                self._unread.append(frame)
            elif self._accept(frame):
                self._waiter.set_result(frame)

    def _on_lost(self) -> None:
        self.discard()
        self._end_wait()

    def _end_wait(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)
