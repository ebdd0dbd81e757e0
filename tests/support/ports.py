"""Ports that stay free while a test has them closed.

They lie below the ephemeral range, so that no client takes one, and apart for each worker.
"""

import os
import socket
from itertools import count

_FIRST = 10_000 + 2000 * (int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 10)
_PORTS = (_FIRST + number % 2000 for number in count(os.getpid() * 100))


def _is_free(port):
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


def free_ports(number):
    """The first of so many in a row."""
    for _ in range(200):
        ports = [next(_PORTS) for _ in range(number)]
        if ports == sorted(ports) and all(map(_is_free, ports)):
            return ports[0]
    raise RuntimeError("no free port")


def free_port():
    return free_ports(1)
