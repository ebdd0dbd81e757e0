"""Calls and writes that have to wait."""

import asyncio

import pytest
from asyncua import ua
from asyncua.ua import uaerrors

from bridge.servers.opcua.stack import limits
from tests.opcua.stack.bench import COUNT, METHOD, THING
from tests.opcua.visitor import PASSWORD
from tests.support.waiting import until


async def started(bench, work):
    before, task = bench.waiting, asyncio.create_task(work)
    await until(lambda: bench.waiting > before)
    return task


async def test_a_waiting_method_holds_up_nothing_on_its_connection(bench):
    peer = await bench.session()
    await peer.subscribe(COUNT)
    slow = await started(bench, peer.call(1))
    await bench.set(COUNT, 7)
    assert await peer.read(COUNT) == 7
    assert await peer.values(1) == [7]
    assert await peer.call(0)
    assert not slow.done()
    bench.release.set()
    assert await slow


async def test_a_waiting_login_holds_up_no_other_client(bench, monkeypatch):
    peer, users = await bench.session(), bench.stack._users
    login = users.login

    async def slow_login(*arguments):
        await bench._wait()
        return await login(*arguments)

    monkeypatch.setattr(users, "login", slow_login)
    slow = await started(bench, bench.session("admin", PASSWORD))
    assert await peer.read(COUNT) == 0
    bench.release.set()
    assert await (await slow).read(COUNT) == 0


@pytest.mark.parametrize("how", ["vanishes", "closes", "cancels"])
async def test_a_call_ends_with_its_clients_interest(bench, how):
    peer = await bench.session()
    slow = await started(bench, peer.call(1))
    if how == "vanishes":
        peer.vanish()
    elif how == "closes":
        await peer.ask("CloseSession")
    else:
        answer = await peer.ask("Cancel", RequestHandle=peer.protocol._request_handle)
        assert answer.CancelCount == 1
    await until(lambda: not bench.waiting)
    expected = {
        "closes": uaerrors.BadSessionClosed,
        "cancels": uaerrors.BadRequestCancelledByClient,
    }
    with pytest.raises(expected.get(how, (ConnectionError, asyncio.CancelledError))):
        await slow


async def test_writes_keep_their_order_and_outlive_their_client(bench):
    peer = await bench.session()
    writes = asyncio.gather(peer.write("slow"), peer.write("next"), return_exceptions=True)
    await until(lambda: bench.waiting)
    assert await peer.read(COUNT) == 0
    peer.vanish()
    await until(lambda: not bench.stack.connection_count)
    bench.release.set()
    await until(lambda: bench.written == ["slow", "next"])
    await writes


async def test_one_session_cannot_take_all_places(bench, monkeypatch):
    monkeypatch.setattr(limits, "WAITING_PER_SESSION", 2)
    peer, other = await bench.session(), await bench.session()
    slow = [await started(bench, peer.call(1)) for _ in range(2)]
    with pytest.raises(uaerrors.BadServerTooBusy):
        await peer.call(0)
    assert await other.call(0)
    bench.release.set()
    await asyncio.gather(*slow)
    assert await peer.call(0)


async def test_a_fault_of_the_model_is_answered_and_logged(bench, caplog):
    async def broken(*_):
        raise KeyError("oops")

    bench.stack.on_call = broken
    peer = await bench.session()
    with pytest.raises(uaerrors.BadInternalError):
        await peer.call(0)
    assert "oops" in caplog.text
    assert await peer.read(COUNT) == 0


async def test_a_call_ends_when_its_client_has_stopped_waiting(bench):
    peer = await bench.session()
    request = ua.CallRequest()
    request.Parameters.MethodsToCall = [ua.CallMethodRequest(THING, METHOD, [ua.Variant(1)])]
    answer = await peer.protocol._send_request(request, timeout=0.02)
    with pytest.raises(uaerrors.BadTimeout):
        peer.protocol.check_answer(answer, "")
    assert not bench.waiting


async def test_a_session_does_not_time_out_while_its_call_waits(bench):
    slow = await started(bench, (await bench.session()).call(1))
    (session,) = sessions = bench.stack._listener._sessions
    session.used_at -= 2 * session.timeout_s
    sessions.expire()
    bench.release.set()
    assert await slow


async def test_many_clients_behind_one_address_can_log_in_at_once(bench):
    peers = [await bench.channel() for _ in range(40)]
    for peer in peers:
        await peer.client.create_session()
    await asyncio.gather(*(peer.client.activate_session("read", PASSWORD) for peer in peers))
    assert [await peer.read(COUNT) for peer in peers] == [0] * 40
