"""Frames over a byte stream: send one, and wait for the one that answers it."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from bridge.links.stream import StreamLink

F = TypeVar("F")
MAX_UNREAD_FRAMES = 64


class Framer(Protocol[F]):
    """Bytes in, frames out: no I/O, and a bounded buffer."""

    def feed(self, data: bytes) -> list[F]: ...

    def reset(self) -> None:
        """Forget an unfinished frame."""


class FrameChannel(Generic[F]):
    def __init__(self, link: StreamLink, framer: Framer[F]) -> None:
        self.link = link
        self.framer = framer
        self.intercept: Callable[[F], bool] | None = None
        """Sees every frame first, at any time. True consumes it, as for one that comes unasked."""
        self._unread: deque[F] = deque(maxlen=MAX_UNREAD_FRAMES)
        self._accept: Callable[[F], bool] | None = None
        self._waiter: asyncio.Future[F | None] | None = None
        link.on_data = self._on_data
        link.on_lost = self._on_lost

    async def exchange(
        self, request: bytes, accept: Callable[[F], bool], timeout_s: float
    ) -> F | None:
        """Drops all that came before, sends the request and waits as `receive` does."""
        self.discard()
        self.link.write(request)
        return await self.receive(accept, timeout_s)

    async def receive(self, accept: Callable[[F], bool], timeout_s: float) -> F | None:
        """The next frame that is accepted, skipping others; None if none comes in time."""
        while self._unread:
            if accept(frame := self._unread.popleft()):
                return frame
        self.link.check()
        loop = asyncio.get_running_loop()
        self._accept, self._waiter = accept, loop.create_future()
        timer = loop.call_later(timeout_s, self._give_up)
        try:
            answer = await self._waiter
        finally:
            timer.cancel()
            self._accept = self._waiter = None
        if answer is None:
            self.link.check()
        return answer

    def discard(self) -> None:
        self._unread.clear()
        self.framer.reset()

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
        self._give_up()

    def _give_up(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)
