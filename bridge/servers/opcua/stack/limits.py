"""The stated limits. docs/security.md lists them; the Server object tells them to clients."""

from collections.abc import Sequence
from typing import TypeVar

from asyncua.ua import uaerrors

T = TypeVar("T")
KIB, MIB = 1 << 10, 1 << 20

CONNECTIONS = 128
SESSIONS = 100
SUBSCRIPTIONS = 1000
MONITORED_ITEMS = 100_000

CHUNK_BYTES = 65535
REQUEST_BYTES = 4 * MIB
REQUEST_BYTES_WITHOUT_SESSION = 64 * KIB
RESPONSE_BYTES = 16 * MIB
OPERATIONS = 25_000
"""Nodes, items or paths in one request."""
SLOW_OPERATIONS = 1000
"""Methods or history nodes in one request."""
REFERENCES_PER_RESPONSE = 100_000
CONTINUATION_POINTS = 1000
WAITING_PER_SESSION = 512
"""Calls, writes and history reads under way."""
WAITING = 4096

EVENT_QUEUE = 10_000
VALUE_QUEUE = 1000
NOTIFICATIONS_PER_SUBSCRIPTION = 50_000
NOTIFICATIONS_WITHOUT_SESSION = 100_000
TRIGGERS_PER_ITEM = 16
SPARE_PUBLISH_REQUESTS = 100

WITHOUT_SESSION_S = 60.0
STALLED_S = 30.0
"""How long a client may leave its responses unread."""
TOKEN_LIFETIME_S = (1.0, 3600.0)
SESSION_TIMEOUT_S = (10.0, 3600.0)
PUBLISHING_INTERVAL_S = (0.01, 600.0)


def operations(items: Sequence[T] | None, most: int = OPERATIONS) -> Sequence[T]:
    if not items:
        raise uaerrors.BadNothingToDo
    if len(items) > most:
        raise uaerrors.BadTooManyOperations
    return items


def seconds_within(milliseconds: float, bounds: tuple[float, float]) -> float:
    least, most = bounds
    return min(milliseconds / 1000, most) if milliseconds / 1000 > least else least  # NaN too
