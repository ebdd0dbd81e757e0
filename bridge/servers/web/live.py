"""Sends feeds over WebSockets."""

import asyncio
import time
from collections import Counter
from contextlib import suppress

from aiohttp import WSCloseCode, web

from bridge.servers.clients import ClientView
from bridge.servers.web.concealing import Concealer
from bridge.servers.web.feeds import Feed
from bridge.servers.web.listener import Listener
from bridge.servers.web.sessions import Sessions

TICK_S = 0.2
BEAT_S = 0.5
"""The page takes a few missed beats for a lost bridge."""
SEND_DEADLINE_S = 10.0
PING_S = 20.0
MAX_WATCHERS = {"overview": 32, "reader": 32, "trace": 4}


class Watchers:
    def __init__(self, sessions: Sessions, listener: Listener, concealer: Concealer) -> None:
        self._sessions = sessions
        self._listener = listener
        self._concealer = concealer
        self.counts: Counter[str] = Counter()
        self.tabs: dict[int, ClientView] = {}
        """Each open tab follows the overview, whatever page it shows."""
        self.stopping = False

    async def serve(self, request: web.Request, kind: str, feed: Feed) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(
            timeout=1.0, heartbeat=PING_S, compress=False, max_msg_size=1024
        )
        await socket.prepare(request)
        if self.counts[kind] >= MAX_WATCHERS[kind]:
            text = f"{MAX_WATCHERS[kind]} such pages are open already; close one"
            await socket.close(code=WSCloseCode.TRY_AGAIN_LATER, message=text.encode())
            return socket
        self.counts[kind] += 1
        if kind == "overview" and (visitor := self._sessions.find(request)):
            who, details = visitor.caller(request).who, f"Role: {visitor.role.name}"
            self.tabs[id(socket)] = ClientView(who, True, details, time.time())
        try:
            await self._send(request, socket, feed)
        except (ConnectionError, TimeoutError):
            if request.transport:
                request.transport.abort()
        finally:
            self.counts[kind] -= 1
            self.tabs.pop(id(socket), None)
            await _let_go(request, socket)
        return socket

    async def _send(self, request: web.Request, socket: web.WebSocketResponse, feed: Feed) -> None:
        """Ends with the login that it began under."""
        visitor, beat_due = self._sessions.find(request), 0.0
        while not self.stopping and self._sessions.find(request) == visitor:
            self._listener.mark_active(request.transport)
            async with asyncio.timeout(SEND_DEADLINE_S):
                if time.monotonic() >= beat_due:
                    beat_due = time.monotonic() + BEAT_S
                    await socket.send_json({"time": time.time()})
                for message in feed.news():
                    await socket.send_json(self._concealer.document(message))
                    await asyncio.sleep(0)
            with suppress(TimeoutError):
                async with asyncio.timeout(TICK_S):
                    await socket.receive()
                return  # A page sends nothing but its goodbye.


async def _let_go(request: web.Request, socket: web.WebSocketResponse) -> None:
    """aiohttp leaves a lost connection in reference cycles, which are never freed once frozen."""
    if request.transport and not request.transport.is_closing():
        return
    await socket.close()
    if error := socket.exception():
        error.__traceback__ = error.__context__ = None
    with suppress(AttributeError):  # Older versions lack it.
        request.protocol._data_received_cb = None
