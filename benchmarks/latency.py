"""From a head's reply to the clients, and from the start to the first of them."""

import asyncio
import random
import socket
import struct
from statistics import median
from time import monotonic, sleep
from typing import Any

from asyncua import Client

from benchmarks.awake import cores_awake
from benchmarks.figures import Figure, milliseconds, percentile, summary
from benchmarks.heads import HEADS, Heads
from benchmarks.subject import on_heads

ARRIVALS = 150
PUBLISHING_S = 0.05
STARTS = 5


class Prober:
    """A blocking Modbus client that notes each round trip."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._replies = self._socket.makefile("rb")
        self.round_trips: list[float] = []

    def arrival_count(self, slot: int = 1) -> int:
        """From a read of the whole live block."""
        began = monotonic()
        self._socket.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 500 * slot, 125))
        reply = self._replies.read(259)
        self.round_trips.append(monotonic() - began)
        return int.from_bytes(reply[13:15])

    def close(self) -> None:
        self._replies.close()
        self._socket.close()


def _since_sightings(heads: Heads, shown: list[float]) -> list[float]:
    sightings = heads.read_watches()[0].sightings
    return [at - seen for at, seen in zip(shown, sightings, strict=True)]


def _to_modbus(port: int, heads: Heads) -> Figure:
    prober, shown = Prober(port), []
    for count in range(1, ARRIVALS + 1):
        heads.place_tag(address := count % HEADS + 1)
        while prober.arrival_count(address) < (count - 1) // HEADS + 1:
            pass
        shown.append(monotonic())
        heads.remove_tag(address)
    prober.close()
    delays = _since_sightings(heads, shown)
    more = median(delays) - median(prober.round_trips)
    return Figure(
        "Head's reply to Modbus's live block",
        milliseconds(delays, 2),
        f"a round trip, {milliseconds(prober.round_trips, 2)}",
        f"{more * 1000:+.2f} ms",
        "+2 ms",
        more <= 0.002,
    )


async def _to_opcua(url: str, heads: Heads) -> Figure:
    notified: asyncio.Queue[float] = asyncio.Queue()

    class Handler:
        def datachange_notification(self, *_: Any) -> None:
            notified.put_nowait(monotonic())

    async with Client(url) as client, asyncio.timeout(120):
        subscription = await client.create_subscription(PUBLISHING_S * 1000, Handler())
        for node in (f"ns=5;s=R{n}.ArrivalCount" for n in range(1, HEADS + 1)):
            await subscription.subscribe_data_change(client.get_node(node))
            await notified.get()
        shown, chance = [], random.Random(1)
        for count in range(ARRIVALS):
            await asyncio.sleep(chance.uniform(0, PUBLISHING_S))
            heads.place_tag(address := count % HEADS + 1)
            shown.append(await notified.get())
            heads.remove_tag(address)
    delays = _since_sightings(heads, shown)
    more = percentile(delays, 0.95) - PUBLISHING_S
    return Figure(
        "Head's reply to an OPC UA notification",
        milliseconds(delays),
        f"the publishing interval, {PUBLISHING_S * 1000:.0f} ms",
        f"p95 {more * 1000:+.1f} ms",
        "+5 ms",
        more <= 0.005,
    )


def _first_modbus_reply(port: int) -> float:
    for _ in range(3000):
        try:
            prober = Prober(port)
        except ConnectionRefusedError:
            sleep(0.01)
            continue
        prober.arrival_count()
        prober.close()
        return monotonic()
    raise TimeoutError("the bridge never listened")


async def _starts() -> list[Figure]:
    serving, opcua = [], []
    for _ in range(STARTS):
        async with on_heads() as (bridge, heads):
            replied = _first_modbus_reply(bridge.modbus_port)
            async with Client(bridge.url, timeout=30) as client:
                await client.get_node("ns=5;s=R31.State").read_value()
                opcua.append(monotonic() - bridge.started_at)
            serving.append(max(replied, heads.read_watches()[0].first_poll) - bridge.started_at)
    return [
        Figure(name, summary(times, "s", digits=2), "", "", f"{most} s", median(times) <= most)
        for name, times, most in (
            ("Start to first poll and Modbus reply, 31 readers", serving, 2),
            ("First start to an OPC UA read, with making the certificate", opcua, 6),
        )
    ]


async def measure() -> list[Figure]:
    async with on_heads() as (bridge, heads):
        await bridge.ready()
        with cores_awake():
            figures = [_to_modbus(bridge.modbus_port, heads), await _to_opcua(bridge.url, heads)]
    return figures + await _starts()
