"""Keeps the interpreter from pausing the wire, which shares it with the servers' threads."""

import asyncio
import gc
import sys

SWITCH_INTERVAL_S = 0.0001
"""The wire's thread may wait this long for the interpreter after each read and write."""
THRESHOLDS = 700, 3, 1
MOST_WALKED = 4000
FREEZES_PER_SWEEP, GROWTH_PER_SWEEP = 1000, 1.25


def keep_pauses_short() -> None:
    """On the wire's event loop, once everything has started."""
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    gc.set_threshold(*THRESHOLDS)
    gc.callbacks.append(_Freezer().follow)


class _Freezer:
    """A garbage collection stops every thread while it walks the objects: 100 ms, in a large plant.

    So the collections come early, and their survivors are frozen whenever they are many. A frozen
    object is still freed with its last reference, unless it is part of a cycle. That leaves about
    a kilobyte of each connection that was open at a freeze. Should that ever add up, a sweep
    frees it, at the price of one long pause.
    """

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._sweep()

    def follow(self, phase: str, info: dict[str, int]) -> None:
        """Runs in whichever thread collects."""
        if phase != "stop" or info["generation"] < 2 or len(gc.get_objects(2)) <= MOST_WALKED:
            return
        gc.freeze()
        self._freezes += 1
        if self._freezes % FREEZES_PER_SWEEP == 0 and sys.getallocatedblocks() > self._most_blocks:
            self._loop.call_soon_threadsafe(self._sweep)

    def _sweep(self) -> None:
        self._freezes = 0
        gc.unfreeze()
        gc.collect()
        gc.freeze()
        gc.collect()  # Python spaces its full collections by the size of the last one.
        self._most_blocks = GROWTH_PER_SWEEP * sys.getallocatedblocks()
