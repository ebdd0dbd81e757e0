import asyncio

import pytest
from asyncua import Client, ua
from asyncua.ua import uaerrors

from bridge.servers.opcua.stack import limits, subscription
from tests.opcua.stack.bench import COUNT, TEXT, THING, names
from tests.support.waiting import until

SERVER = ua.NodeId(ua.ObjectIds.Server)


@pytest.fixture
async def peer(bench):
    return await bench.session()


async def is_quiet(peer):
    return not (await peer.ask("Publish")).NotificationMessage.NotificationData


async def test_a_burst_of_events_arrives_whole_in_a_queue_of_one(bench, peer):
    await peer.subscribe(THING)
    for number in range(5000):
        bench.stack.emit(number, [THING, SERVER])
    assert await peer.values(5000) == list(range(5000))


async def test_notifications_keep_their_order_across_items(bench, peer):
    await peer.subscribe(COUNT, TEXT)
    await bench.set(TEXT, "pallet 1")
    await bench.set(COUNT, 1)
    assert await peer.values(2) == ["pallet 1", 1]


@pytest.mark.parametrize(
    ("size", "discard_oldest", "values", "gap_at"),
    [
        (1, True, [5], None),
        (3, True, [3, 4, 5], 0),
        (3, False, [0, 1, 5], 2),
        (0, True, None, None),
    ],
)
async def test_queues_of_values(bench, peer, size, discard_oldest, values, gap_at):
    values = values or list(range(6))
    await peer.monitor(await peer.subscribe(), COUNT, QueueSize=size, DiscardOldest=discard_oldest)
    for number in (1, 2, 2, 3, 4, 5):
        await bench.set(COUNT, number)
    found = [each.Value for each in await peer.notifications(len(values))]
    assert [each.Value.Value for each in found] == values
    assert [each.StatusCode.value for each in found] == [
        0x480 * (index == gap_at) for index in range(len(values))
    ]


async def test_a_deadband_counts_from_the_last_value_sent(bench, peer):
    band = ua.DataChangeFilter(ua.DataChangeTrigger.StatusValue, ua.DeadbandType.Absolute, 2)
    results = await peer.monitor(await peer.subscribe(), COUNT, TEXT, QueueSize=9, Filter=band)
    assert names(results) == ["Good", "BadFilterNotAllowed"]
    for number in range(1, 8):
        await bench.set(COUNT, number)
    assert await peer.values(3) == [0, 3, 6]


async def test_bad_items_are_refused_one_by_one(peer):
    number = await peer.subscribe()
    results = await peer.monitor(number, ua.NodeId("Nothing", 1), SERVER, COUNT)
    assert names(results) == ["BadNodeIdUnknown", "BadAttributeIdInvalid", "Good"]
    results = await peer.monitor(number, THING, Filter=ua.ExtensionObject())
    assert names(results) == ["BadMonitoredItemFilterInvalid"]


async def test_modes_hold_back_and_release(bench, peer):
    number = await peer.subscribe(COUNT)

    async def switch(mode):
        wish = {"SubscriptionId": number, "MonitoredItemIds": [1, 9], "MonitoringMode": mode}
        answer = await peer.ask("SetMonitoringMode", **wish)
        assert names(answer.Results) == ["Good", "BadMonitoredItemIdInvalid"]

    for value, mode in enumerate([ua.MonitoringMode.Sampling, ua.MonitoringMode.Disabled], 1):
        await switch(mode)
        await bench.set(COUNT, value)
        assert await is_quiet(peer)
        await switch(ua.MonitoringMode.Reporting)
        assert await peer.values(1) == [value]
    await peer.ask("SetPublishingMode", PublishingEnabled=False, SubscriptionIds=[number])
    await bench.set(COUNT, 3)
    assert await is_quiet(peer)
    await peer.ask("SetPublishingMode", PublishingEnabled=True, SubscriptionIds=[number])
    assert await peer.values(1) == [3]


async def test_items_can_be_modified_and_deleted(bench, peer):
    number = await peer.subscribe(COUNT, TEXT)
    change = ua.MonitoredItemModifyRequest(1, ua.MonitoringParameters(77, QueueSize=10**6))
    answer = await peer.ask("ModifyMonitoredItems", SubscriptionId=number, ItemsToModify=[change])
    assert answer.Results[0].RevisedQueueSize == limits.VALUE_QUEUE
    await peer.ask("DeleteMonitoredItems", SubscriptionId=number, MonitoredItemIds=[2])
    await bench.set(TEXT, "unwatched")
    assert [each.ClientHandle for each in await peer.notifications(1)] == [77]
    assert await peer.call(number, ua.NodeId(11492), SERVER) == [[1], [77]]
    await peer.call(number, ua.NodeId(12873), SERVER)
    assert await peer.values(1) == [0]


@pytest.mark.parametrize("interval", [0, -1, float("nan"), 1])
async def test_a_subscription_is_revised_to_sense(peer, interval):
    made = await peer.ask("CreateSubscription", RequestedPublishingInterval=interval)
    assert (made.RevisedPublishingInterval, made.RevisedLifetimeCount) == (10, 6000)
    wish = {"SubscriptionId": made.SubscriptionId, "RequestedPublishingInterval": 250}
    assert (await peer.ask("ModifySubscription", **wish)).RevisedPublishingInterval == 250


async def test_a_message_can_be_had_again_until_it_is_acknowledged(peer):
    number = await peer.subscribe(COUNT)
    assert await peer.values(1) == [0]
    wish = {"SubscriptionId": number, "RetransmitSequenceNumber": 1}
    for _ in range(2):
        assert (await peer.ask("Republish", **wish)).NotificationMessage.NotificationData
    receipts = [ua.SubscriptionAcknowledgement(number, 1)] * 2
    keep_alive = await peer.ask("Publish", SubscriptionAcknowledgements=receipts)
    assert names(keep_alive.Results) == ["Good", "BadSequenceNumberUnknown"]
    assert keep_alive.NotificationMessage.SequenceNumber == 2
    with pytest.raises(uaerrors.BadMessageNotAvailable):
        await peer.ask("Republish", **wish)


async def test_a_message_respects_the_clients_limits(bench):
    peer = await bench.session(max_messagesize=8192)
    await peer.subscribe(*[TEXT] * 50, MaxNotificationsPerPublish=40)
    first = await peer.ask("Publish")
    assert len(first.NotificationMessage.NotificationData[0].MonitoredItems) == 40
    assert first.MoreNotifications
    await bench.set(TEXT, "x" * 1000)
    assert await peer.values(50) == ["x" * 1000] * 50


async def test_what_a_client_does_not_fetch_is_bounded(bench, peer, monkeypatch, caplog):
    monkeypatch.setattr(limits, "NOTIFICATIONS_PER_SUBSCRIPTION", 10)
    await peer.subscribe(THING)
    for number in range(100):
        bench.stack.emit(number, [THING])
    assert await peer.values(10) == list(range(90, 100))
    assert "does not fetch its events" in caplog.text


async def test_a_forgotten_subscription_ends_and_says_so(bench, peer, monkeypatch):
    monkeypatch.setattr(subscription, "LIFETIME_S", (0.01, 0.01))
    number = await peer.subscribe()
    (session,) = bench.stack._listener._sessions
    await until(lambda: not session.publisher.subscriptions)
    last = await peer.ask("Publish")
    assert last.SubscriptionId == number
    assert last.NotificationMessage.NotificationData[0].Status.name == "BadTimeout"
    with pytest.raises(uaerrors.BadNoSubscription):
        await peer.ask("Publish")


async def test_waiting_publish_requests_are_bounded_and_all_answered(peer, monkeypatch):
    monkeypatch.setattr(limits, "SPARE_PUBLISH_REQUESTS", 1)
    number = await peer.subscribe(RequestedPublishingInterval=600_000)
    waiting = [asyncio.create_task(peer.ask("Publish")) for _ in range(3)]
    await asyncio.wait(waiting[:1])
    await peer.ask("DeleteSubscriptions", SubscriptionIds=[number])
    errors = [type(each) for each in await asyncio.gather(*waiting, return_exceptions=True)]
    assert errors == [uaerrors.BadTooManyPublishRequests, *[uaerrors.BadNoSubscription] * 2]


async def test_the_servers_clock_can_be_watched_by_a_stock_client(bench):
    times = []

    class Handler:
        def datachange_notification(self, node, value, data):
            times.append(value)

    async with Client(bench.url, timeout=30) as client:
        watching = await client.create_subscription(10, Handler())
        await watching.subscribe_data_change(client.get_node("i=2258"))
        await until(lambda: len(times) > 1)
    assert times[0] < times[1]
