"""The bridge under measurement: its own process, with both servers and the journal on."""

import asyncio
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from time import clock_gettime, monotonic
from typing import Any

import aiohttp

from benchmarks.heads import Heads, Setup
from bridge.config.passwords import hash_password
from tests.support.plc import Plc
from tests.support.ports import free_port
from tests.support.process import COMMAND, Process, save_config
from tests.support.waiting import until

USER, PASSWORD = "bench", "only for loopback"
CHECKOUT = Path(__file__).parents[1]
TAG_PRESENT, ARRIVAL_WAITING = 1 << 1, 1 << 6
_RELOAD_ENDED = re.compile("Reloaded the configuration|is not reloaded")


class Subject(Process):
    def __init__(
        self,
        folder: Path,
        tables: dict[str, Any],
        *,
        web: bool = False,
        command: Sequence[str] = COMMAND,
        environment: Mapping[str, str] = {},
    ) -> None:
        self.folder, self.modbus_port, opcua_port = folder, free_port(), free_port()
        self.url = f"opc.tcp://127.0.0.1:{opcua_port}"
        self.console = f"http://127.0.0.1:{free_port()}"
        console = {"listen": self.console.removeprefix("http://"), "allow_configure": True}
        self._servers = {
            "modbus": {"listen": f"127.0.0.1:{self.modbus_port}"},
            "opcua": {
                "listen": f"127.0.0.1:{opcua_port}",
                "security": ["none", "encrypt"],
                "anonymous": "operate",
            },
            "users": {USER: {"role": "admin", "password_hash": hash_password(PASSWORD)}},
        } | ({"web": console} if web else {})
        self.config = self.save(tables)
        self.started_at = monotonic()
        variables = {**os.environ, "PYTHONPATH": str(CHECKOUT), **environment}
        super().__init__(folder, "run", self.config, command=command, env=variables)
        self._proc = Path(f"/proc/{self.popen.pid}")

    async def ready(self) -> None:
        await self.prints("is running")

    def save(self, tables: dict[str, Any]) -> Path:
        return save_config(self.folder, self._servers | tables)

    def hang_up(self) -> None:
        self.popen.send_signal(signal.SIGHUP)

    async def reload(self, tables: dict[str, Any]) -> None:
        """Returns once the log has told how it ended."""
        told = len(_RELOAD_ENDED.findall(self.output))
        self.save(tables)
        self.hang_up()
        await until(lambda: len(_RELOAD_ENDED.findall(self.output)) > told, every=0.03)

    @asynccontextmanager
    async def watching_overview(self) -> AsyncIterator[None]:
        """As a browser with the console open."""

        async def watch() -> None:
            async for _ in feed:
                pass

        async with aiohttp.ClientSession(self.console) as browser:
            feed = await browser.ws_connect("/api/live/overview", origin=self.console)
            watching = asyncio.create_task(watch())
            yield
            assert not watching.done(), "the console's feed has ended"
            watching.cancel()

    @asynccontextmanager
    async def taking_arrivals(self) -> AsyncIterator[list[bytes]]:
        """As a PLC that looks at the summary 20 times a second. Gives the UIDs that it took."""

        async def take() -> None:
            while True:
                for slot, flags in enumerate(await plc.read(101, 65) + await plc.read(166, 65), 1):
                    if flags & ARRIVAL_WAITING and (arrival := await plc.arrival(slot)):
                        await plc.write(500 * slot + 299, [arrival[0]])
                        taken.append(arrival[1])
                await asyncio.sleep(0.05)

        plc, taken = await Plc.connect(self.modbus_port), []
        taking = asyncio.create_task(take())
        yield taken
        assert not taking.done(), taking.exception()
        taking.cancel()
        plc.close()

    async def metric(self, name: str) -> float:
        """The sum over its labels."""
        async with aiohttp.request("GET", f"{self.console}/metrics") as response:
            found = re.findall(rf"^rfid_bridge_{name}\b.* (\S+)$", await response.text(), re.M)
        return sum(map(float, found))

    @property
    def cpu_s(self) -> float:
        """Linux makes the id of a process's clock from its pid."""
        return clock_gettime(~self.popen.pid << 3 | 2)

    @property
    def written_bytes(self) -> int:
        """To the disk, in whole pages."""
        return int(re.findall(r"^write_bytes: (\d+)", (self._proc / "io").read_text(), re.M)[0])

    @property
    def memory_mib(self) -> float:
        pages = int((self._proc / "statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    @property
    def open_files(self) -> int:
        return len(list((self._proc / "fd").iterdir()))


@asynccontextmanager
async def on_heads(
    setup: Setup = Setup(),  # noqa: B008
    **options: Any,
) -> AsyncIterator[tuple[Subject, Heads]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Heads(Path(folder), setup) as heads,
        Subject(Path(folder), heads.tables(), **options) as bridge,
    ):
        yield bridge, heads


def compiled(source: str, folder: Path, *flags: str) -> Path:
    program = folder / Path(source).stem
    command = ["cc", "-O2", Path(__file__).with_name(source), *flags, "-o", program]
    if subprocess.run(command).returncode:
        sys.exit("The benchmarks need a C compiler and libmodbus-dev.")
    return program
