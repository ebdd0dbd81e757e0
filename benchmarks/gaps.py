"""The longest time between two polls of a head, with 248 heads, under each disturbance."""

import asyncio
import sys
import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from benchmarks.awake import CORES, own_core, stolen_s
from benchmarks.disturbances import JOURNAL_ROWS, Disturbances
from benchmarks.figures import Figure, milliseconds
from benchmarks.heads import HEADS, Heads, Setup
from benchmarks.journal import fill
from benchmarks.subject import Subject, compiled
from tests.support.services import Mosquitto

LINES, ARRIVALS_PER_S, STAY_S = 8, 10, 1.0
ROUNDS, SETTLE_S = 3, 0.3
ABOVE_QUIET_S = 0.015
QUIET = "No disturbance"
DISTURBANCES: dict[str, Callable[[Disturbances], Awaitable[None]]] = {
    QUIET: Disturbances.nothing,
    "Five clients subscribe to 24,800 items": Disturbances.subscriptions,
    "An encrypted browse of everything": Disturbances.browse,
    "A history read of 20,000 events": Disturbances.history,
    "Searches, and an export of 100,000 entries": Disturbances.search_and_export,
    "A backup": Disturbances.backup,
    "A reload": Disturbances.reload,
    "A save in the console's editor": Disturbances.save,
    "An MQTT backlog": Disturbances.mqtt_backlog,
    "20 failed logins at once": Disturbances.failed_logins,
    "A disk whose fsync takes 200 ms": Disturbances.slow_disk,
}


class Window(NamedTuple):
    gap_s: float
    pause_s: float
    missed: float
    """Replies. The heads answer all that they hear, so any is a sign of a stalled pty."""
    stolen: float
    """The share of the cores' time that the host gave to others."""


async def _window(bridge: Subject, heads: Heads, disturbance: Awaitable[None]) -> Window:
    faults = await bridge.metric("faults_total")
    await asyncio.sleep(SETTLE_S)
    heads.read_watches()
    began, stolen = monotonic(), stolen_s()
    await disturbance
    await asyncio.sleep(SETTLE_S)  # The bridge tidies up after a client.
    watches, share = (
        heads.read_watches(),
        (stolen_s() - stolen) / (monotonic() - began) / len(CORES),
    )
    gap, pause = max(w.longest_gap for w in watches), max(w.longest_pause for w in watches)
    return Window(gap, pause, await bridge.metric("faults_total") - faults, share)


async def _rounds(bridge: Subject, heads: Heads, broker: Mosquitto) -> dict[str, list[Window]]:
    disturbances = Disturbances(bridge, heads, broker)
    await disturbances.prepare()
    heads.convey(ARRIVALS_PER_S, STAY_S)
    windows: dict[str, list[Window]] = {name: [] for name in DISTURBANCES}
    async with bridge.watching_overview(), bridge.taking_arrivals():
        for _ in range(ROUNDS):
            for name, disturb in DISTURBANCES.items():
                windows[name].append(window := await _window(bridge, heads, disturb(disturbances)))
                gap_ms, pause_ms = window.gap_s * 1000, window.pause_s * 1000
                print(f"  {name}: gap {gap_ms:.0f} ms, pause {pause_ms:.0f} ms", file=sys.stderr)
    return windows


def _figure(name: str, windows: list[Window], quiet_s: float) -> Figure:
    gaps, pauses, missed, stolen = zip(*windows, strict=True)
    more_s = max(pauses) - quiet_s
    noise = f"the host stole up to {max(stolen):.0%}; {sum(missed):.0f} replies missed"
    return Figure(
        f"Longest gap, {LINES * HEADS} heads: {name}",
        f"{milliseconds(gaps, 0)}; longest pause, {milliseconds(pauses)}",
        f"the quiet pause, {quiet_s * 1000:.1f} ms; {noise}",
        f"{more_s * 1000:+.1f} ms",
        f"{ABOVE_QUIET_S * 1000:+.0f} ms",
        more_s <= ABOVE_QUIET_S,
    )


async def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as name, Mosquitto() as broker:
        await fill(folder := Path(name), JOURNAL_ROWS)
        shim = compiled("slow_disk.c", folder, "-shared", "-fPIC")
        variables = {"LD_PRELOAD": str(shim), "SLOW_DISK": str(folder / "slow")}
        with (
            Heads(folder, Setup(LINES)) as heads,
            Subject(folder, heads.tables(), web=True, environment=variables) as bridge,
            own_core(bridge.popen.pid),
        ):
            await bridge.ready()
            windows = await _rounds(bridge, heads, broker)
    quiet_s = max(each.pause_s for each in windows[QUIET])
    return [_figure(name, each, quiet_s) for name, each in windows.items()]
