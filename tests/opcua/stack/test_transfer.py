"""Subscriptions that go from one session to another."""

import asyncio

import pytest
from asyncua import Client
from asyncua.ua import uaerrors

from bridge.servers.opcua.stack import catching_up, limits, listener, subscription
from tests.opcua.stack.bench import COUNT, SECRET, THING, names
from tests.opcua.visitor import PASSWORD, Notes
from tests.support.waiting import until


async def transfer(peer, *numbers, resend=False):
    wish = {"SubscriptionIds": list(numbers), "SendInitialValues": resend}
    return (await peer.ask("TransferSubscriptions", **wish)).Results


@pytest.mark.parametrize("fate", ["connected", "cut off", "timed out", "closed"])
async def test_a_transfer_loses_nothing(bench, fate):
    old = await bench.session("read")
    number = await old.subscribe(THING)
    bench.stack.emit("sent", [THING])
    assert await old.values(1) == ["sent"]
    bench.stack.emit("queued", [THING])
    (session,) = sessions = bench.stack._listener._sessions
    if fate == "closed":
        await old.ask("CloseSession", DeleteSubscriptions=False)
    elif fate != "connected":
        old.vanish()
    if fate == "timed out":
        session.timeout_s = -1
        sessions.expire()
    bench.stack.emit("meanwhile", [THING])
    new = await bench.session("read")
    first, again, unknown = await transfer(new, number, number, number + 1)
    assert names([first, again, unknown]) == ["Good", "Good", "BadSubscriptionIdInvalid"]
    assert first.AvailableSequenceNumbers == [1]
    kept = await new.ask("Republish", SubscriptionId=number, RetransmitSequenceNumber=1)
    assert kept.NotificationMessage.NotificationData[0].Events[0].EventFields[0].Value == "sent"
    sessions.expire()
    bench.stack.emit("later", [THING])
    assert await new.values(3) == ["queued", "meanwhile", "later"]


@pytest.mark.parametrize(("most", "kept"), [(6, 3), (5, 2), (0, 1)])
async def test_the_oldest_ended_session_gives_way_when_queues_add_up(
    bench, monkeypatch, most, kept
):
    monkeypatch.setattr(limits, "NOTIFICATIONS_WITHOUT_SESSION", most)
    present, numbers = await bench.session("read"), []
    await present.subscribe(THING)
    for _ in range(3):
        gone = await bench.session("read")
        numbers.append(await gone.subscribe(THING))
        await gone.ask("CloseSession", DeleteSubscriptions=False)
    for text in "ab":
        bench.stack.emit(text, [THING])
    bench.stack._listener._sessions.expire()
    assert await present.values(2) == ["a", "b"]
    lost = ["BadSubscriptionIdInvalid"] * (3 - kept)
    assert names(await transfer(present, *numbers)) == lost + ["Good"] * kept


async def test_the_old_session_is_told_and_has_no_more_say(bench):
    old, new = await bench.session("read"), await bench.session("read")
    number = await old.subscribe(RequestedPublishingInterval=600_000)
    waiting = [asyncio.create_task(old.ask("Publish")) for _ in range(2)]
    await until(
        lambda: any(len(s.publisher._waiting) == 2 for s in bench.stack._listener._sessions)
    )
    await transfer(new, number)
    told, refused = await asyncio.gather(*waiting, return_exceptions=True)
    assert told.NotificationMessage.NotificationData[0].Status.name == "GoodSubscriptionTransferred"
    assert isinstance(refused, uaerrors.BadNoSubscription)
    await old.ask("CloseSession", DeleteSubscriptions=True)
    assert names(await new.monitor(number, COUNT)) == ["Good"]


async def test_a_subscription_that_comes_back_is_not_said_to_have_left(bench):
    first, second = await bench.session("read"), await bench.session("read")
    number = await first.subscribe(COUNT)
    await transfer(second, number)
    await transfer(first, number)
    assert await first.values(1) == [0]


@pytest.mark.parametrize(("resend", "values"), [(True, [0, 1]), (False, [1])])
async def test_current_values_are_sent_again_on_request(bench, resend, values):
    old, new = await bench.session("read"), await bench.session("read")
    await old.monitor(number := await old.subscribe(), COUNT, QueueSize=9)
    await old.values(1)
    await transfer(new, number, resend=resend)
    await bench.set(COUNT, 1)
    assert await new.values(len(values)) == values


@pytest.mark.parametrize(
    ("owner", "taker"), [("read", "admin"), ("admin", None), (None, "admin"), (None, None)]
)
async def test_another_user_cannot_take_it(bench, owner, taker):
    old, new = await bench.session(owner), await bench.session(taker)
    assert names(await transfer(new, await old.subscribe(COUNT))) == ["BadUserAccessDenied"]
    assert await old.values(1) == [0]


async def test_an_anonymous_client_is_known_by_its_certificate(make_stack):
    bench = await make_stack(security=["encrypt"])
    own, other = bench.trusted_certificate(), bench.trusted_certificate()
    number = await (await bench.session(certificate=own)).subscribe(COUNT)
    for certificate, answer in (other, "BadUserAccessDenied"), (own, "Good"):
        taker = await bench.session(certificate=certificate)
        assert names(await transfer(taker, number)) == [answer]


async def test_what_it_shows_follows_the_new_sessions_role(bench):
    old, new = await bench.session("operate"), await bench.session("operate")
    await transfer(new, await old.subscribe(SECRET))
    await new.client.activate_session("read", PASSWORD)
    assert await new.values(1) == [""]


@pytest.mark.parametrize("asks_again", [True, False])
async def test_node_opcua_gets_nothing_new_while_it_catches_up(bench, monkeypatch, asks_again):
    monkeypatch.setitem(catching_up.PATIENCE_S, catching_up.NODE_OPCUA, 600)
    old, new = await bench.session("read"), await bench.channel(product_uri="NodeOPCUA-Client")
    number = await old.subscribe(COUNT)
    await old.values(1)
    await new.client.create_session()
    await new.client.activate_session("read", PASSWORD)
    await transfer(new, number)
    await bench.set(COUNT, 1)
    publisher = bench.stack._listener._sessions.owners()[-1].publisher
    publishing = asyncio.create_task(new.values(1))
    await until(lambda: publisher._waiting and publisher._due)
    if asks_again:
        await new.ask("Republish", SubscriptionId=number, RetransmitSequenceNumber=1)
        assert not publishing.done()
        with pytest.raises(uaerrors.BadMessageNotAvailable):
            await new.ask("Republish", SubscriptionId=number, RetransmitSequenceNumber=2)
    else:
        monkeypatch.setattr(catching_up, "monotonic", lambda: float("inf"))
    assert await publishing == [1]


@pytest.mark.parametrize("session_lost", [True, False])
async def test_asyncua_comes_back_by_itself_and_misses_nothing(
    bench, proxy, monkeypatch, session_lost
):
    monkeypatch.setattr(listener, "ROUND_S", 0.01)
    monkeypatch.setattr(catching_up, "STUCK_S", 0.5)
    monkeypatch.setitem(catching_up.PATIENCE_S, catching_up.ASYNCUA, 600)
    client = Client((await proxy(bench))[0], timeout=30, auto_reconnect=True)
    client.set_user("read")
    client.set_password(PASSWORD)
    async with client:
        watching = await client.create_subscription(10, notes := Notes())
        await watching.subscribe_data_change(client.get_node(COUNT), queuesize=100)
        await until(lambda: notes)
        (session,) = sessions = bench.stack._listener._sessions
        await until(lambda: session.publisher._waiting)
        proxy.swallowed = bytearray()
        await bench.set(COUNT, 1)
        await until(lambda: not session.publisher._waiting)
        proxy.cut()
        if session_lost:
            sessions.close(session, keep_subscriptions=True)
        await bench.set(COUNT, 2)
        await until(lambda: notes[-1][1] == 2, timeout=60)
    assert [value for _, value in notes] == [0, 1, 2]


async def left_behind(bench, delete=False):
    peer = await bench.session("read")
    number = await peer.subscribe(COUNT)
    await peer.ask("CloseSession", DeleteSubscriptions=delete)
    return number


@pytest.mark.parametrize("end", ["deleted", "lifetime", "room", "user changed"])
async def test_what_is_left_behind_does_not_stay(bench, monkeypatch, end):
    monkeypatch.setattr(limits, "SUBSCRIPTIONS", 1)
    if end == "lifetime":
        monkeypatch.setattr(subscription, "LIFETIME_S", (0.01, 0.01))
    number, sessions = await left_behind(bench, end == "deleted"), bench.stack._listener._sessions
    if end == "user changed":
        sessions.owners()[0].account = "as it was"
        bench.stack.follow_users()
    peer = await bench.session("read")
    if end == "room":
        await peer.subscribe()
    await until(lambda: len(sessions.owners()) == 1)
    assert names(await transfer(peer, number)) == ["BadSubscriptionIdInvalid"]
    assert not bench.stack._attributes.watchers
