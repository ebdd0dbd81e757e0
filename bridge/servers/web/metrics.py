"""/metrics, in Prometheus's text format."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from prometheus_client import Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from bridge import __version__
from bridge.core.model.events import CommandEnded, Event
from bridge.core.model.snapshots import ReaderSnapshot
from bridge.servers.kind import ServerContext

PREFIX = "rfid_bridge_"
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
LATENCY_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)
SAMPLES_PER_PIECE = 50

_LONGEST_GAP = "The longest time between two polls of a reader, in the last ten minutes"
_Samples = Iterable[tuple[Sequence[str], float]]
_OF_READERS: dict[str, tuple[str, Callable[[ReaderSnapshot], float | None]]] = {
    "reader_online": ("1 while the reader is Online", lambda r: r.view.online),
    "reader_state": ("The code of the reader's state", lambda r: r.view.state),
    "tag_present": ("1 while a tag is in the field", lambda r: r.view.present),
    "arrivals_total": (
        "Arrivals (ArrivalCount): tags that came into the field",
        lambda r: r.view.arrival_count,
    ),
    "faults_total": (
        "Missed replies (FaultCount): exchanges that got no valid reply",
        lambda r: r.view.fault_count,
    ),
    "two_writers": (
        "1 while two clients write its mailbox or queue",
        lambda r: bool(r.two_writers),
    ),
    "arrivals_waiting": (
        "Waiting arrivals (ArrivalsWaiting): not yet acknowledged by the PLC",
        lambda r: r.queue.waiting if r.queue else None,
    ),
    "arrivals_lost_total": (
        "Lost arrivals (ArrivalsLost): dropped from a full queue",
        lambda r: r.queue.lost if r.queue else None,
    ),
}


@dataclass
class _Piece:
    metric: Metric

    def collect(self) -> list[Metric]:
        return [self.metric]


class Metrics:
    def __init__(self, context: ServerContext) -> None:
        self._plant = context.plant
        self._servers = context.servers
        self._problems = context.problems
        self._gauges = context.gauges
        self._commands: Counter[tuple[str, str, str]] = Counter()
        self._latencies: dict[str, Histogram] = {}
        """One for each line, so that collecting one is a small piece of work."""
        self._process = ProcessCollector(registry=None)

    def note(self, event: Event) -> None:
        if not isinstance(event, CommandEnded) or event.reader not in self._plant.names:
            return
        self._commands[event.reader, event.caller.interface, event.result.status.name] += 1
        line = self._plant.reader(event.reader).settings.line
        if line not in self._latencies:
            self._latencies[line] = Histogram(
                f"{PREFIX}command_seconds",
                "From a command's acceptance to its end, with any wait for a tag",
                ("line", "command"),
                registry=None,
                buckets=LATENCY_BUCKETS_S,
            )
        self._latencies[line].labels(line, event.request.code.name).observe(event.seconds)

    def forget_removed(self) -> None:
        readers, lines = self._plant.names, {line.name for line in self._plant.lines()}
        self._commands = Counter({key: n for key, n in self._commands.items() if key[0] in readers})
        self._latencies = {line: each for line, each in self._latencies.items() if line in lines}

    async def render(self) -> bytes:
        """In pieces: 1,000 readers in one go would hold up the wire for tens of milliseconds."""
        parts, previous = [], ""
        for metric in self._pieces():
            text = generate_latest(_Piece(metric))
            # A metric's HELP and TYPE lines may come only once.
            parts.append(text.split(b"\n", 2)[2] if metric.name == previous else text)
            previous = metric.name
            await asyncio.sleep(0)
        return b"".join(parts)

    def _pieces(self) -> Iterator[Metric]:
        plant, lines, readers = self._plant, self._plant.lines(), self._plant.readers()
        yield from _family("info", "The bridge's version", ["version"], [([__version__], 1)])
        yield from _family("starts_total", "Starts of the bridge", [], [([], plant.start_count)])
        yield from _family(
            "storage_ok", "1 while the state folder can be written", [], [([], plant.storage_ok)]
        )
        reset = [((), bool(plant.state_reset))]
        yield from _family("state_reset", "1 if this run began from a restore or a loss", [], reset)
        stalled = (([line.name], line.stalled) for line in lines)
        yield from _family("line_stalled", "1 while a line's task is stuck", ["line"], stalled)
        problems = (([each.topic, each.subject], 1) for each in self._problems.all())
        yield from _family("problem", "1 for each listed problem", ["topic", "subject"], problems)
        for name, gauge in list(self._gauges.items()):
            yield from _family(name, gauge.meaning, [], [([], gauge.read())])
        clients = [([name], server.client_count) for name, server in self._servers.items()]
        yield from _family("clients", "Connected clients", ["interface"], clients)
        cycles = (([line.name], line.cycle_s) for line in lines)
        yield from _family("line_cycle_seconds", "Between two polls of a reader", ["line"], cycles)
        gaps = (([line.name], line.longest_gap_s) for line in lines)
        yield from _family("line_longest_gap_seconds", _LONGEST_GAP, ["line"], gaps)
        for name, (text, value) in _OF_READERS.items():
            yield from _family(name, text, ["line", "reader"], _of_readers(readers, value))
        commands = list(self._commands.items())
        labels = ["reader", "interface", "status"]
        yield from _family("commands_total", "Commands that ended", labels, commands)
        for histogram in list(self._latencies.values()):
            for metric in histogram.collect():
                metric.samples = [s for s in metric.samples if not s.name.endswith("_created")]
                yield metric
        yield from self._process.collect()


def _of_readers(
    readers: list[ReaderSnapshot], value: Callable[[ReaderSnapshot], float | None]
) -> _Samples:
    for reader in readers:
        if (number := value(reader)) is not None:
            yield (reader.settings.line, reader.name), number


def _family(name: str, text: str, labels: list[str], samples: _Samples) -> Iterator[Metric]:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    remaining = iter(samples)
    while piece := list(islice(remaining, SAMPLES_PER_PIECE)):
        metric = kind(PREFIX + name, text, labels=labels)
        for label_values, value in piece:
            metric.add_metric(label_values, value)
        yield metric
