"""Keeps the interpreter from pausing the wire, which shares it with the OPC UA server's thread."""

import gc
import sys
import time
from typing import Any

SWITCH_INTERVAL_S = 0.001
FULL_COLLECTION_EVERY = 4
"""In collections of the middle generation. Python's 10 lets too much pile up in between."""
SLOW_COLLECTION_S = 0.008
THAW_AFTER_S = 3600.0


def keep_pauses_short() -> None:
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    gc.set_threshold(*gc.get_threshold()[:2], FULL_COLLECTION_EVERY)
    gc.callbacks.append(Freezer())


class Freezer:
    """Exempts the survivors of a slow garbage collection from later ones.

    They are mostly the address space, which grows as clients browse it and then stays. Only a heap
    that is still growing an hour later is collected whole again, as frozen cycles would leak.
    """

    def __init__(self) -> None:
        self._began = 0.0
        self._frozen_since: float | None = None

    def __call__(self, phase: str, info: dict[str, Any]) -> None:
        if info["generation"] < 2:
            return
        if phase == "start":
            self._began = time.thread_time()
        elif time.thread_time() - self._began >= SLOW_COLLECTION_S:
            self._frozen_since = self._frozen_since or time.monotonic()
            if time.monotonic() - self._frozen_since < THAW_AFTER_S:
                gc.freeze()
            else:
                gc.unfreeze()
                self._frozen_since = None
