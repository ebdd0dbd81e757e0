"""Lines of ContriNet heads behind ptys, in a process that keeps the wire's pace and a stopwatch.

A line's own clock adds up wire time, radio time and the bridge's pauses. It leaves out this
process's lateness in answering, but not its lateness in hearing a request.
"""

import gc
import multiprocessing
import os
import select
import tty
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from multiprocessing.connection import Connection
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from bridge.config.lines import MAX_SLOT
from bridge.readers.contrinet.commands import STATUS_PAYLOAD
from bridge.readers.contrinet.framing import Frame, Framer, Framing
from bridge.simulator.contrinet.head import TAGS, Head

HEADS = 31
BYTE_S = 10 / 115200
WIRE_CYCLE_S = HEADS * 19 * BYTE_S
_FRAMING = Framing()


class Setup(NamedTuple):
    lines: int = 1
    dead: Sequence[int] = ()
    radio_s: float = 0.0
    """Added to every frame."""
    heads: int = HEADS


@dataclass
class Watch:
    cycles: list[float] = field(default_factory=list)
    longest_gap: float = 0.0
    """Between two polls of one head."""
    longest_pause: float = 0.0
    """From the end of a reply to the next request."""
    polls: int = 0
    first_poll: float = 0.0
    sightings: list[float] = field(default_factory=list)
    """When each tag of `place_tag` was first reported."""
    last_poll_s: float = 0.0
    other_frames_s: float = 0.0
    """Like `last_poll_s`, their time on the wire."""


class _Line:
    def __init__(self, path: Path, setup: Setup) -> None:
        self.fd, self._slave = os.openpty()
        tty.setraw(self._slave)
        path.symlink_to(os.ttyname(self._slave))
        self.heads = {n: Head(n) for n in range(1, setup.heads + 1) if n not in setup.dead}
        self.watch = Watch()
        self.due = inf
        self.unreported = 0
        self._radio_s = setup.radio_s
        self._framer = Framer(_FRAMING)
        self._reply, self._reports_tag = b"", False
        self._quiet_since = self._clock = 0.0
        self._polled_at: dict[int, float] = {}

    def hear(self, now: float) -> None:
        for frame in self._framer.feed(os.read(self.fd, 4096)):
            pause, self._quiet_since = now - self._quiet_since, now
            self._clock += pause
            self.watch.longest_pause = max(self.watch.longest_pause, pause)
            if frame.payload == STATUS_PAYLOAD:
                self._time_poll(frame.destination, now)
            self._prepare_reply(frame, now)

    def answer(self) -> None:
        self._quiet_since, self.due = monotonic(), inf
        os.write(self.fd, self._reply)
        if self._reports_tag:
            self.watch.sightings.append(self._quiet_since)
            self.unreported = 0

    def _time_poll(self, address: int, now: float) -> None:
        watch, gap = self.watch, self._clock - self._polled_at.get(address, self._clock)
        self._polled_at[address] = self._clock
        watch.polls += 1
        watch.longest_gap = max(watch.longest_gap, gap)
        if address == 1:
            watch.cycles += [gap] if gap else []
            watch.first_poll = watch.first_poll or now

    def _prepare_reply(self, frame: Frame, now: float) -> None:
        head = self.heads.get(frame.destination)
        if not (answer := head and head.answer(frame.payload)):
            return
        route = frame.destination, frame.source, frame.sequence
        self._reply = _FRAMING.encode(*route, answer.payload)
        takes_s = (len(frame.raw) + len(self._reply)) * BYTE_S + self._radio_s
        self._clock += takes_s
        self.due = now + takes_s
        is_poll = frame.payload == STATUS_PAYLOAD
        self._reports_tag = is_poll and frame.destination == self.unreported
        if is_poll:
            self.watch.last_poll_s = takes_s
        else:
            self.watch.other_frames_s += takes_s


class _Hall:
    """All lines, and a conveyor that brings a new tag to one head after another."""

    def __init__(self, paths: Sequence[Path], setup: Setup) -> None:
        self._lines = [_Line(path, setup) for path in paths]
        self._stops = [line.heads[n] for n in self._lines[0].heads for line in self._lines]
        self._serial = self._conveyed = 0
        self._next_at, self._every_s, self._stay_s = inf, inf, 0.0
        self._resting: deque[tuple[float, Head]] = deque()

    def place_tag(self, address: int) -> None:
        self._place(self._lines[0].heads[address])
        self._lines[0].unreported = address

    def remove_tag(self, address: int) -> None:
        self._lines[0].heads[address].clear()

    def convey(self, per_s: float, stay_s: float) -> int:
        self._stay_s, self._every_s = stay_s, 1 / per_s if per_s else inf
        self._next_at = monotonic() + self._every_s
        return self._conveyed

    def read_watches(self) -> list[Watch]:
        watches = [line.watch for line in self._lines]
        for line in self._lines:
            line.watch = Watch()
        return watches

    def serve(self, orders: Connection) -> None:
        lines = {line.fd: line for line in self._lines}
        everything = [*lines, orders.fileno()]
        while True:
            wait_s = min([line.due for line in self._lines]) - monotonic()
            ready, _, _ = select.select(everything, [], [], min(max(wait_s, 0), 0.01))
            now = monotonic()
            for fd in ready:
                if fd in lines:
                    lines[fd].hear(now)
                else:
                    name, *arguments = orders.recv()
                    orders.send(getattr(self, name)(*arguments))
            for line in self._lines:
                if line.due <= now:
                    line.answer()
            self._move_conveyor(now)

    def _move_conveyor(self, now: float) -> None:
        while self._resting and self._resting[0][0] <= now:
            self._resting.popleft()[1].clear()
        if self._next_at <= now:
            self._place(head := self._stops[self._conveyed % len(self._stops)])
            self._resting.append((now + self._stay_s, head))
            self._conveyed += 1
            self._next_at += self._every_s

    def _place(self, head: Head) -> None:
        self._serial += 1
        head.clear()
        head.place(TAGS["hf"](self._serial))


def _serve(orders: Connection, paths: Sequence[Path], setup: Setup) -> None:
    hall = _Hall(paths, setup)
    gc.freeze()
    with suppress(PermissionError):  # A real head waits for no core. Only root can have that.
        os.nice(-10)
    orders.send(None)
    hall.serve(orders)


class Heads:
    """A context manager."""

    def __init__(self, folder: Path, setup: Setup = Setup()) -> None:  # noqa: B008
        self._paths = [folder / f"line{number}" for number in range(setup.lines)]
        self._addresses = range(1, setup.heads + 1)
        self._orders, theirs = multiprocessing.Pipe()
        spawn = multiprocessing.get_context("spawn")
        self._process = spawn.Process(target=_serve, args=(theirs, self._paths, setup))

    def __enter__(self) -> "Heads":
        self._process.start()
        self._orders.recv()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()

    def tables(self) -> dict[str, Any]:
        places = [(path.name, address) for path in self._paths for address in self._addresses]
        return {
            "lines": {p.name: {"protocol": "contrinet", "port": str(p)} for p in self._paths},
            "readers": {
                f"R{number}": {"line": line, "address": address}
                | ({"slot": number} if number <= MAX_SLOT else {})
                for number, (line, address) in enumerate(places, 1)
            },
        }

    def place_tag(self, address: int) -> None:
        """A new one, on the first line, in place of the last."""
        self._order("place_tag", address)

    def remove_tag(self, address: int) -> None:
        self._order("remove_tag", address)

    def convey(self, per_s: float, stay_s: float = 0.0) -> int:
        """Sets the pace of the arrivals on all lines together. Tells how many there have been."""
        return self._order("convey", per_s, stay_s)

    def read_watches(self) -> list[Watch]:
        """What each line has measured since the last call."""
        return self._order("read_watches")

    def _order(self, *order: object) -> Any:
        self._orders.send(order)
        return self._orders.recv()
