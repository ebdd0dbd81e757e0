"""Modbus requests per second, against a stock pymodbus server and a libmodbus one."""

import asyncio
import subprocess
import sys
from pathlib import Path
from statistics import median

from pymodbus.server import StartTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from benchmarks.figures import Figure, summary
from benchmarks.subject import CHECKOUT, compiled, on_heads
from tests.support.ports import free_port
from tests.support.process import Process

ROUNDS, SECONDS = 5, 2


def _rate(program: Path, port: int) -> float:
    return float(subprocess.check_output([program, "client", str(port), str(SECONDS)]))


async def measure() -> list[Figure]:
    async with on_heads() as (bridge, _):
        flags = "-pthread", "-I/usr/include/modbus", "-lmodbus"
        program = compiled("modbus_load.c", bridge.folder, *flags)
        stock, native = free_port(), free_port()
        with (
            Process(
                bridge.folder,
                stock,
                command=[sys.executable, __file__],
                env={"PYTHONPATH": str(CHECKOUT)},
            ),
            Process(bridge.folder, "server", native, command=[program]),
        ):
            await bridge.ready()
            await asyncio.sleep(2)
            ports = (bridge.modbus_port, stock, native)
            rounds = [[_rate(program, port) for port in ports] for _ in range(ROUNDS)]
    ours, theirs, fastest = zip(*rounds, strict=True)
    ratio = median(ours) / median(fastest)
    return [
        Figure(
            "FC 3 of 125 registers on 8 connections, while polling",
            summary(ours, "/s", digits=0),
            f"pymodbus {summary(theirs, '/s', digits=0)}; "
            f"libmodbus {summary(fastest, '/s', digits=0)}",
            f"{median(ours) / median(theirs):.2f}x; {ratio:.2f}x",
            "0.8x libmodbus",
            ratio >= 0.8,
        )
    ]


if __name__ == "__main__":
    device = SimDevice(0, simdata=[SimData(0, count=1000, datatype=DataType.REGISTERS)])
    StartTcpServer(device, address=("127.0.0.1", int(sys.argv[1])))
