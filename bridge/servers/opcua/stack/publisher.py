"""Pairs one session's Publish requests with its subscriptions."""

import asyncio
import logging
from collections import deque

from asyncua import ua
from asyncua.ua import StatusCodes, uaerrors

from bridge.core.model.commands import Role
from bridge.servers.opcua.stack import limits
from bridge.servers.opcua.stack.catching_up import CatchingUp
from bridge.servers.opcua.stack.codec import status
from bridge.servers.opcua.stack.request import Request
from bridge.servers.opcua.stack.subscription import Subscription

log = logging.getLogger(__name__)

MESSAGE_BYTES = 60 * limits.KIB
"""Encoding this much holds up other clients for some tens of milliseconds at most."""
ENVELOPE_BYTES = 1500


class Publisher:
    def __init__(self, product_uri: str | None) -> None:
        self.subscriptions: dict[int, Subscription] = {}
        self._timers: dict[int, asyncio.TimerHandle] = {}
        self._due: dict[int, Subscription] = {}
        self._waiting: deque[tuple[Request, list[ua.StatusCode]]] = deque()
        self._farewells: deque[ua.PublishResult] = deque(maxlen=limits.SUBSCRIPTIONS)
        """For subscriptions that have expired or been transferred."""
        self.catching_up = CatchingUp(product_uri)

    @property
    def held(self) -> int:
        """How many notifications wait."""
        return sum(each.outbox.held for each in self.subscriptions.values())

    def get(self, number: int) -> Subscription:
        """Another session's subscription is simply not here."""
        if subscription := self.subscriptions.get(number):
            subscription.cycles_without_request = 0
            return subscription
        raise uaerrors.BadSubscriptionIdInvalid

    def start(self, subscription: Subscription) -> None:
        """Starts its cycle, or starts it anew."""
        self.subscriptions[subscription.id] = subscription
        if timer := self._timers.get(subscription.id):
            timer.cancel()
        self._schedule(subscription, asyncio.get_running_loop().time())

    def delete(self, subscription: Subscription) -> None:
        self._release(subscription)
        subscription.clear()

    def hand_over(self, subscription: Subscription, heir: "Publisher") -> None:
        self._release(subscription, StatusCodes.GoodSubscriptionTransferred)
        for farewell in [
            each for each in heir._farewells if each.SubscriptionId == subscription.id
        ]:
            heir._farewells.remove(farewell)  # It has come back before the client knew.
        subscription.cycles_without_request = 0
        heir.start(subscription)
        heir.catching_up.transferred(subscription.id)

    def close(self) -> None:
        for subscription in list(self.subscriptions.values()):
            self.delete(subscription)

    def show_to(self, role: Role) -> None:
        for subscription in self.subscriptions.values():
            subscription.show_to(role)

    def refuse_waiting(self, code: int) -> None:
        while self._waiting:
            self._waiting.popleft()[0].refuse(code)

    def publish(self, request: Request) -> None:
        acknowledgements = request.parameters.SubscriptionAcknowledgements
        if len(acknowledgements) > limits.OPERATIONS:
            raise uaerrors.BadTooManyOperations
        if not self.subscriptions and not self._farewells:
            raise uaerrors.BadNoSubscription
        request.parameters = None
        self.catching_up.published()
        if len(self._waiting) >= len(self.subscriptions) + limits.SPARE_PUBLISH_REQUESTS:
            self._waiting.popleft()[0].refuse(StatusCodes.BadTooManyPublishRequests)
        self._waiting.append((request, [self._acknowledge(each) for each in acknowledgements]))
        for subscription in self.subscriptions.values():
            subscription.cycles_without_request = 0
        self._serve()

    def republish(self, subscription: int, number: int) -> ua.NotificationMessage:
        if message := self.get(subscription).unacknowledged.get(
            self.catching_up.asked_again(number)
        ):
            return message
        self.catching_up.end(subscription)
        raise uaerrors.BadMessageNotAvailable

    def _acknowledge(self, receipt: ua.SubscriptionAcknowledgement) -> ua.StatusCode:
        if not (subscription := self.subscriptions.get(receipt.SubscriptionId)):
            return status(StatusCodes.BadSubscriptionIdInvalid)
        known = subscription.unacknowledged.pop(receipt.SequenceNumber, None)
        return status() if known else status(StatusCodes.BadSequenceNumberUnknown)

    def _schedule(self, subscription: Subscription, last: float) -> None:
        loop = asyncio.get_running_loop()
        when = max(last + subscription.interval_s, loop.time())
        self._timers[subscription.id] = loop.call_at(when, self._cycle, subscription, when)

    def _cycle(self, subscription: Subscription, when: float) -> None:
        self._schedule(subscription, when)
        if not self._waiting:
            subscription.cycles_without_request += 1
        if subscription.cycles_without_request > subscription.lifetime_count:
            self._expire(subscription)
            return
        subscription.cycle()
        if subscription.due_since is not None:
            self._due[subscription.id] = subscription
            self._serve()

    def _expire(self, subscription: Subscription) -> None:
        log.info("OPC UA: ended a subscription whose client had stopped asking")
        self._release(subscription, StatusCodes.BadTimeout)
        subscription.clear()

    def _release(self, subscription: Subscription, farewell: int | None = None) -> None:
        del self.subscriptions[subscription.id]
        self._due.pop(subscription.id, None)
        self._timers.pop(subscription.id).cancel()
        self.catching_up.end(subscription.id)
        if farewell:
            change = ua.StatusChangeNotification(status(farewell))
            message = ua.NotificationMessage(subscription.next_number, NotificationData=[change])
            self._farewells.append(ua.PublishResult(subscription.id, [], False, message))
            self._serve()
        if not self.subscriptions:
            self.refuse_waiting(StatusCodes.BadNoSubscription)

    def _serve(self) -> None:
        while self._waiting and (self._due or self._farewells):
            if self._waiting[0][0].channel.congested or self.catching_up.under_way:
                return
            request, receipts = self._waiting.popleft()
            if request.timed_out:  # The client has given it up, and would drop the answer.
                request.refuse(StatusCodes.BadTimeout)
                continue
            room = request.max_response_bytes - ENVELOPE_BYTES - 4 * len(receipts)
            result = self._next_result(min(room, MESSAGE_BYTES))
            result.Results = receipts
            request.answer(ua.PublishResponse(Parameters=result))

    def _next_result(self, room: int) -> ua.PublishResult:
        if self._farewells:
            return self._farewells.popleft()
        subscription = min(self._due.values(), key=lambda each: (-each.priority, each.due_since))
        result = subscription.publish(room, self.catching_up.skips_announced)
        if subscription.due_since is None:
            del self._due[subscription.id]
        return result
