"""Logging that never holds up the wire, and tells a repeated fault once."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import QueueHandler, QueueListener

REPEAT_WINDOW_S = 60.0
MAX_REMEMBERED = 2000
MAX_QUEUED = 10_000
_CONTROL_CHARACTERS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


class Repeats(logging.Filter):
    """Lets a warning through once a minute, with the number of times that it was held back."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._lock = threading.Lock()
        self._seen: dict[str, tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        # Text from tags and clients must not be able to forge a line.
        record.msg, record.args = record.getMessage().translate(_CONTROL_CHARACTERS), None
        if record.levelno < logging.WARNING:
            return True
        with self._lock:
            now = self._clock()
            shown_at, held = self._seen.pop(record.msg, (now - REPEAT_WINDOW_S, 0))
            show = now - shown_at >= REPEAT_WINDOW_S
            self._seen[record.msg] = (now, 0) if show else (shown_at, held + 1)
            if len(self._seen) > MAX_REMEMBERED:
                del self._seen[next(iter(self._seen))]
        if show and held:
            record.msg += f" (repeated {held} times)"
        return show

    def held_back(self) -> list[tuple[str, int]]:
        with self._lock:
            return [(message, held) for message, (_, held) in self._seen.items() if held]


class _Handler(QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):  # Nobody reads the log; the line goes on.
            super().enqueue(record)


@contextmanager
def logging_to_stderr(level: int = logging.INFO) -> Iterator[None]:
    output = logging.StreamHandler()
    output.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s"))
    records: queue.Queue[logging.LogRecord] = queue.Queue(MAX_QUEUED)
    handler, repeats = _Handler(records), Repeats()
    handler.addFilter(repeats)
    root = logging.getLogger()
    root.addHandler(handler)
    root.setLevel(logging.ERROR)
    logging.getLogger("bridge").setLevel(level)
    listener = QueueListener(records, output)
    listener.start()
    try:
        yield
    finally:
        for message, held in repeats.held_back():
            logging.getLogger(__name__).info("%s (repeated %d times)", message, held)
        root.removeHandler(handler)
        with suppress(queue.Full):
            listener.stop()
