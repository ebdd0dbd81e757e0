"""Each in an interpreter of its own, as the settings are the whole process's."""

import subprocess
import sys
import textwrap


def printed_by(body):
    program = f"""
import asyncio, gc, weakref
from bridge.app import pauses

class Node:
    pass

async def main():
{textwrap.indent(textwrap.dedent(body), "    ")}

asyncio.run(main())
"""
    return subprocess.check_output([sys.executable, "-c", program], text=True, timeout=120).split()


def test_no_collection_walks_many_objects_however_the_heap_grows():
    (most,) = printed_by("""
        at_the_start = [[] for _ in range(500_000)]
        pauses.keep_pauses_short()
        walked = []
        gc.callbacks.append(lambda *_: walked.append(len(gc.get_objects())))
        later = [[] for _ in range(200_000)]
        print(max(walked))
    """)
    assert int(most) < 20_000


def test_cycles_that_come_and_go_are_collected_and_never_frozen():
    frozen, left = printed_by("""
        pauses.keep_pauses_short()
        before, alive = gc.get_freeze_count(), weakref.WeakSet()
        for _ in range(100_000):
            alive.add(node := Node())
            node.cycle = node
        print(gc.get_freeze_count() - before, len(alive))
    """)
    assert int(frozen) <= 0 and int(left) < 2000


def test_frozen_cycles_are_swept_once_they_add_up_and_not_for_freezes_alone():
    assert printed_by("""
        pauses.FREEZES_PER_SWEEP = 5
        node = Node()
        node.cycle, watched = node, weakref.ref(node)
        ballast = [[] for _ in range(500_000)]
        pauses.keep_pauses_short()
        del node
        for size in (20_000, 500_000):
            for _ in range(10):
                passing = [[] for _ in range(size)]
                del passing
                await asyncio.sleep(0)
            print("kept" if watched() else "swept")
    """) == ["kept", "swept"]
