"""What the bridge holds over 1,000 reloads that add, change and remove readers and lines."""

import asyncio
import json
import signal
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from asyncua import Client

from benchmarks.counted import MARK
from benchmarks.figures import Figure, summary
from benchmarks.heads import HEADS, Heads, Setup
from benchmarks.subject import Subject
from bridge.core.model.commands import Code
from tests.support.churn import EDITS_PER_ROUND, edits
from tests.support.plc import Plc
from tests.support.waiting import until

RELOADS = 1000
ROUNDS = RELOADS // EDITS_PER_ROUND
EARLY, LATE = range(ROUNDS // 10, ROUNDS // 5), range(ROUNDS - ROUNDS // 10, ROUNDS)
COUNTED = (sys.executable, "-m", "benchmarks.counted")
MOST_GROWTH = {"memory": 1.05, "objects": 1.01, "tasks": 1.0, "threads": 1.0, "open files": 1.0}
ONLINE_COUNT = 4


class _Deaf:
    def datachange_notification(self, *_: Any) -> None: ...
    def event_notification(self, *_: Any) -> None: ...


async def _census(bridge: Subject) -> dict[str, float]:
    told = bridge.output.count(MARK)
    bridge.popen.send_signal(signal.SIGUSR1)
    await until(lambda: bridge.output.count(MARK) > told and bridge.output.endswith("\n"))
    counts: dict[str, float] = json.loads(bridge.output.rpartition(MARK)[2].partition("\n")[0])
    return counts | {"memory": bridge.memory_mib}


async def _churn(bridge: Subject, tables: dict[str, Any], spare: dict[str, Any]):
    plc, samples = await Plc.connect(bridge.modbus_port), {}
    async with Client(bridge.url, timeout=30) as client, bridge.watching_overview():
        subscription = await client.create_subscription(50, _Deaf())
        nodes = [client.get_node(f"ns=5;s={name}.State") for name in tables["readers"]]
        await subscription.subscribe_data_change(nodes)
        await subscription.subscribe_events()
        for number in range(ROUNDS):
            for edited in edits(tables, spare, {"address": 1}):
                await bridge.reload(edited)
                await plc.command(1, Code.Inventory)
            await plc.wait_for(ONLINE_COUNT, HEADS)
            if number in EARLY or number in LATE:
                await asyncio.sleep(0.3)
                samples[number] = await _census(bridge)
    plc.close()
    assert "Traceback" not in bridge.output, bridge.output[-4000:]
    return samples


async def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder, Heads(Path(folder), Setup(lines=2)) as heads:
        tables = heads.tables()
        spare = tables["lines"].pop("line1")
        tables["readers"] = dict(list(tables["readers"].items())[:HEADS])
        with Subject(Path(folder), tables, web=True, command=COUNTED) as bridge:
            await bridge.ready()
            samples = await _churn(bridge, tables, spare)
    figures = []
    for name, most in MOST_GROWTH.items():
        early, late = ([samples[number][name] for number in each] for each in (EARLY, LATE))
        unit, digits = ("MiB", 1) if name == "memory" else (name.split()[-1], 0)
        figures.append(
            Figure(
                f"{name.capitalize()} after {RELOADS:,} reloads",
                summary(late, unit, digits=digits),
                f"the second tenth, {summary(early, unit, digits=digits)}",
                f"{median(late) / median(early):.3f}x",
                f"{most:.2f}x",
                median(late) <= most * median(early),
            )
        )
    return figures
