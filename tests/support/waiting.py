import asyncio
import inspect
import shutil
import time

import pytest


async def until(condition, timeout=20.0, every=0.005):
    """Waits for a condition, plain or async, and returns its value."""
    deadline = time.monotonic() + timeout
    while True:
        value = condition()
        if inspect.isawaitable(value):
            value = await value
        if value:
            return value
        assert time.monotonic() < deadline, f"never held: {inspect.getsource(condition).strip()}"
        await asyncio.sleep(every)


def needs(program):
    """Marks a test that runs an outside program."""
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
