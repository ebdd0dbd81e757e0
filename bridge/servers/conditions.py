"""The problems that follow from the core's snapshots. Each is worked out here and nowhere else."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

from bridge.core.model.readers import State
from bridge.core.model.snapshots import LineSnapshot, ReaderSnapshot
from bridge.core.plant import Plant
from bridge.servers.problems import Problem, Problems

LOOK_EVERY_S = 0.5
READERS_PER_PIECE = 25
QUEUE_PATIENCE_S = 60.0
PAST_SHOWN_S = 24 * 3600.0
"""For what has happened and cannot be undone."""

_CURES = {
    State.NoAnswer: "Check the head's power, plug, cable and address.",
    State.LineDown: "Check the adapter, device server or bus: its power and its cable.",
    State.AddressConflict: "Give each device its own address.",
    State.Refused: "Check the line's login, and the head's own settings.",
    State.WrongDevice: "Put the right head back, or change serial_number and reload.",
}
_NOT_LOGGED_YET = ("QueueStopped", "ArrivalsLost", "OutOfStep")
"""The core logs the others as they happen."""


async def keep_looking(plant: Plant, problems: Problems) -> None:
    while True:
        for new in problems.replace("conditions", await look(plant)):
            if new.topic in _NOT_LOGGED_YET:
                new.tell()
        await asyncio.sleep(LOOK_EVERY_S)


async def look(plant: Plant) -> list[Problem]:
    """In pieces, so that 1,000 readers do not hold up the wire."""
    found = list(_of_bridge(plant))
    by_line: defaultdict[str, list[ReaderSnapshot]] = defaultdict(list)
    for number, name in enumerate(list(plant.names), 1):
        if name in plant.names and (reader := plant.reader(name)).settings.enabled:
            by_line[reader.settings.line].append(reader)
            found += [*_of_working_reader(reader), *_of_its_clients(reader)]
        if not number % READERS_PER_PIECE:
            await asyncio.sleep(0)
    for line in plant.lines():
        found += _of_line(line, by_line[line.name])
    return found


def _of_bridge(plant: Plant) -> Iterator[Problem]:
    if not plant.storage_ok:
        cause = f"The state folder cannot be written: {plant.storage_trouble}"
        cure = (
            "Free space, or mend the disk. Until then, commands that change anything are refused."
        )
        yield Problem("StorageFailed", "", cause, cure, urgent=True)
    elif plant.journal_trouble:
        cause = f"The journal cannot be written: {plant.journal_trouble}"
        cure = "Check journal.db in the state folder, and the disk. Commands go on; entries wait."
        yield Problem("JournalFailed", "", cause, cure)
    if plant.state_reset and plant.uptime_s < PAST_SHOWN_S:
        cure = "Waiting arrivals may be gone. Compare what the PLC has booked with the journal."
        yield Problem("StateReset", "", plant.state_reset, cure)


def _of_line(line: LineSnapshot, readers: Sequence[ReaderSnapshot]) -> Iterator[Problem]:
    """What takes several readers with it is one problem."""

    def problem(topic: str, cause: str, cure: str, some: Sequence[ReaderSnapshot]) -> Problem:
        names = tuple(each.name for each in some)
        return Problem(topic, line.name, cause, cure, urgent=True, readers=names)

    failed = [each for each in readers if each.view.state in _CURES]
    down = [each for each in failed if each.view.state is State.LineDown]
    if line.stalled:
        cause = f"The task of the line {line.name} has stopped making progress"
        cure = "The bridge restarts the task. If this stays, restart the bridge and keep the log."
        yield problem("LineStalled", cause, cure, down or readers)
    elif down:
        yield problem("LineDown", down[0].view.state_text, _CURES[State.LineDown], down)
    if len(readers) > 1 and all(each.view.state is State.NoAnswer for each in readers):
        cause = f"No reader of the line {line.name} answers. {readers[0].view.state_text}"
        cure = "Check what they share: the power supply, the cable with A and B, the baud rate."
        yield problem("LineSilent", cause, cure, readers)
        return
    for reader in failed:
        if (state := reader.view.state) is not State.LineDown:
            yield _problem(reader, state.name, reader.view.state_text, _CURES[state], urgent=True)


def _of_working_reader(reader: ReaderSnapshot) -> Iterator[Problem]:
    view = reader.view
    if view.online and not view.device.field_on:
        cure = "Run FieldOn. The reader's journal tells who has switched it off."
        yield _problem(reader, "FieldOff", "The field is off, so no tag is seen", cure)
    if view.online and view.state_text != "Online":
        cure = "The reader goes on working. Mend what the text names, or look at its trace."
        yield _problem(reader, "ReaderWarning", view.state_text, cure)


def _of_its_clients(reader: ReaderSnapshot) -> Iterator[Problem]:
    if reader.two_writers:
        cause, _, cure = reader.two_writers.rpartition(". ")
        yield _problem(reader, "TwoWriters", cause, f"{cure}. The Clients page shows both.")
    for interface, box in reader.mailboxes.items():
        if box.out_of_step:
            cause = (
                f"{reader.name}: no command starts, as its {interface} mailbox has Sequence "
                f"{box.sequence} and waits for {box.next_sequence}"
            )
            cure = (
                "Write ResultSequence + 1. The Clients page shows which registers the PLC writes."
            )
            yield _problem(reader, "OutOfStep", cause, cure)
    if reader.queue and reader.queue_use.taken_at:
        yield from _of_used_queue(reader)


def _of_used_queue(reader: ReaderSnapshot) -> Iterator[Problem]:
    queue, use, now = reader.queue, reader.queue_use, time.time()
    assert queue
    whose = f"{reader.name} (slot {reader.settings.slot})"
    if queue.arrival and now - (since := max(use.taken_at, queue.arrival.time)) >= QUEUE_PATIENCE_S:
        cause = f"The PLC has stopped taking the arrivals of {whose}. Waiting: {queue.waiting}"
        cure = (
            "Check that the PLC runs; the Clients page shows whether it writes ArrivalAck. "
            "If no PLC uses this queue any more, run ClearArrivals."
        )
        yield _problem(reader, "QueueStopped", cause, cure, urgent=True)._replace(since=since)
    if now - use.lost_at < PAST_SHOWN_S:
        cause = f"The queue of {whose} has dropped arrivals. ArrivalsLost: {queue.lost}"
        cure = (
            "The PLC will not get them. Find them in the reader's journal, and book them by hand."
        )
        yield _problem(reader, "ArrivalsLost", cause, cure)._replace(since=use.lost_at)


def _problem(
    reader: ReaderSnapshot, topic: str, cause: str, cure: str, *, urgent: bool = False
) -> Problem:
    return Problem(topic, reader.name, cause, cure, urgent=urgent, readers=(reader.name,))
