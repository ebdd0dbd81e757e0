"""What one open page has not seen yet.

A feed compares snapshots when it is asked, so it queues nothing for a slow browser and costs
nothing without one. Each message is a small piece of work, and their number per tick is bounded.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, Protocol

from bridge.core.model.commands import Role
from bridge.core.model.readers import ReaderView
from bridge.core.plant import Plant
from bridge.servers.kind import ServerContext
from bridge.servers.problems import Problem
from bridge.servers.registry import SERVERS
from bridge.servers.web import documents
from bridge.servers.web.documents import Json
from bridge.servers.web.timeline import Timeline

READERS_PER_MESSAGE, READER_MESSAGES = 50, 4
ARRIVALS_PER_MESSAGE, ARRIVAL_MESSAGES = 100, 5
TRACE_LINES_PER_MESSAGE, TRACE_MESSAGES = 20, 25
CYCLES_EVERY_S = 1.0
LISTED_PROBLEMS = 100


class Feed(Protocol):
    def news(self) -> Iterator[Json]: ...


class _Sent:
    def __init__(self) -> None:
        self._values: dict[str, Any] = {}

    def changes(self, values: Json) -> Json:
        sent = self._values
        changed = {key: each for key, each in values.items() if sent.get(key, ...) != each}
        sent.update(changed)
        return changed


class OverviewFeed:
    def __init__(
        self, context: ServerContext, timeline: Timeline, layout: Callable[[], Json]
    ) -> None:
        self._layout, self._sent_layout = layout, layout()
        self._context = context
        self._plant = context.plant
        self._timeline = timeline
        self._arrival_number = timeline.start()
        self._views: dict[str, ReaderView | None] = {}
        self._summary, self._cycles, self._gaps = _Sent(), _Sent(), _Sent()
        self._cycles_due = 0.0

    def news(self) -> Iterator[Json]:
        if (layout := self._layout()) != self._sent_layout:
            self._views, self._cycles, self._gaps = {}, _Sent(), _Sent()
            yield {"layout": layout}
        self._sent_layout = layout
        views = self._plant.views()
        if summary := self._summary.changes(self._summarise(views)):
            yield summary
        yield from self._readers(views)
        for _ in range(ARRIVAL_MESSAGES):
            self._arrival_number, arrivals = self._timeline.after(
                self._arrival_number, ARRIVALS_PER_MESSAGE
            )
            if arrivals:
                yield {"arrivals": [each._asdict() for each in arrivals]}
        if time.monotonic() >= self._cycles_due:
            self._cycles_due = time.monotonic() + CYCLES_EVERY_S
            lines = self._plant.lines()
            if cycles := self._cycles.changes({e.name: round(e.cycle_s * 1000) for e in lines}):
                yield {"cycles_ms": cycles}
            if gaps := self._gaps.changes({e.name: round(e.longest_gap_s * 1000) for e in lines}):
                yield {"longest_gaps_ms": gaps}

    def _summarise(self, readers: Iterable[str]) -> Json:
        plant, demo = self._plant, self._context.demo
        clients = {name: server.client_count for name, server in self._context.servers.items()}
        summary: Json = {"storage_ok": plant.storage_ok, "clients": clients}
        summary["titles"] = {name: SERVERS[name].title for name in clients}
        summary["uptime_minutes"] = int(plant.uptime_s // 60)
        summary |= _problems(self._context.problems.all())
        if demo:
            unplugged = [name for name in readers if not demo.is_plugged(name)]
            summary["plant"] = {"running": demo.running, "unplugged": unplugged}
        return summary

    def _readers(self, views: dict[str, ReaderView]) -> Iterator[Json]:
        if self._views.keys() != views.keys():
            self._views = {name: self._views.get(name) for name in views}
        changed = iter([name for name, view in self._views.items() if views[name] is not view])
        for _ in range(READER_MESSAGES):
            batch = {}
            for name in islice(changed, READERS_PER_MESSAGE):
                del self._views[name]  # To the back, so that busy readers starve no other.
                self._views[name] = views[name]
                batch[name] = documents.live_values(views[name])
            if batch:
                yield {"readers": batch}


def _problems(problems: list[Problem]) -> Json:
    """`troubled` has the first problem of each reader, also beyond those that are listed."""
    troubled = {name: each for each in reversed(problems) for name in each.readers}
    return {
        "problems": [each._asdict() for each in problems[:LISTED_PROBLEMS]],
        "problem_count": len(problems),
        "troubled": {n: {"topic": e.topic, "urgent": e.urgent} for n, e in troubled.items()},
    }


class ReaderFeed:
    def __init__(self, context: ServerContext, name: str, role: Role) -> None:
        self._context = context
        self._name = name
        self._role = role
        self._details, self._registers = _Sent(), _Sent()

    def news(self) -> Iterator[Json]:
        if self._name not in self._context.plant.names:
            return
        reader = self._context.plant.reader(self._name)
        message = self._details.changes(documents.reader_details(reader, self._role))
        registers = documents.registers(self._context, reader, self._role)
        if changed := self._registers.changes({each["name"]: each for each in registers}):
            message["registers"] = list(changed.values())
        if message:
            yield message


class TraceFeed:
    """Begins with what the line has kept. A gap in the lines' numbers tells what was missed."""

    def __init__(self, plant: Plant, line: str) -> None:
        self._plant = plant
        self._line = line
        self._number = 0

    def news(self) -> Iterator[Json]:
        for _ in range(TRACE_MESSAGES):
            lines = self._plant.trace(self._line, self._number, TRACE_LINES_PER_MESSAGE)
            if lines:
                self._number = lines[-1].number
                yield {"trace": [line._asdict() for line in lines]}
            if len(lines) < TRACE_LINES_PER_MESSAGE:
                return
