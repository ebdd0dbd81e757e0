"""Counts from the core's events in memory, and saves and judges the counts now and then."""

import asyncio
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from bridge.core.model.commands import Code
from bridge.core.model.events import (
    CommandEnded,
    Event,
    ReaderAdded,
    ReaderChanged,
    TagArrived,
    ViewChanged,
)
from bridge.core.model.readers import ReaderView
from bridge.core.model.statuses import Status
from bridge.core.model.tags import Arrival
from bridge.servers.kind import ServerContext
from bridge.servers.web.trends import rules
from bridge.servers.web.trends.week import HOUR_S, HOURS, Counts, Week, load, save

log = logging.getLogger(__name__)

FILE = "trends.jsonl.gz"
JUDGE_EVERY_S = 60.0
SAVE_EVERY_S = 1800.0
DISK_DEADLINE_S = 5.0
_READS = (Code.Read, Code.ReadFields)


class Recorder:
    def __init__(self, context: ServerContext) -> None:
        self._plant, self._problems = context.plant, context.problems
        self._path = context.state_dir / FILE
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="trends")
        self._views: dict[str, ReaderView] = {}
        self._tags = rules.TagWatch()
        self.weeks: dict[str, Week] = {}

    async def open(self) -> None:
        self.weeks, trouble = await asyncio.wrap_future(self._thread.submit(load, self._path))
        if trouble:
            log.warning("Some trends are lost, as %s cannot be read: %s", self._path, trouble)
        self._views = self._plant.views()

    async def close(self) -> None:
        self._problems.replace("trends", ())
        await self._save()
        self._thread.shutdown(wait=False)

    async def run(self) -> None:
        saved_at = time.monotonic()
        while True:
            await self._judge()
            await asyncio.sleep(JUDGE_EVERY_S)
            if time.monotonic() - saved_at >= SAVE_EVERY_S:
                saved_at = time.monotonic()
                await self._save()

    def note(self, event: Event) -> None:
        if isinstance(event, ViewChanged):
            self._note_view(event.reader, event.view)
        elif isinstance(event, TagArrived) and event.reader in self._plant.names:
            self._note_arrival(event.reader, event.arrival)
        elif isinstance(event, CommandEnded) and event.request.code in _READS:
            # Any other status tells of the request, or of no tag, and not of the radio.
            if (status := event.result.status) in (Status.Ok, Status.TagError):
                self._add(event.reader, Counts(reads=1, failed_reads=status is Status.TagError))
        elif isinstance(event, ReaderAdded | ReaderChanged):
            self._views[event.reader] = event.snapshot.view

    def show(self, name: str) -> dict[str, Any]:
        hour = _this_hour()
        hours = self.weeks.get(name, Week()).up_to(hour)
        first = (hour - HOURS + 1) * HOUR_S
        return {"first": first, "hours": [each and each._asdict() for each in hours]}

    def _note_view(self, name: str, view: ReaderView) -> None:
        """The misses of a dead reader would hide all others, and it is a problem already."""
        before, self._views[name] = self._views.get(name, view), view
        if before.online and view.fault_count > before.fault_count:
            self._add(name, Counts(missed_replies=view.fault_count - before.fault_count))

    def _note_arrival(self, name: str, arrival: Arrival) -> None:
        reader, tag = self._plant.reader(name), arrival.tag
        is_wanted = reader.settings.auto_read is not None or arrival.memory is not None
        is_read = is_wanted and reader.capabilities.tag_supports(tag.type, Code.Read)
        failed = is_read and not (arrival.data or (arrival.memory and arrival.memory.pieces))
        self._add(name, Counts(1, is_read, failed, 0, tag.rssi, bool(tag.rssi)))
        if is_read:
            self._tags.note(arrival.time, name, tag.uid, failed=failed)

    def _add(self, name: str, counts: Counts) -> None:
        if name not in self.weeks:
            self.weeks[name] = Week()
        self.weeks[name].add(_this_hour(), counts)

    async def _judge(self) -> None:
        found = self._tags.problems(time.time())
        for name in list(self._plant.names):
            if name in self._plant.names and self._plant.reader(name).view.online:
                self._add(name, Counts())  # So that a quiet hour counts as a good one.
                if problem := rules.judge_reader(name, self.weeks[name].up_to(_this_hour())):
                    found.append(problem)
            await asyncio.sleep(0)
        for new in self._problems.replace("trends", found):
            new.tell()

    async def _save(self) -> None:
        """A removed reader keeps its week until that has run out, as it may come back."""
        names, oldest = self._plant.names, _this_hour() - HOURS
        self.weeks = {
            n: each for n, each in self.weeks.items() if n in names or each.newest > oldest
        }
        self._views = {name: each for name, each in self._views.items() if name in names}
        try:
            async with asyncio.timeout(DISK_DEADLINE_S):
                await asyncio.wrap_future(self._thread.submit(save, self._path, dict(self.weeks)))
        except OSError as error:
            cause = error.strerror or "the disk does not respond"
            log.warning("The trends cannot be saved in %s: %s", self._path, cause)


def _this_hour() -> int:
    return int(time.time() // HOUR_S)
