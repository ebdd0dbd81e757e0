"""Lines of ContriNet heads behind ptys, in a process that keeps the wire's pace and a stopwatch.

A line's own clock adds up wire time and the bridge's gaps. It leaves out this process's lateness
in answering, but not its lateness in hearing a request.
"""

import multiprocessing
import os
import select
import tty
from collections.abc import Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from time import monotonic
from typing import Any

from bridge.readers.contrinet.framing import Framer, Framing
from bridge.simulator.contrinet.head import TAGS, Head

HEADS = 31
BYTE_S = 10 / 115200
WIRE_CYCLE_S = HEADS * 19 * BYTE_S
_FRAMING = Framing()


@dataclass
class Watch:
    cycles: list[float] = field(default_factory=list)
    longest_gap: float = 0.0
    first_poll: float = 0.0
    sightings: list[float] = field(default_factory=list)
    """When each placed tag was first reported."""


class _Line:
    def __init__(self, path: Path, dead: Sequence[int]) -> None:
        self.fd, self._slave = os.openpty()
        tty.setraw(self._slave)
        path.symlink_to(os.ttyname(self._slave))
        self.heads = {n: Head(n) for n in range(1, HEADS + 1) if n not in dead}
        self.watch = Watch()
        self.due = float("inf")
        self.unreported = 0
        self._framer = Framer(_FRAMING)
        self._reply, self._reports_tag = b"", False
        self._quiet_since = self._cycle = 0.0

    def hear(self, now: float) -> None:
        for frame in self._framer.feed(os.read(self.fd, 4096)):
            gap, self._quiet_since = now - self._quiet_since, now
            self._cycle += gap
            self.watch.longest_gap = max(self.watch.longest_gap, gap)
            polled = frame.payload == b"\0"
            if polled and frame.destination == 1:
                self.watch.cycles.append(self._cycle)
                self.watch.first_poll = self.watch.first_poll or now
                self._cycle = 0.0
            head = self.heads.get(frame.destination)
            if answer := head and head.answer(frame.payload):
                route = frame.destination, frame.source, frame.sequence
                self._reply = _FRAMING.encode(*route, answer.payload)
                self._reports_tag = polled and frame.destination == self.unreported
                wire_s = (len(frame.raw) + len(self._reply)) * BYTE_S
                self._cycle += wire_s
                self.due = now + wire_s

    def answer(self) -> None:
        self._quiet_since, self.due = monotonic(), float("inf")
        os.write(self.fd, self._reply)
        if self._reports_tag:
            self.watch.sightings.append(self._quiet_since)
            self.unreported = 0


def _serve(orders: Connection, paths: Sequence[Path], dead: Sequence[int]) -> None:
    lines = {line.fd: line for line in (_Line(path, dead) for path in paths)}
    first, serial = next(iter(lines.values())), 0
    orders.send(None)
    while True:
        wait_s = min(line.due for line in lines.values()) - monotonic()
        ready, _, _ = select.select([*lines, orders.fileno()], [], [], min(max(wait_s, 0), 1))
        now = monotonic()
        for fd in ready:
            if fd in lines:
                lines[fd].hear(now)
            elif address := orders.recv():
                first.heads[address].clear()
                first.heads[address].place(TAGS["hf"](serial := serial + 1))
                first.unreported = address
                orders.send(None)
            else:
                orders.send([line.watch for line in lines.values()])
                for line in lines.values():
                    line.watch = Watch()
        for line in lines.values():
            if line.due <= now:
                line.answer()


class Heads:
    """A context manager."""

    def __init__(self, folder: Path, lines: int = 1, dead: Sequence[int] = ()) -> None:
        self._paths = [folder / f"line{number}" for number in range(lines)]
        self._orders, theirs = multiprocessing.Pipe()
        spawn = multiprocessing.get_context("spawn")
        self._process = spawn.Process(target=_serve, args=(theirs, self._paths, dead))

    def __enter__(self) -> "Heads":
        self._process.start()
        self._orders.recv()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()

    def tables(self) -> dict[str, Any]:
        places = [(path.name, address) for path in self._paths for address in range(1, HEADS + 1)]
        return {
            "lines": {p.name: {"protocol": "contrinet", "port": str(p)} for p in self._paths},
            "readers": {
                f"R{number}": {"line": line, "address": address}
                | ({"slot": number} if number <= 130 else {})
                for number, (line, address) in enumerate(places, 1)
            },
        }

    def place_tag(self, address: int) -> None:
        """A new one, on the first line, in place of the last."""
        self._orders.send(address)
        self._orders.recv()

    def read_watches(self) -> list[Watch]:
        """What each line has measured since the last call."""
        self._orders.send(0)
        watches: list[Watch] = self._orders.recv()
        return watches
