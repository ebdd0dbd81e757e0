import asyncio

import pytest

from tests.readers.iph.script import Script


@pytest.fixture
async def scripted(make_rig):
    """`await scripted(replies)` gives a bridge whose reader is a Script, and that script."""
    servers = []

    async def make(replies, line=None, **reader):
        script = Script(replies)
        servers.append(await asyncio.start_server(script.serve, "127.0.0.1", 0))
        port = f"tcp://127.0.0.1:{servers[-1].sockets[0].getsockname()[1]}"
        reader = {"allow_service": True} | reader
        rig = await make_rig("iph", "em4050", line={"port": port} | (line or {}), reader=reader)
        return rig, script

    yield make
    for server in servers:
        server.close()
