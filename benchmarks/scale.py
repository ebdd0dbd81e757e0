"""How many heads one bridge carries."""

import asyncio
from statistics import mean, median
from time import monotonic
from typing import NamedTuple

from benchmarks.awake import own_core
from benchmarks.figures import Figure, milliseconds
from benchmarks.heads import HEADS, WIRE_CYCLE_S, Heads, Setup
from benchmarks.subject import Subject, on_heads
from bridge.config.lines import MAX_SLOT
from bridge.core.model.journal import EntryKind, JournalQuery
from bridge.store.entries import MAX_ROWS
from bridge.store.queries import read_journal
from tests.support.waiting import until

MOST_LINES, RADIO_S = 32, 0.010
ARRIVALS_PER_S, STAY_S = 100, 1.0
MOST_MIB = 350


class _Run(NamedTuple):
    cycles: list[float]
    longest_gap: float
    cpu_share: float
    memory_mib: float
    tag_share: float
    """Of the wire's time, for frames that ask a tag for its size, or whether it has left."""
    arrivals: int
    lost: int

    def __str__(self) -> str:
        times = f"{milliseconds(self.cycles)}, at worst {self.longest_gap * 1000:.0f}"
        return f"{times}; {self.cpu_share:.0%} of a core, {self.memory_mib:.0f} MiB"


async def _watch(bridge: Subject, heads: Heads, seconds: float, arrivals_per_s: float) -> _Run:
    readers = len(heads.tables()["readers"])

    async def all_online() -> bool:
        return await bridge.metric("reader_online") == readers

    await until(all_online, 120, every=1)
    async with bridge.taking_arrivals() as taken:
        heads.convey(arrivals_per_s, STAY_S)
        await asyncio.sleep(2)
        heads.read_watches()
        began, used = monotonic(), bridge.cpu_s
        await asyncio.sleep(seconds)
        watches, share = heads.read_watches(), (bridge.cpu_s - used) / (monotonic() - began)
        arrivals = heads.convey(0)
        await asyncio.sleep(2 * STAY_S)
    query = JournalQuery(kinds=[EntryKind.arrival], limit=MAX_ROWS)
    journal = read_journal(bridge.folder / "state", query)
    for_the_plc = [each.uid for each in journal if int(each.reader[1:]) <= MAX_SLOT]
    assert len({each.uid for each in journal}) == len(journal), "an arrival is doubled"
    assert sorted(taken) == sorted(for_the_plc), "the PLC's arrivals differ from the journal's"
    cycles = [cycle for watch in watches for cycle in watch.cycles]
    gap = max(watch.longest_gap for watch in watches)
    tags = mean(watch.other_frames_s for watch in watches) / seconds
    return _Run(cycles, gap, share, bridge.memory_mib, tags, arrivals, arrivals - len(journal))


async def _run(setup: Setup, seconds: float, arrivals_per_s: float = 0) -> _Run:
    async with on_heads(setup, web=True) as (bridge, heads):
        await bridge.ready()
        with own_core(bridge.popen.pid):
            return await _watch(bridge, heads, seconds, arrivals_per_s)


async def _without_radio_time(lines: int) -> Figure:
    run = await _run(Setup(lines), 8)
    ratio, wire = median(run.cycles) / WIRE_CYCLE_S, f"wire time, {WIRE_CYCLE_S * 1000:.1f} ms"
    name = f"Poll cycle, {lines * HEADS} heads that answer at once"
    return Figure(name, str(run), wire, f"{ratio:.2f}x")


async def _at_full_size() -> Figure:
    one = await _run(Setup(radio_s=RADIO_S), 10)
    full = await _run(Setup(MOST_LINES, radio_s=RADIO_S), 60, ARRIVALS_PER_S)
    ratio = median(full.cycles) / median(one.cycles)
    return Figure(
        f"Poll cycle, {MOST_LINES * HEADS} heads with {RADIO_S * 1000:.0f} ms of radio time, "
        f"and {ARRIVALS_PER_S} arrivals a second",
        f"{full}; {full.lost} of {full.arrivals:,} arrivals lost",
        f"one line without arrivals, {median(one.cycles) * 1000:.1f} ms",
        f"{ratio:.3f}x; the tags' own frames make {1 / (1 - full.tag_share):.3f}x",
        f"1.10x, {MOST_MIB} MiB, none lost",
        ratio <= 1.10 and full.memory_mib <= MOST_MIB and not full.lost,
    )


async def measure() -> list[Figure]:
    quick = [await _without_radio_time(lines) for lines in (1, 8, 16, MOST_LINES)]
    return [*quick, await _at_full_size()]
