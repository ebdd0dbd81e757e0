import asyncio
import os
import resource
import socket
import threading
from time import monotonic

import pytest
import serial

from bridge.core.model.errors import BridgeError, LinkDown
from bridge.links.claims import claimed, require_unclaimed
from bridge.links.frames import FrameChannel
from bridge.links.serial_port import SerialLink
from bridge.links.tcp import TcpLink
from bridge.simulator.line import SimOptions
from bridge.simulator.stream import StreamLine
from tests.links.test_given_up import Chunks
from tests.support.ports import free_port
from tests.support.waiting import until


async def parrot(port):
    while True:
        await port.reply(await port.read(), "any")


@pytest.fixture
async def plugged(tmp_path):
    lines, links = [], []

    async def plug(kind, **options):
        where = SimOptions(kind, port=free_port(), pty_path=tmp_path / "tty")
        lines.append(line := StreamLine([], parrot, where, {}))
        await line.plug()
        links.append(
            link := (SerialLink if kind == "pty" else TcpLink)(line.place, 9600, **options)
        )
        link.heard = bytearray()
        link.on_data = link.heard.extend
        return line, link

    yield plug
    for link in links:
        await link.close()
    for line in lines:
        await line.unplug()


async def talks(link):
    link.heard.clear()
    link.write(bytes(range(256)))
    return await until(lambda: link.heard == bytes(range(256)))


def is_down(link):
    try:
        link.check()
    except LinkDown as error:
        return str(error)


@pytest.mark.parametrize(("kind", "cause"), [("pty", "does not exist"), ("tcp", "refused")])
async def test_a_link_notices_its_end_names_the_cause_and_reopens(plugged, kind, cause, caplog):
    line, link = await plugged(kind)
    await link.open()
    assert await talks(link)
    await line.unplug()
    assert line.place in await until(lambda: is_down(link))
    with pytest.raises(LinkDown) as refused:
        link.write(b"x")
    assert not refused.value.delivered
    await link.close()
    with pytest.raises(LinkDown, match=cause):
        await link.open()
    await line.plug()
    await link.open()
    assert await talks(link)
    assert "Traceback" not in caplog.text


@pytest.mark.parametrize("earlier_s", [0.05, 600])
async def test_a_wait_keeps_its_own_time_whatever_that_of_the_wait_before(plugged, earlier_s):
    _, link = await plugged("pty")
    await link.open()
    channel = FrameChannel(link, Chunks())
    asyncio.get_running_loop().call_soon(link.on_data, b"reply")
    assert await channel.receive(bool, earlier_s) == b"reply"
    for _ in range(2):
        began = monotonic()
        assert await asyncio.wait_for(channel.receive(bool, 0.15), 30) is None
        assert monotonic() - began >= 0.149


async def test_a_serial_port_is_exclusive(plugged):
    line, link = await plugged("pty")
    await link.open()
    with pytest.raises(LinkDown, match="another program holds it"):
        await SerialLink(line.place, 9600).open()
    assert await talks(link)


async def test_a_port_without_kernel_rs485_says_so(plugged):
    _, link = await plugged("pty", rs485=True)
    with pytest.raises(LinkDown, match="no kernel RS-485 mode"):
        await link.open()


async def test_something_that_is_no_serial_port_is_a_line_down(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file"):
        with pytest.raises(LinkDown, match="Cannot open"):
            await SerialLink(str(path), 9600).open()


async def test_nothing_that_blocks_runs_on_the_event_loop(plugged, monkeypatch):
    calls = []
    for name in ("open", "close", "flush", "_reconfigure_port", "set_low_latency_mode"):
        real = getattr(serial.Serial, name)

        def spy(self, *args, _name=name, _real=real, **kwargs):
            if self.is_open or _name != "close":
                calls.append((_name, threading.current_thread() is threading.main_thread()))
            return _real(self, *args, **kwargs)

        monkeypatch.setattr(serial.Serial, name, spy)
    _, link = await plugged("pty")
    await link.open()
    await link.set_baudrate(19200)
    assert await talks(link)
    await link.close()
    await asyncio.sleep(0)
    assert {name for name, _ in calls} >= {"open", "close", "set_low_latency_mode"}
    assert [name for name, on_the_loop in calls if on_the_loop] == []


async def test_a_serial_port_works_with_over_1024_files_open(plugged):
    _, link = await plugged("pty")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1024)]
    try:
        await link.open()
        assert await talks(link)
    finally:
        for file in files:
            os.close(file)


async def test_tcp_sends_at_once_and_keeps_alive(plugged):
    _, link = await plugged("tcp")
    await link.open()
    await link.refresh()
    connection = link._transport.get_extra_info("socket")
    assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    assert connection.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
    assert await talks(link)


def test_a_claim_ends_with_its_holder(tmp_path):
    port = str(tmp_path)
    with claimed(port), claimed(port), pytest.raises(BridgeError, match="running bridge"):
        require_unclaimed(port)
    require_unclaimed(port)
