"""Drives every family through a bridge in another process, under every fault at once."""

import asyncio
import random
from collections import Counter
from contextlib import AsyncExitStack
from itertools import count
from typing import NamedTuple

from bridge.simulator.faults import Fault
from bridge.simulator.line import SimOptions
from bridge.simulator.registry import SIMULATORS
from tests.campaign.cyclic_plc import CyclicPlc
from tests.campaign.ledger import LABEL, Ledger, prepare
from tests.support.ports import free_port
from tests.support.process import Process, save_config
from tests.support.waiting import until

LINES = (
    ("contrinet", "pty", ("hf", "hf", "lf", "lf")),
    ("contrinet", "tcp", ("hf", "lf")),
    ("devicenet", "pty", ("hf", "lf")),
    ("conident", "pty", ("lf",)),
    ("conident", "tcp", ("lf",)),
    ("netronix", "tcp", ("classic1k",)),
    ("netronix", "tcp", ("classic1k",)),
    ("iph", "pty", (None,)),
    ("iph", "tcp", (None,)),
)
TIMEOUT_MS = 150
FAULT_RATE = 0.003


class Goal(NamedTuple):
    commands: int
    arrivals: int
    kills: int


class Campaign:
    """The seed fixes every choice; how the processes interleave is up to the machine."""

    def __init__(self, folder, seed):
        self.folder, self.seed = folder, seed
        self.port = free_port()
        self.lines, self.stations = [], []
        self.mishaps = Counter()
        self._serials = count(1)

    @property
    def ledgers(self):
        return [plc.ledger for plc, *_ in self.stations]

    @property
    def reached(self):
        commands = sum(ledger.statuses.total() for ledger in self.ledgers)
        arrivals = sum(len(ledger.booked) for ledger in self.ledgers)
        return Goal(commands, arrivals, self.mishaps["kills"])

    def _random(self, purpose):
        return random.Random(f"{self.seed} {purpose}")

    async def run(self, goal, timeout):
        async with AsyncExitStack() as stack:
            self.config = save_config(self.folder, await self._build(stack))
            self.bridge = Process(self.folder, "run", self.config)
            stack.callback(lambda: self.bridge.kill())
            async with asyncio.TaskGroup() as group:
                plcs = [group.create_task(plc.run()) for plc, *_ in self.stations]
                world = [group.create_task(self._convey(*each)) for each in self.stations]
                world += [group.create_task(self._disturb(*each)) for each in enumerate(self.lines)]
                async with asyncio.timeout(timeout):
                    await self._kill_until(goal)
                for task in world:
                    task.cancel()
                await asyncio.wait(world)
                await self._calm_down()
                for task in plcs:
                    task.cancel()
        for ledger in self.ledgers:
            ledger.audit()

    async def _build(self, stack):
        tables = {"modbus": {"listen": f"127.0.0.1:{self.port}"}, "lines": {}, "readers": {}}
        for number, (protocol, link, kinds) in enumerate(LINES):
            family, name = SIMULATORS[protocol], f"{protocol}{number}"
            kinds = [kind or next(iter(family.tags)) for kind in kinds]
            line = family.build(
                kinds, SimOptions(link, port=free_port(), pty_path=self.folder / name)
            )
            stack.push_async_callback(line.unplug)
            await line.plug()
            line.faults.random.seed(f"{self.seed} {name}")
            line.faults.late_s = 1.3 * TIMEOUT_MS / 1000
            # Nothing can tell a changed digit on ConIdent, which has no checksum.
            kinds_of_fault = [f for f in Fault if (protocol, f) != ("conident", Fault.corrupted)]
            line.faults.rates = dict.fromkeys(kinds_of_fault, FAULT_RATE)
            self.lines.append(line)
            tables["lines"][name] = line.line_config() | {"timeout_ms": TIMEOUT_MS}
            for head, kind in zip(line.readers, kinds, strict=True):
                slot = len(self.stations) + 1
                reader, auto_read = f"{name}-{kind}-{slot}", {"length": len(LABEL)}
                tables["readers"][reader] = head.config | {
                    "line": name,
                    "slot": slot,
                    "hold_ms": 300,
                    "auto_read": auto_read,
                }
                plc = CyclicPlc(self.port, slot, Ledger(reader), self._random(reader))
                self.stations.append((plc, head, family.tags[kind]))
        return tables

    def _place(self, plc, head, make_tag, chance):
        tag = make_tag(next(self._serials))
        prepare(tag, chance)
        assert tag.uid not in plc.ledger.tags
        plc.ledger.tags[tag.uid] = tag
        head.clear()
        head.place(tag)
        return tag

    async def _convey(self, plc, head, make_tag):
        chance = self._random(f"conveyor {plc.slot}")
        while True:
            tag = self._place(plc, head, make_tag, chance)
            for _ in range(chance.choice([0, 100, 100, 100])):  # Some pass, seen or not.
                await asyncio.sleep(0.02)
                if tag.uid in plc.seen:
                    break
            await asyncio.sleep(chance.choice([0.02, 0.1, 0.2, 0.4, 1.5]) * chance.random())
            if chance.random() < 0.3:
                head.clear()
                await asyncio.sleep(0.3 * chance.random())

    async def _disturb(self, number, line):
        chance = self._random(f"line {number}")
        mishaps = ["vanished ports", "silent peers", "power cycles", "echoes", "pulled tags"]
        while True:
            chance.shuffle(mishaps)
            for mishap in mishaps:
                await asyncio.sleep(chance.uniform(1, 6))
                head, lasts = chance.choice(line.readers), chance.choice([0.01, 0.3, 1.0])
                self.mishaps[mishap] += 1
                if mishap == "vanished ports":
                    await line.unplug()
                elif mishap == "echoes":
                    line.faults.echo = not line.faults.echo
                elif mishap == "pulled tags":
                    head.pull_in_next_write = True
                line.faults.silent = mishap == "silent peers"
                if mishap == "power cycles":
                    head.unplug()
                await asyncio.sleep(lasts)
                await self._mend(line)

    async def _mend(self, line):
        line.faults.silent = False
        for head in line.readers:
            head.plug()
        await line.plug()

    async def _kill_until(self, goal):
        chance = self._random("kills")
        while any(have < want for have, want in zip(self.reached, goal, strict=True)):
            await self.bridge.prints("is running")
            await asyncio.sleep(chance.choice([0.2, 4, 6, 8]) + chance.random())
            if chance.random() < 0.6:
                await self._kill_during_a_write(chance.choice(self.stations)[1])
            assert self.bridge.popen.poll() in (None, -9), self.bridge.output
            self.bridge.kill()
            assert "Traceback" not in self.bridge.output, self.bridge.output
            self.mishaps["kills"] += 1
            self.bridge = Process(self.folder, "run", self.config)
            if any(ledger.violations for ledger in self.ledgers):
                return

    async def _kill_during_a_write(self, head):
        """The worst moment: the reader has the command, and the bridge no answer."""
        killed = asyncio.get_running_loop().create_future()

        def before(command):
            if command.writes and not killed.done():
                self.bridge.popen.kill()
                self.mishaps["kills during a write"] += 1
                killed.set_result(None)

        head.before = before
        await asyncio.wait([killed], timeout=2)
        killed.cancel()

    async def _calm_down(self):
        """Everything must heal by itself: a last tag at each reader comes out of its queue."""
        for line in self.lines:
            line.faults.rates = {}
            await self._mend(line)
        for plc, head, _ in self.stations:
            plc.working = head.pull_in_next_write = False
        plcs = [plc for plc, *_ in self.stations]
        last = [self._place(*each, self._random("last")) for each in self.stations]
        for plc, tag in zip(plcs, last, strict=True):
            await until(lambda plc=plc, tag=tag: tag.uid in plc.ledger.booked and plc.idle, 90)

    def report(self):
        mishaps = sum((plc.mishaps for plc, *_ in self.stations), self.mishaps)
        faults = sum((line.faults.injected for line in self.lines), Counter())
        lines = [
            f"seed {self.seed}: {self.reached}",
            f"statuses: {dict(sum((ledger.statuses for ledger in self.ledgers), Counter()))}",
            f"Adds: {sum(len(each.adds) for each in self.ledgers)}, of which "
            f"{sum(each.strays for each in self.ledgers)} hit the next tag, as OutcomeUnknown",
            f"replies: { {fault.name: number for fault, number in faults.items()} }",
            f"mishaps: {dict(mishaps)}",
        ]
        for each in self.ledgers:
            counts = f"{len(each.booked)} arrivals ({len(each.owed)} owed) of {len(each.tags)} tags"
            lines.append(f"{each.name}: {counts}, {dict(each.statuses)}")
        return "\n".join(lines)
