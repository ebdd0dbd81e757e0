"""What clients and faults do to a running bridge. Each checks that it has really happened."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from datetime import UTC, datetime, timedelta
from time import monotonic
from typing import Any

import aiohttp
from asyncua import Client, ua
from asyncua.common.events import get_filter_from_event_type
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from benchmarks.heads import Heads
from benchmarks.subject import PASSWORD, USER, Subject
from bridge.core.model.commands import Code
from tests.support.plc import Plc
from tests.support.process import cli
from tests.support.services import Mosquitto
from tests.support.waiting import until

JOURNAL_ROWS = 100_000
LASTS_S = 5.0
CLIENTS, ITEMS_PER_READER = 5, 20
NODES_PER_REQUEST = 200
LOGINS = 16
SLOW_DISK_S = 0.2


class _Counter:
    changes = 0

    def datachange_notification(self, *_: Any) -> None:
        self.changes += 1


class Disturbances:
    def __init__(self, bridge: Subject, heads: Heads, broker: Mosquitto) -> None:
        self._bridge, self._tables, self._broker = bridge, heads.tables(), broker
        self._variables: list[str] = []

    async def prepare(self) -> None:
        bridge = self._bridge
        with suppress(ua.UaError):  # Makes the client's certificate, which is not yet trusted.
            await self.browse()
        await cli("trust", bridge.config, "--accept", bridge.folder / "client.der", check=True)
        async with Client(bridge.url, timeout=60) as client:
            for parent in ("R1", "R1.Tag", "R1.Mailbox"):
                for node in await client.get_node(f"ns=5;s={parent}").get_variables():
                    self._variables.append(node.nodeid.Identifier.removeprefix("R1"))
        del self._variables[ITEMS_PER_READER:]

    async def nothing(self) -> None:
        await asyncio.sleep(LASTS_S)

    async def subscriptions(self) -> None:
        """They come, stay for a while, and go."""
        ids = [f"ns=5;s={r}{each}" for r in self._tables["readers"] for each in self._variables]
        assert len(self._variables) == ITEMS_PER_READER, self._variables
        counter = _Counter()

        async def subscribe(client: Client) -> None:
            subscription = await client.create_subscription(100, counter)
            handles = await subscription.subscribe_data_change(list(map(client.get_node, ids)))
            assert all(isinstance(each, int) for each in handles)

        async with AsyncExitStack() as stack:
            clients = [Client(self._bridge.url, 60, watchdog_intervall=60) for _ in range(CLIENTS)]
            await asyncio.gather(*[subscribe(await stack.enter_async_context(c)) for c in clients])
            await until(lambda: counter.changes >= len(ids) * CLIENTS, 120, every=0.1)
            await asyncio.sleep(LASTS_S)
            assert counter.changes > len(ids) * CLIENTS

    async def browse(self) -> None:
        client, folder = Client(self._bridge.url, 60, watchdog_intervall=60), self._bridge.folder
        client.application_uri = "urn:rfid-bridge:benchmark"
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
        assert len(seen) > 40 * len(self._tables["readers"]), len(seen)

    async def history(self) -> None:
        """A fifth of the journal, as events."""
        async with Client(self._bridge.url, 60, watchdog_intervall=60) as client:
            wanted = await get_filter_from_event_type([client.nodes.base_event_type])
            now, point, count = datetime.now(UTC), None, 0
            details = ua.ReadEventDetails(0, now - timedelta(days=9), now, wanted)
            while count < JOURNAL_ROWS // 5:
                item = ua.HistoryReadValueId(client.nodes.server.nodeid, ContinuationPoint=point)
                request = ua.HistoryReadParameters(
                    details, ua.TimestampsToReturn.Both, False, [item]
                )
                (page,) = await client.uaclient.history_read(request)
                point, count = page.ContinuationPoint, count + len(page.HistoryData.Events)
                assert point

    async def search_and_export(self) -> None:
        async with self._admin() as browser:
            for text in ("pallet-000003", "rework", "pallet", "pallet-x"):
                await (await browser.get("/api/journal", params={"text": text})).read()
            file = await (await browser.get("/api/journal.csv")).read()
        assert file.count(b"\n") > JOURNAL_ROWS

    async def backup(self) -> None:
        """That of the console, which runs inside the bridge."""
        async with self._admin() as browser:
            assert len(await (await browser.get("/api/backup")).read()) > 10 * JOURNAL_ROWS

    async def reload(self) -> None:
        """Renames a reader, and back. The servers remove one reader and add another."""
        (_, first), *others = self._tables["readers"].items()
        await self._bridge.reload(self._tables | {"readers": dict(others, Renamed=first)})
        await self._bridge.reload(self._tables)
        await asyncio.sleep(0.5)

    async def save(self) -> None:
        """In the console's editor, with its check before."""
        async with self._admin() as browser:
            version = (await (await browser.get("/api/config")).json())["version"]
            table = {"group": "readers", "name": "R2", "keys": {"description": str(monotonic())}}
            edit = {"version": version, "tables": [table]}
            await browser.post("/api/config/check", json=edit)
            assert (await (await browser.post("/api/config", json=edit)).json())["changes"]

    async def mqtt_backlog(self) -> None:
        """MQTT is switched on, and sends the journal from where it last stopped."""
        await self._bridge.reload(self._tables | {"mqtt": {"broker": self._broker.url}})
        before = await self._metric("mqtt_events_waiting")
        await asyncio.sleep(LASTS_S)
        assert 0 < await self._metric("mqtt_events_waiting") < before
        await self._bridge.reload(self._tables)

    async def failed_logins(self) -> None:
        """From one address each, so that no delay for a repeated failure holds them back."""

        async def in_the_console(number: int) -> None:
            source = aiohttp.TCPConnector(local_addr=(f"127.0.1.{number + 1}", 0))
            async with aiohttp.ClientSession(self._bridge.console, connector=source) as browser:
                answer = await browser.post("/api/session", json={"user": USER, "password": "no"})
                assert answer.status == 401

        async def on_opcua() -> None:
            client = Client(self._bridge.url, 60)
            client.set_user(USER)
            client.set_password("no")
            with suppress(ua.UaStatusCodeError):
                await client.connect()
                raise AssertionError("a wrong password was taken")

        await asyncio.gather(*map(in_the_console, range(LOGINS)), *(on_opcua() for _ in range(4)))

    async def slow_disk(self) -> None:
        """A PLC sends commands meanwhile."""
        (flag := self._bridge.folder / "slow").touch()
        plc, began, count = await Plc.connect(self._bridge.modbus_port), monotonic(), 0
        while monotonic() - began < LASTS_S:
            await plc.command(1, Code.FieldOn)
            count += 1
        assert count <= LASTS_S / (2 * SLOW_DISK_S) + 1, count
        plc.close()
        flag.unlink()

    @asynccontextmanager
    async def _admin(self) -> AsyncIterator[aiohttp.ClientSession]:
        cookies = aiohttp.CookieJar(unsafe=True)  # Else it keeps none for an IP address.
        async with aiohttp.ClientSession(
            self._bridge.console, cookie_jar=cookies, raise_for_status=True
        ) as browser:
            await browser.post("/api/session", json={"user": USER, "password": PASSWORD})
            yield browser

    async def _metric(self, name: str) -> float:
        """Once it is above 0."""
        return await until(lambda: self._bridge.metric(name), every=0.1)
