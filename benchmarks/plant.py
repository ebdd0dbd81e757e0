"""A broker, PostgreSQL, the collector, and 100 bridges that have a journal but no reader.

Those bridges run the real MQTT server, each on its own connection, together in one process.
"""

import asyncio
import multiprocessing
import os
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from benchmarks.awake import give_way
from bridge.core.assembly import Assembly
from bridge.core.model.journal import EntryKind, JournalEntry, JournalHead, JournalPage
from bridge.core.model.tags import TagType
from bridge.core.plant import Plant
from bridge.core.ports.store import Store
from bridge.servers.kind import ServerContext
from bridge.servers.mqtt.kind import MqttConfig
from bridge.servers.mqtt.server import MqttServer
from bridge.servers.users import Users
from tests.support.process import Process
from tests.support.services import Mosquitto, Postgres, sql
from tests.support.waiting import until

BRIDGES, PALLETS = 100, 50_000


class _Journal(Store):
    """Arrivals with a label and two fields, each followed by its departure."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self._number, self._newest = number, 0

    def grow(self, count: int) -> None:
        self._newest += count
        for watcher in self.journal_watchers:
            watcher()

    async def journal_from(self, first: int, limit: int) -> JournalPage:
        ids = range(first, min(first + limit, self._newest + 1))
        head = JournalHead(f"{self._number:032x}", 1, self._newest)
        return JournalPage(head, list(map(self._entry, ids)))

    def _entry(self, number: int) -> JournalEntry:
        visit = (number + 1) // 2
        pallet, reader = (visit * 7919 + self._number * 499) % PALLETS, f"Station{visit % 10}"
        uid, label = b"\xe0\x04" + pallet.to_bytes(6), f"PALLET-{pallet:05}"
        left = JournalEntry(
            time.time(), reader, EntryKind.departure, uid, TagType.ISO15693, id=number
        )
        if number % 2 == 0:
            return left
        fields = {"Label": label, "Order": 100_000 + pallet // 20}
        return left._replace(kind=EntryKind.arrival, data=label.encode() + bytes(4), fields=fields)


async def _bridges(url: str, orders: Connection, events_per_s: float) -> None:
    journals, servers = list(map(_Journal, range(BRIDGES))), []
    for number, journal in enumerate(journals):
        context = ServerContext(Plant(Assembly(journal)), Users({}), Path(), {})
        servers.append(MqttServer(MqttConfig(broker=url, name=f"cell{number}"), context))
        await servers[-1].start()
    await until(lambda: all(each.client_count for each in servers), 60)
    orders.send(None)
    began, made = time.monotonic(), 0
    while True:
        await asyncio.sleep(0.01)
        while made < (time.monotonic() - began) * events_per_s:
            journals[(made := made + 1) % BRIDGES].grow(1)
        if orders.poll():
            count = orders.recv()
            for journal in journals:
                journal.grow(count)


def _run_bridges(url: str, orders: Connection, events_per_s: float) -> None:
    asyncio.run(_bridges(url, orders, events_per_s))


class Site(NamedTuple):
    broker: Mosquitto
    postgres: Postgres
    collector: Process
    orders: Connection
    """A number sent here adds so many events to each bridge's journal."""

    def received(self, bridges: str = "%") -> int:
        ((count,),) = sql(
            self.postgres.url(),
            "SELECT coalesce(sum(upper(ids) - lower(ids)), 0) "
            "FROM rfid.journals, unnest(received) AS ids WHERE bridge LIKE %s",
            bridges,
        )
        return int(count)


@asynccontextmanager
async def site(events_per_s: float = 0, *, giving_way: bool = False) -> AsyncIterator[Site]:
    """`giving_way` makes all of it give way to a bridge, as if it ran on other computers."""
    with Mosquitto() as broker, Postgres(durable=True) as postgres:
        urls = {"RFID_BRIDGE_BROKER": broker.url, "RFID_BRIDGE_DATABASE": postgres.url()}
        environment = os.environ | urls | {"PYTHONPATH": str(Path(__file__).parents[1])}
        orders, theirs = multiprocessing.Pipe()
        spawn = multiprocessing.get_context("spawn")
        bridges = spawn.Process(target=_run_bridges, args=(broker.url, theirs, events_per_s))
        with Process(broker.folder, "collect", env=environment) as collector:
            bridges.start()
            try:
                await collector.prints("Connected to the database")
                await collector.prints("Connected to the broker")
                await until(orders.poll, 90)
                for each in (broker.popen, postgres.popen, collector.popen, bridges) * giving_way:
                    give_way(each.pid)
                yield Site(broker, postgres, collector, orders)
            finally:
                bridges.kill()
                bridges.join()
