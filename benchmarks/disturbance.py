"""Modbus and the wire, while an OPC UA client logs in with encryption and browses everything."""

import asyncio
import multiprocessing
import subprocess
from pathlib import Path
from statistics import median
from time import monotonic, sleep

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from benchmarks.figures import Figure, milliseconds, percentile
from benchmarks.latency import Prober
from benchmarks.subject import PASSWORD, USER, on_heads
from tests.support.process import COMMAND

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


def _client(url: str, folder: Path, expect_refusal: bool) -> None:
    try:
        asyncio.run(_browse_everything(url, folder))
    except (ua.UaError, OSError):
        if not expect_refusal:
            raise


def _visit(url: str, folder: Path, *, expect_refusal: bool = False) -> multiprocessing.Process:
    process = multiprocessing.get_context("fork").Process(
        target=_client, args=(url, folder, expect_refusal)
    )
    process.start()
    return process


async def measure() -> list[Figure]:
    async with on_heads() as (bridge, heads):
        await bridge.ready()
        await asyncio.to_thread(
            lambda: _visit(bridge.url, bridge.folder, expect_refusal=True).join()
        )
        accept = [*COMMAND, "trust", bridge.config, "--accept", bridge.folder / "client.der"]
        await asyncio.to_thread(subprocess.run, accept, check=True, capture_output=True)

        def probe(disturbed: bool) -> tuple[list[float], float]:
            prober, end = Prober(bridge.modbus_port), monotonic() + 1
            heads.read_watches()
            visit = _visit(bridge.url, bridge.folder) if disturbed else None
            while visit.is_alive() if visit else monotonic() < end:
                prober.arrival_count()
                sleep(0.002)
            prober.close()
            assert not (visit and visit.exitcode)
            return prober.round_trips, heads.read_watches()[0].longest_gap

        quiet = [await asyncio.to_thread(probe, False) for _ in range(ROUNDS)]
        busy = [await asyncio.to_thread(probe, True) for _ in range(ROUNDS)]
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
