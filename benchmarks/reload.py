"""Adding one head to a running plant: how long it takes, and what the other lines notice."""

import asyncio
from statistics import median
from time import monotonic
from typing import NamedTuple

from asyncua import Client, ua

from benchmarks.awake import cores_awake, stolen_s
from benchmarks.figures import Figure, milliseconds
from benchmarks.heads import HEADS, Heads, Setup
from benchmarks.subject import Subject, on_heads
from bridge.app.source import SETTLE_S
from tests.support.plc import Plc
from tests.support.waiting import until

LINES, WINDOW_S = 8, 0.8
ROUNDS, CALMEST = 40, 10
"""The cycles count only in the windows from which the host stole the least time."""
NEWCOMER, SLOT = f"R{HEADS}", HEADS
"""The last head of the first line."""
ONLINE_COUNT = 4


class _Window(NamedTuple):
    stolen_s: float
    took_s: float
    """Until the head is online."""
    longest: list[float]
    """Each other line's longest cycle."""
    cpu_s: float


async def _is_online(plc: Plc, client: Client) -> bool:
    if not await plc.get(500 * SLOT) & 1:
        return False
    try:
        return bool(await client.get_node(f"ns=5;s={NEWCOMER}.Online").read_value())
    except ua.UaStatusCodeError:
        return False


async def _window(bridge: Subject, heads: Heads, plc: Plc, client: Client, *, reload: bool):
    heads.read_watches()
    cpu_s, stolen, began = bridge.cpu_s, stolen_s(), monotonic()
    if reload:
        bridge.hang_up()
        await until(lambda: _is_online(plc, client), every=0.01)
    took_s = monotonic() - began
    await asyncio.sleep(max(WINDOW_S - took_s, 0.15))
    longest = [max(watch.cycles) for watch in heads.read_watches()[1:]]
    return _Window(stolen_s() - stolen, took_s, longest, bridge.cpu_s - cpu_s)


async def _rounds():
    quiet, busy = [], []
    async with on_heads(Setup(LINES), web=True) as (bridge, heads):
        await bridge.ready()
        whole, fewer = heads.tables(), heads.tables()
        del fewer["readers"][NEWCOMER]
        plc = await Plc.connect(bridge.modbus_port)
        async with Client(bridge.url, timeout=30) as client, bridge.watching_overview():
            for _ in range(ROUNDS):
                await bridge.reload(fewer)
                await plc.wait_for(ONLINE_COUNT, LINES * HEADS - 1)
                bridge.save(whole)
                await asyncio.sleep(0.5)
                assert not await _is_online(plc, client)
                quiet.append(await _window(bridge, heads, plc, client, reload=False))
                busy.append(await _window(bridge, heads, plc, client, reload=True))
        plc.close()
    return quiet, busy


async def measure() -> list[Figure]:
    with cores_awake():
        quiet, busy = await _rounds()
    took = [window.took_s for window in busy]
    _, _, calm, calm_cpu = zip(*sorted(quiet)[:CALMEST], strict=True)
    stolen, _, longest, cpu = zip(*sorted(busy)[:CALMEST], strict=True)
    usual = [median(line) for line in zip(*calm, strict=True)]
    growth = [max(now - then for now, then in zip(each, usual, strict=True)) for each in longest]
    return [
        Figure(
            f"Adding head {LINES * HEADS}: SIGHUP to Online on Modbus and OPC UA",
            milliseconds(took, 0),
            f"the wait for the file to settle, {SETTLE_S * 1000:.0f} ms",
            f"{(median(cpu) - median(calm_cpu)) * 1000:+.0f} ms of CPU",
            "1 s",
            max(took) < 1,
        ),
        Figure(
            "The other lines' longest cycle meanwhile",
            milliseconds([max(each) for each in longest]),
            f"quiet, {milliseconds([max(each) for each in calm])}; "
            f"the host stole up to {max(stolen) * 1000:.0f} ms",
            f"{median(growth) * 1000:+.1f} ms, at worst {max(growth) * 1000:+.1f}",
            "+50 ms",
            max(growth) <= 0.050,
        ),
    ]
