"""One pallet at one head: how long its Write takes, and what its visit writes to the disk."""

import asyncio
import os
import socket
import struct
from pathlib import Path
from statistics import median
from time import monotonic, sleep

from benchmarks.figures import Figure, milliseconds
from benchmarks.heads import Heads, Setup
from benchmarks.subject import ARRIVAL_WAITING, TAG_PRESENT, Subject, on_heads
from bridge.core.model.commands import Code
from bridge.core.model.journal import JournalEntry, JournalQuery
from bridge.store.queries import read_journal
from tests.support.plc import Plc, command_block, octets

PALLETS = 300
DATA_BYTES = 16
SYNCED_BYTES = 3 * 1048
"""About what a commit adds to SQLite's log."""
MOST_KIB, MOST_EXTRA_S = 64, 0.002


def _sync_s(file: Path) -> float:
    with file.open("r+b", buffering=0) as log:
        log.write(os.urandom(SYNCED_BYTES))
        began = monotonic()
        os.fdatasync(log.fileno())
        return monotonic() - began


def _write_s(plc: socket.socket, sequence: int) -> float:
    """Looks for the result ten times in a millisecond, which also keeps the cores awake."""

    def ask(pdu: bytes) -> bytes:
        plc.sendall(struct.pack(">HHHB", 1, 0, len(pdu) + 1, 1) + pdu)
        return plc.recv(300)[9:]

    block = command_block(sequence, Code.Write, data=os.urandom(DATA_BYTES))
    began = monotonic()
    ask(struct.pack(">BHHB", 16, 800, len(block), 2 * len(block)) + octets(block))
    while ask(struct.pack(">BHH", 3, 560, 1)) != sequence.to_bytes(2):
        sleep(0.0001)
    return monotonic() - began


def _last_entry(bridge: Subject) -> JournalEntry:
    return read_journal(bridge.folder / "state", JournalQuery(limit=4 * PALLETS))[-1]


async def _pallets(bridge: Subject, heads: Heads) -> list[Figure]:
    plc, took, frames, syncs = await Plc.connect(bridge.modbus_port), [], [], []
    (probe := bridge.folder / "probe").write_bytes(bytes(SYNCED_BYTES))
    written = bridge.written_bytes
    with socket.create_connection(("127.0.0.1", bridge.modbus_port), timeout=30) as quick:
        for number in range(1, PALLETS + 1):
            heads.place_tag(1)
            await plc.wait_for(500, ARRIVAL_WAITING, ARRIVAL_WAITING)
            await plc.write(799, [number])
            await asyncio.sleep(0.03)  # Or one commit would serve this and the Write.
            heads.read_watches()
            took.append(_write_s(quick, number))
            (watch,) = heads.read_watches()
            assert not await plc.get(561), (watch, _last_entry(bridge))
            frames.append(watch.last_poll_s + watch.other_frames_s)
            heads.remove_tag(1)
            await plc.wait_for(500, 0, TAG_PRESENT)
            await asyncio.sleep(0.01)
            syncs.append(_sync_s(probe))
    plc.close()
    kib = (bridge.written_bytes - written) / PALLETS / 1024
    extra = median(took) - median(frames) - 2 * median(syncs)
    return [
        Figure(
            f"A Write of {DATA_BYTES} bytes, from the Modbus request to its result",
            milliseconds(took, 2),
            f"its frames, {median(frames) * 1000:.2f} ms; an fsync, {milliseconds(syncs, 2)}",
            f"{extra * 1000:+.2f} ms over the frames and two fsyncs",
            f"{MOST_EXTRA_S * 1000:+.0f} ms",
            extra <= MOST_EXTRA_S,
        ),
        Figure(
            "Written to the disk for a pallet: arrival, acknowledgment, a Write, departure",
            f"{kib:.1f} KiB, the mean of {PALLETS}",
            target=f"{MOST_KIB} KiB",
            met=kib <= MOST_KIB,
        ),
    ]


async def measure() -> list[Figure]:
    async with on_heads(Setup(heads=1)) as (bridge, heads):
        await bridge.ready()
        await asyncio.sleep(2)
        return await _pallets(bridge, heads)
