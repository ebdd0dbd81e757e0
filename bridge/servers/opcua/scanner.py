"""AutoID's scans. The core polls all the time; a scan only decides which tags are reported."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from itertools import count

from bridge.core.commands import Caller, Code, Request, Result
from bridge.core.model import Status, Tag, TagKey
from bridge.core.permission import MAX_WAIT_MS
from bridge.servers.opcua.structures import ScanSettings

Execute = Callable[[Request, Caller], Awaitable[Result]]
Report = Callable[[Tag, float], Awaitable[None]]
LOOK_EVERY_S = 0.1
MAX_TAGS = 1000


class _Scan:
    """One scan that ends by itself. It finds each tag once, be it there already or arriving."""

    def __init__(self, settings: ScanSettings, report: Report | None = None) -> None:
        self.settings = settings
        self.found: dict[TagKey, tuple[Tag, float]] = {}
        self.satisfied = asyncio.Event()
        self._report = report

    async def see(self, tag: Tag, seen: float) -> None:
        if tag.key in self.found:
            return
        self.found[tag.key] = tag, seen
        if self.settings.data_available or len(self.found) >= MAX_TAGS:
            self.satisfied.set()
        if self._report:
            await self._report(tag, seen)


class Scanner:
    def __init__(
        self,
        poll_s: float,
        execute: Execute,
        report: Report,
        show_state: Callable[[], Awaitable[None]],
    ) -> None:
        self._poll_s = poll_s
        self._execute = execute
        self._report = report
        self._show_state = show_state
        self._scans: set[_Scan] = set()
        self._limited: asyncio.Task[None] | None = None
        self.active = True
        self.settings = ScanSettings()
        """For a scan that is started by writing ScanActive."""

    async def arrived(self, tag: Tag, seen: float) -> None:
        if self.active and not self._limited:
            await self._report(tag, seen)
        for scan in list(self._scans):
            await scan.see(tag, seen)

    async def scan(
        self, settings: ScanSettings, caller: Caller
    ) -> tuple[list[tuple[Tag, float]], Status]:
        """The tags with the times at which they were seen, for this caller alone."""
        scan = _Scan(settings)
        status = await self._run(scan, caller)
        return list(scan.found.values()), status

    async def start(self, settings: ScanSettings, caller: Caller) -> None:
        """Replaces the scan that is active."""
        self._cancel()
        self.active = True
        if settings.ends:
            self._limited = asyncio.create_task(self._run_limited(settings, caller))
        await self._show_state()

    async def stop(self) -> None:
        self._cancel()
        self.active = False
        await self._show_state()

    def _cancel(self) -> None:
        if self._limited:
            self._limited.cancel()
            self._limited = None

    async def _run_limited(self, settings: ScanSettings, caller: Caller) -> None:
        task = asyncio.current_task()

        async def report(tag: Tag, seen: float) -> None:
            if self._limited is task:
                await self._report(tag, seen)

        try:
            await self._run(_Scan(settings, report), caller)
        finally:
            if self._limited is task:
                self._limited = None
                await self.stop()

    async def _run(self, scan: _Scan, caller: Caller) -> Status:
        self._scans.add(scan)
        try:
            status = await self._look_until_done(scan, caller)
        finally:
            self._scans.discard(scan)
        return Status.NoTag if status is Status.Ok and not scan.found else status

    async def _look_until_done(self, scan: _Scan, caller: Caller) -> Status:
        duration_ms, cycles, _ = scan.settings
        deadline = time.monotonic() + min(duration_ms or MAX_WAIT_MS, MAX_WAIT_MS) / 1000
        pause_s = self._poll_s if cycles else max(self._poll_s, LOOK_EVERY_S)
        for cycle in count(1):
            result = await self._execute(Request(Code.Inventory), caller)
            if result.status not in (Status.Ok, Status.NoTag, Status.TagError):
                return result.status
            for tag in result.tags:
                await scan.see(tag, time.time())
            if cycle == cycles:
                break
            with suppress(TimeoutError):
                async with asyncio.timeout(min(pause_s, deadline - time.monotonic())):
                    await scan.satisfied.wait()
            if scan.satisfied.is_set() or time.monotonic() >= deadline:
                break
        return Status.Ok
