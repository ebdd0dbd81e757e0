import gc
import weakref

from bridge import pauses


class Cycle:
    def __init__(self):
        self.itself = self


def test_survivors_are_frozen_and_a_heap_that_keeps_growing_is_thawed(monkeypatch):
    monkeypatch.setattr(pauses, "SLOW_COLLECTION_S", 0)
    cycle = Cycle()
    alive = weakref.ref(cycle)
    gc.callbacks.append(freezer := pauses.Freezer())
    try:
        gc.collect()
        del cycle
        gc.collect()
        assert alive()
        monkeypatch.setattr(pauses, "THAW_AFTER_S", 0)
        gc.collect()
        gc.collect()
        assert not alive()
    finally:
        gc.callbacks.remove(freezer)
        gc.unfreeze()
