"""The services on subscriptions and monitored items."""

import logging
import secrets
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from asyncua import ua
from asyncua.ua import StatusCodes, uaerrors

from bridge.servers.opcua.stack import limits
from bridge.servers.opcua.stack.attributes import Attributes, require_stamps
from bridge.servers.opcua.stack.codec import status
from bridge.servers.opcua.stack.items import EventItem, Item, Notifiers, ValueItem
from bridge.servers.opcua.stack.session import Session
from bridge.servers.opcua.stack.sessions import Sessions
from bridge.servers.opcua.stack.subscription import Subscription

log = logging.getLogger(__name__)


class Monitoring:
    def __init__(self, sessions: Sessions, attributes: Attributes, notifiers: Notifiers) -> None:
        self._sessions, self._attributes, self._notifiers = sessions, attributes, notifiers
        # From a random start, so that an id from before a restart means nothing.
        self._ids = count(1 + secrets.randbelow(1 << 30))

    def create_subscription(
        self, session: Session, wish: ua.CreateSubscriptionParameters
    ) -> ua.CreateSubscriptionResponse:
        while sum(1 for _ in self._subscriptions()) >= limits.SUBSCRIPTIONS:
            if not self._sessions.evict_abandoned():
                log.warning("OPC UA: refused a subscription beyond %d", limits.SUBSCRIPTIONS)
                raise uaerrors.BadTooManySubscriptions
        subscription = Subscription(next(self._ids), wish.PublishingEnabled)
        subscription.configure(wish, session.timeout_s)
        session.publisher.start(subscription)
        result = ua.CreateSubscriptionResult(subscription.id, *_revised(subscription))
        return ua.CreateSubscriptionResponse(Parameters=result)

    def modify_subscription(
        self, session: Session, wish: ua.ModifySubscriptionParameters
    ) -> ua.ModifySubscriptionResponse:
        subscription = session.publisher.get(wish.SubscriptionId)
        subscription.configure(wish, session.timeout_s)
        session.publisher.start(subscription)
        result = ua.ModifySubscriptionResult(*_revised(subscription))
        return ua.ModifySubscriptionResponse(Parameters=result)

    def set_publishing_mode(
        self, session: Session, wish: ua.SetPublishingModeParameters
    ) -> ua.SetPublishingModeResponse:
        def switch(number: int) -> None:
            session.publisher.get(number).enabled = wish.PublishingEnabled

        result = ua.SetPublishingModeResult(_each(wish.SubscriptionIds, switch))
        return ua.SetPublishingModeResponse(Parameters=result)

    def delete_subscriptions(
        self, session: Session, wish: ua.DeleteSubscriptionsParameters
    ) -> ua.DeleteSubscriptionsResponse:
        own = session.publisher
        results = _each(wish.SubscriptionIds, lambda number: own.delete(own.get(number)))
        return ua.DeleteSubscriptionsResponse(Results=results)

    def transfer_subscriptions(
        self, session: Session, wish: ua.TransferSubscriptionsParameters
    ) -> ua.TransferSubscriptionsResponse:
        """Refused as after a restart, which all clients answer by subscribing again."""
        refusal = ua.TransferResult(status(StatusCodes.BadSubscriptionIdInvalid))
        results = [refusal] * len(limits.operations(wish.SubscriptionIds))
        return ua.TransferSubscriptionsResponse(Parameters=ua.TransferSubscriptionsResult(results))

    def republish(self, session: Session, wish: ua.RepublishParameters) -> ua.RepublishResponse:
        kept = session.publisher.get(wish.SubscriptionId).unacknowledged
        if message := kept.get(wish.RetransmitSequenceNumber):
            return ua.RepublishResponse(NotificationMessage=message)
        raise uaerrors.BadMessageNotAvailable

    def create_items(
        self, session: Session, wish: ua.CreateMonitoredItemsParameters
    ) -> ua.CreateMonitoredItemsResponse:
        subscription = session.publisher.get(wish.SubscriptionId)
        require_stamps(wish.TimestampsToReturn)
        room, results = self._room_for(len(limits.operations(wish.ItemsToCreate))), []
        for each in wish.ItemsToCreate:
            try:
                if not room:
                    raise uaerrors.BadTooManyMonitoredItems
                item = self._new_item(session, subscription, each.ItemToMonitor)
                _configure(item, subscription, each.RequestedParameters, wish.TimestampsToReturn)
            except ua.UaStatusCodeError as error:
                results.append(ua.MonitoredItemCreateResult(status(error.code)))
                continue
            room, number = room - 1, subscription.add(item)
            item.set_mode(each.MonitoringMode)
            results.append(
                ua.MonitoredItemCreateResult(status(), number, item.sampling_ms, item.queue.size)
            )
        return ua.CreateMonitoredItemsResponse(Results=results)

    def modify_items(
        self, session: Session, wish: ua.ModifyMonitoredItemsParameters
    ) -> ua.ModifyMonitoredItemsResponse:
        subscription, results = session.publisher.get(wish.SubscriptionId), []
        require_stamps(wish.TimestampsToReturn)
        for each in limits.operations(wish.ItemsToModify):
            try:
                item = subscription.item(each.MonitoredItemId)
                _configure(item, subscription, each.RequestedParameters, wish.TimestampsToReturn)
                result = ua.MonitoredItemModifyResult(status(), item.sampling_ms, item.queue.size)
            except ua.UaStatusCodeError as error:
                result = ua.MonitoredItemModifyResult(status(error.code))
            results.append(result)
        return ua.ModifyMonitoredItemsResponse(Results=results)

    def set_monitoring_mode(
        self, session: Session, wish: ua.SetMonitoringModeParameters
    ) -> ua.SetMonitoringModeResponse:
        subscription, mode = session.publisher.get(wish.SubscriptionId), wish.MonitoringMode
        results = _each(wish.MonitoredItemIds, lambda each: subscription.item(each).set_mode(mode))
        return ua.SetMonitoringModeResponse(Parameters=ua.SetMonitoringModeResult(results))

    def delete_items(
        self, session: Session, wish: ua.DeleteMonitoredItemsParameters
    ) -> ua.DeleteMonitoredItemsResponse:
        subscription = session.publisher.get(wish.SubscriptionId)
        results = _each(wish.MonitoredItemIds, subscription.remove)
        return ua.DeleteMonitoredItemsResponse(Results=results)

    def _new_item(
        self, session: Session, subscription: Subscription, target: ua.ReadValueId
    ) -> Item:
        if target.AttributeId == ua.AttributeIds.EventNotifier:
            return EventItem(target, subscription.outbox, self._attributes, self._notifiers)
        return ValueItem(target, subscription.outbox, self._attributes, lambda: session.role)

    def _subscriptions(self) -> Iterator[Subscription]:
        for session in self._sessions:
            yield from session.publisher.subscriptions.values()

    def _room_for(self, wanted: int) -> int:
        while True:
            room = limits.MONITORED_ITEMS - sum(len(each.items) for each in self._subscriptions())
            if room >= wanted:
                return room
            if not self._sessions.evict_abandoned():
                log.warning("OPC UA: refused monitored items beyond %d", limits.MONITORED_ITEMS)
                return room


def _revised(subscription: Subscription) -> tuple[float, int, int]:
    interval_ms = round(subscription.interval_s * 1000, 6)
    return interval_ms, subscription.lifetime_count, subscription.keep_alive_count


def _configure(
    item: Item,
    subscription: Subscription,
    wish: ua.MonitoringParameters,
    stamps: ua.TimestampsToReturn,
) -> None:
    item.configure(wish, stamps)
    asked = wish.SamplingInterval
    item.sampling_ms = min(asked, 3_600_000) if asked >= 0 else _revised(subscription)[0]


def _each(numbers: Sequence[int], action: Callable[[int], None]) -> list[ua.StatusCode]:
    results = []
    for number in limits.operations(numbers):
        try:
            action(number)
            results.append(status())
        except ua.UaStatusCodeError as error:
            results.append(status(error.code))
    return results
