"""Memory and open files over an hour, with every server, reloads and clients that come and go."""

import asyncio
import tempfile
from pathlib import Path
from statistics import median
from time import monotonic
from typing import Any

import aiohttp
from asyncua import Client

from benchmarks.figures import Figure, summary
from benchmarks.subject import Subject
from bridge.core.model.commands import Code
from bridge.simulator.line import SimOptions
from bridge.simulator.plant import Plant
from tests.support.plc import Plc
from tests.support.services import Mosquitto

MINUTES = 60
RELOAD_EVERY, CROWD_EVERY = 10, 100
"""In visits."""
CROWD = 5000
"""Monitored items: enough to make the bridge exempt objects from its garbage collections."""


class _Deaf:
    def datachange_notification(self, *_: Any) -> None: ...
    def event_notification(self, *_: Any) -> None: ...


async def _visit(bridge: Subject, slots: int, number: int) -> None:
    """Every other client hangs up without a goodbye."""
    slot, rude, web = number % slots + 1, number % 2, bridge.console
    plc = await Plc.connect(bridge.modbus_port)
    await plc.command(slot, Code.Write, 16, data=number.to_bytes(4))
    await plc.write(500 * slot + 299, [await plc.get(500 * slot + 200)])
    plc.writer.transport.abort() if rude else plc.close()
    client = Client(bridge.url, 30, watchdog_intervall=30)  # Else it hangs up after 1 s of waiting.
    client.session_timeout = 10_000
    await client.connect()
    subscription = await client.create_subscription(50, _Deaf())
    items = CROWD if number % CROWD_EVERY == 0 else 1
    await subscription.subscribe_data_change([client.get_node("ns=5;s=Infeed.Tag.Uid")] * items)
    await subscription.subscribe_events()
    if rude:
        client.disconnect_socket()
    await asyncio.gather(client.disconnect(), return_exceptions=True)
    async with aiohttp.ClientSession(web, raise_for_status=True) as browser:
        for path in ("/", "/metrics", "/api/journal"):
            async with browser.get(path) as response:
                await response.read()
        feed = await browser.ws_connect("/api/live/overview", origin=web)
        await feed.receive(timeout=30)
        if not rude:
            await feed.close()


def _edited(tables: dict[str, Any], number: int) -> dict[str, Any]:
    """A reader gets a new name, and with it new nodes, topics and metrics."""
    *others, (name, last) = tables["readers"].items()
    return tables | {"readers": dict(others) | {f"{name}{number % 3}": last}}


async def _soak(bridge: Subject, tables: dict[str, Any]) -> tuple[list[float], list[float]]:
    memory, files, end = [], [], monotonic() + 60 * MINUTES
    while monotonic() < end:
        await _visit(bridge, len(tables["readers"]), number := len(memory))
        if number % RELOAD_EVERY == 0:
            await bridge.reload(_edited(tables, number))
        await asyncio.sleep(0.8)
        memory.append(bridge.memory_mib)
        files.append(bridge.open_files)
    assert "is not reloaded" not in bridge.output and "Traceback" not in bridge.output
    return memory, files


async def measure() -> list[Figure]:
    async with Plant(SimOptions()) as plant:
        with tempfile.TemporaryDirectory() as folder, Mosquitto() as broker:
            tables = plant.tables() | {"mqtt": {"broker": broker.url}}
            with Subject(Path(folder), tables, web=True) as bridge:
                await bridge.ready()
                memory, files = await _soak(bridge, tables)
                assert await bridge.metric("mqtt_events_waiting") < 100
    visits, part = len(memory), len(memory) // 20
    middle, late = slice(visits // 2 - part, visits // 2), slice(-part, None)
    return [
        Figure(
            f"{name} after {MINUTES} minutes, {visits:,} visits to each server "
            f"and {visits // RELOAD_EVERY:,} reloads",
            summary(values[late], unit, digits=digits),
            f"at half time, {summary(values[middle], unit, digits=digits)}",
            f"{median(values[late]) / median(values[middle]):.3f}x",
            "1.01x",
            median(values[late]) < 1.01 * median(values[middle]),
        )
        for name, unit, digits, values in (
            ("Memory", "MiB", 1, memory),
            ("Open files", "files", 0, files),
        )
    ]
