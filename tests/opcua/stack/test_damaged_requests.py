import logging
import random

from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from tests.opcua.stack.bench import COUNT, TEXT, THING, VALUE


def requests(subscription):
    target = ua.ReadValueId(TEXT, VALUE, "1:2")
    band = ua.MonitoringParameters(Filter=ua.DataChangeFilter(1, 1, 2.0), QueueSize=2)
    events = ua.MonitoringParameters(Filter=ua.EventFilter())
    step = ua.RelativePathElement(ua.NodeId(33), False, True, ua.QualifiedName("Count", 1))
    own = {"SubscriptionId": subscription}
    items = [
        ua.MonitoredItemCreateRequest(ua.ReadValueId(COUNT, VALUE), 2, band),
        ua.MonitoredItemCreateRequest(ua.ReadValueId(THING, 12), 2, events),
    ]
    resend = ua.CallMethodRequest(ua.NodeId(2253), ua.NodeId(12873), [ua.Variant(subscription)])
    wishes = {
        "GetEndpoints": {"EndpointUrl": "opc.tcp://[::1]:4840"},
        "CreateSession": {"EndpointUrl": "opc.tcp://a", "RequestedSessionTimeout": 1e4},
        "Read": {"NodesToRead": [target, ua.ReadValueId(COUNT, 18)]},
        "Browse": {"NodesToBrowse": [ua.BrowseDescription(THING, 2, ua.NodeId(33))]},
        "BrowseNext": {"ContinuationPoints": [b"abc"]},
        "TranslateBrowsePathsToNodeIds": {
            "BrowsePaths": [ua.BrowsePath(THING, ua.RelativePath([step]))]
        },
        "Call": {"MethodsToCall": [resend]},
        "CreateMonitoredItems": own | {"ItemsToCreate": items},
        "ModifyMonitoredItems": own | {"ItemsToModify": [ua.MonitoredItemModifyRequest(1, band)]},
        "SetMonitoringMode": own | {"MonitoredItemIds": [1, 2]},
        "ModifySubscription": own | {"RequestedPublishingInterval": 100.0},
        "ActivateSession": {"UserIdentityToken": ua.UserNameIdentityToken("", "a", b"b", "c")},
    }
    for service, wish in wishes.items():
        request = getattr(ua, f"{service}Request")()
        request.Parameters = type(request.Parameters)(**wish)
        yield request


async def test_damaged_parameters_get_an_answer_and_cause_no_fault(bench, caplog, monkeypatch):
    async def refuse_call(*_):
        return ua.CallMethodResult(ua.StatusCode(ua.StatusCodes.BadMethodInvalid))

    def damaged(request):
        whole = bytearray(struct_to_binary(request))
        size = len(struct_to_binary(request.Parameters))
        for _ in range(dice.randint(1, 3)):
            at = len(whole) - dice.randint(1, size)
            run = dice.choice([b"\0", b"\xff" * 4, dice.randbytes(1), bytes([dice.randrange(30)])])
            whole[at : at + len(run)] = run
        return bytes(whole)

    bench.stack.on_call, dice = refuse_call, random.Random(1)
    peer = await bench.session()
    subscription = await peer.subscribe(COUNT, TEXT)
    with monkeypatch.context() as patch:
        patch.setattr("asyncua.client.ua_client.struct_to_binary", damaged)
        for request in requests(subscription):
            for number in range(100):
                assert await peer.protocol._send_request(request, 0)
                await bench.set(COUNT, number)
    assert await peer.read(COUNT) == 99
    assert [each.exc_info for each in caplog.records if each.levelno >= logging.ERROR] == []
