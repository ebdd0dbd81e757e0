"""Keeps a background task alive through its own bugs."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

log = logging.getLogger(__name__)
RESTART_S = 1.0
RECOVERY = {"recovery": True}
"""The `extra` of a log line that ends a fault, and so is held back as its repeats are."""


async def supervise(name: str, work: Callable[[], Awaitable[None]]) -> None:
    """Runs `work` until it returns or is cancelled; a crash is logged and it starts again."""
    while True:
        try:
            return await work()
        except Exception:
            log.exception("%s crashed and is restarted", name)
            await asyncio.sleep(RESTART_S)
