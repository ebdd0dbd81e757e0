"""The usual poll cycle of one line."""

import asyncio
import tempfile
from pathlib import Path
from statistics import mean, median

from benchmarks.awake import cores_awake
from benchmarks.figures import Figure, milliseconds
from benchmarks.heads import HEADS, WIRE_CYCLE_S, Heads, Setup
from benchmarks.subject import on_heads
from bridge.readers.contrinet.framing import Framing

SETTLE_S, WINDOW_S = 3.0, 15.0
ABOVE_BARE = 0.05


async def _cycles(setup: Setup) -> list[float]:
    async with on_heads(setup) as (bridge, heads):
        await bridge.ready()
        await asyncio.sleep(SETTLE_S)
        heads.read_watches()
        await asyncio.sleep(WINDOW_S)
        return heads.read_watches()[0].cycles


def _bare_cycles() -> list[float]:
    """What the machine allows: a master that does nothing but write and read."""
    requests = [Framing().encode(254, address, 0, b"\0") for address in range(1, HEADS + 1)]
    with tempfile.TemporaryDirectory() as folder, Heads(Path(folder)) as heads:
        (line,) = heads.tables()["lines"].values()
        with open(line["port"], "r+b", buffering=0) as port:
            for request in requests * 200:
                port.write(request)
                port.read(100)
        return heads.read_watches()[0].cycles


def _against_the_wire(name: str, cycles: list[float]) -> Figure:
    ratio, bare = median(cycles) / WIRE_CYCLE_S, median(_bare_cycles()) / WIRE_CYCLE_S
    return Figure(
        name,
        milliseconds(cycles),
        f"wire time, {WIRE_CYCLE_S * 1000:.1f} ms; a bare write-read loop gets {bare:.3f}x",
        f"{ratio:.3f}x",
        f"the bare loop's + {ABOVE_BARE}",
        ratio <= bare + ABOVE_BARE,
    )


async def measure() -> list[Figure]:
    with cores_awake():
        healthy, wounded = await _cycles(Setup()), await _cycles(Setup(dead=(3, 9, 15, 21, 27)))
        awake = _against_the_wire("Poll cycle, 31 heads at 115200 baud", healthy)
    over_healthy = mean(wounded) / mean(healthy)
    return [
        awake,
        _against_the_wire("The same on cores that go to sleep", await _cycles(Setup())),
        Figure(
            "Poll cycle with 5 of the 31 heads dead",
            f"{milliseconds(wounded)}, mean {mean(wounded) * 1000:.1f}",
            f"healthy mean, {mean(healthy) * 1000:.1f} ms",
            f"{over_healthy:.3f}x",
            "1.15x",
            over_healthy <= 1.15,
        ),
    ]
