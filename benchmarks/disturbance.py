"""Modbus and the wire, while an OPC UA client logs in with encryption and browses everything."""

import asyncio
import multiprocessing
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from benchmarks.figures import Figure, milliseconds, percentile
from benchmarks.latency import Prober
from benchmarks.subject import PASSWORD, USER, on_heads
from tests.support.process import cli

ROUNDS = 5
NODES_PER_REQUEST = 200
URI = "urn:rfid-bridge:benchmark"


async def _browse_everything(url: str, folder: Path) -> None:
    client = Client(url, timeout=30)
    client.application_uri = URI
    client.set_user(USER)
    client.set_password(PASSWORD)
    key, certificate = folder / "client.pem", folder / "client.der"
    await client.setup_self_signed_certificate(key, certificate, {"organizationName": "bench"})
    await client.set_security(SecurityPolicyBasic256Sha256, str(certificate), str(key))
    async with client:
        waiting = [client.nodes.root.nodeid]
        seen = set(waiting)
        while batch := waiting[:NODES_PER_REQUEST]:
            del waiting[:NODES_PER_REQUEST]
            nodes = [client.get_node(each) for each in batch]
            await client.read_attributes(nodes, ua.AttributeIds.Value)
            for _, result in await client.browse_nodes(nodes):
                found = {reference.NodeId for reference in result.References} - seen
                seen |= found
                waiting += found
        assert len(seen) > 2000, len(seen)


def _probe(port: int, orders: Connection) -> None:
    """In a process of its own: answers each order with the round trips since the last."""
    prober = Prober(port)
    while True:
        while not orders.poll(0.002):
            prober.arrival_count()
        orders.recv()
        orders.send(prober.round_trips)
        prober.round_trips = []


async def measure() -> list[Figure]:
    async with on_heads() as (bridge, heads):
        await bridge.ready()
        with suppress(ua.UaError):  # Makes the client's certificate, which is not yet trusted.
            await _browse_everything(bridge.url, bridge.folder)
        await cli("trust", bridge.config, "--accept", bridge.folder / "client.der", check=True)
        orders, theirs = multiprocessing.Pipe()
        spawn = multiprocessing.get_context("spawn")
        prober = spawn.Process(target=_probe, args=(bridge.modbus_port, theirs), daemon=True)
        prober.start()

        def lap() -> tuple[list[float], float]:
            orders.send(None)
            return orders.recv(), heads.read_watches()[0].longest_gap

        quiet, busy = [], []
        for _ in range(ROUNDS):
            lap()
            await asyncio.sleep(1)
            quiet.append(lap())
            await _browse_everything(bridge.url, bridge.folder)
            busy.append(lap())
        prober.kill()
    calm, loaded = ([time for times, _ in runs for time in times] for runs in (quiet, busy))
    calm_gaps, gaps = ([gap for _, gap in runs] for runs in (quiet, busy))
    p99, calm_p99 = percentile(loaded, 0.99), percentile(calm, 0.99)
    return [
        Figure(
            "Modbus reply during an encrypted login and a full browse",
            f"{milliseconds(loaded, 2)}, p99 {p99 * 1000:.1f}",
            f"quiet p99, {calm_p99 * 1000:.1f} ms",
            f"{p99 / calm_p99:.1f}x",
            "p99 10 ms",
            p99 <= 0.010,
        ),
        Figure(
            "Longest poll gap meanwhile",
            milliseconds(gaps),
            f"quiet, {milliseconds(calm_gaps)}",
            f"{median(gaps) / median(calm_gaps):.1f}x",
            "50 ms",
            max(gaps) <= 0.050,
        ),
    ]
