"""Keeps the machine, and the clients that share it, out of the bridge's figures."""

import multiprocessing
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

CORES = os.sched_getaffinity(0)


def _go_idle(thread: int) -> None:
    """A merely nice thread would keep its core for milliseconds."""
    os.sched_setscheduler(thread, os.SCHED_IDLE, os.sched_param(0))


def _spin(core: int) -> None:
    os.sched_setaffinity(0, {core})
    os.nice(19)  # Beside one in the idle class, Linux 6.18 has starved the ptys for a minute.
    while True:
        os.sched_yield()


@contextmanager
def cores_awake() -> Iterator[None]:
    """As if idle states were switched off: each core spins when it has nothing else to do.

    A virtual machine's host can take tens of milliseconds to wake a core, which hides all else.
    """
    spawn = multiprocessing.get_context("spawn")
    spinners = [spawn.Process(target=_spin, args=(core,)) for core in CORES]
    try:
        for spinner in spinners:
            spinner.start()
        yield
    finally:
        for spinner in filter(lambda each: each.is_alive(), spinners):
            spinner.kill()


@contextmanager
def own_core(pid: int) -> Iterator[None]:
    """Leaves one core to that process, and the others to the devices and clients. All are awake."""
    its = {min(CORES)}
    _confine(os.getpid(), CORES - its or its)
    _confine(pid, its)
    try:
        with cores_awake():
            yield
    finally:
        _confine(os.getpid(), CORES)


def give_way(pid: int) -> None:
    """As if that process ran on another computer."""
    _for_each_thread(pid, _go_idle)


def _confine(pid: int, cores: set[int]) -> None:
    _for_each_thread(pid, lambda thread: os.sched_setaffinity(thread, cores))


def _for_each_thread(pid: int, do: Callable[[int], None]) -> None:
    """Also those of its children."""
    with suppress(FileNotFoundError, ProcessLookupError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            do(int(thread.name))
            for child in (thread / "children").read_text().split():
                _for_each_thread(int(child), do)


def stolen_s() -> float:
    """For how long the host has run others in place of this machine's cores."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
