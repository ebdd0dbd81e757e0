"""Processor time for each poll, against the first release. That comes from git's history."""

import asyncio
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.awake import own_core
from benchmarks.figures import Figure, summary
from benchmarks.heads import HEADS, Heads, Setup
from benchmarks.subject import CHECKOUT, Subject, on_heads

FIRST_RELEASE = "fbcd26f"
ROUNDS, WINDOWS, WINDOW_S = 3, 3, 1.0
MOST = 2 / 3


async def _window(bridge: Subject, heads: Heads) -> float:
    heads.read_watches()
    used = bridge.cpu_s
    await asyncio.sleep(WINDOW_S)
    return (bridge.cpu_s - used) / sum(each.polls for each in heads.read_watches())


async def _per_poll(source: Path, lines: int) -> list[float]:
    async with on_heads(Setup(lines), environment={"PYTHONPATH": str(source)}) as (bridge, heads):
        await bridge.ready()
        with own_core(bridge.popen.pid):
            await asyncio.sleep(1.5)
            return [await _window(bridge, heads) for _ in range(WINDOWS)]


async def _compare(release: Path, lines: int) -> Figure:
    now, then = [], []
    for _ in range(ROUNDS):
        now += await _per_poll(CHECKOUT, lines)
        then += await _per_poll(release, lines)
    ratio = median(now) / median(then)
    return Figure(
        f"Processor time for a poll, {lines * HEADS} heads",
        summary(now, "µs", 1e6),
        f"the first release, {summary(then, 'µs', 1e6)}",
        f"{ratio:.2f}x",
        f"{MOST:.2f}x",
        ratio <= MOST,
    )


async def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        _unpack_release(folder)
        return [await _compare(Path(folder), lines) for lines in (1, 8)]


def _unpack_release(folder: str) -> None:
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=CHECKOUT)
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
