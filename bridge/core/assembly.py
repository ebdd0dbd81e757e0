"""Puts readers, lanes, queues and mailboxes together, as a configuration says.

The first configuration is applied like every later one, to nothing.
"""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from contextlib import AsyncExitStack
from itertools import product
from time import monotonic

from bridge.core.command.command import ended, interrupted
from bridge.core.command.dispatcher import Dispatcher
from bridge.core.command.mailbox import Mailbox
from bridge.core.line.lanes import Lanes
from bridge.core.model.events import (
    Events,
    ReaderAdded,
    ReaderChanged,
    ReaderRemoved,
    StorageChanged,
)
from bridge.core.model.mailboxes import MailboxSpec
from bridge.core.model.readers import QueueUse, State
from bridge.core.model.snapshots import ReaderSnapshot
from bridge.core.ports.driver import Connection
from bridge.core.ports.plans import LinePlan, ReaderPlan
from bridge.core.ports.records import Records, mailbox_key
from bridge.core.ports.store import Store
from bridge.core.reader.arrivals import ArrivalQueue
from bridge.core.reader.identity import follow_readers
from bridge.core.reader.live_values import LiveValues
from bridge.core.reader.reader import Reader

_UNUSED = QueueUse()
STOP_GRACE_S = 3.0
RELOAD_GRACE_S = 60.0
"""Its reader goes on being polled meanwhile, so a long write may as well finish."""


class Assembly:
    def __init__(self, store: Store, mailboxes: Sequence[MailboxSpec] = ()) -> None:
        self.records = records = Records(store)
        self.events = Events()
        self.lines: dict[str, LinePlan] = {}
        self.dispatchers: dict[str, Dispatcher] = {}
        self.mailboxes: dict[str, dict[str, Mailbox]] = {}
        """Like the dispatchers by reader, and then by interface."""
        self.lanes = Lanes()
        self._specs = mailboxes
        self._plans: dict[str, ReaderPlan] = {}
        self._connections: dict[str, Connection] = {}
        self._queues: dict[int, ArrivalQueue] = {}
        self._by_key: dict[str, Mailbox] = {}
        """A slot's mailbox stays for good, like its queue: its PLC knows of no reload."""
        self.started_at = monotonic()
        store.on_health = lambda ok: self.events.publish(StorageChanged(ok))
        last = records.bridge()
        self.start_count, self.state_reset = last.starts + 1, last.reset
        records.save_bridge(last._replace(starts=self.start_count, reset=""))
        if last.reset:
            records.notice("StateReset", f"{last.reset}; sequences and arrival numbers may jump")
        for name, entry in records.running().items():
            store.log(ended(entry, interrupted(may_have_changed=True)))
            records.delete_running(name)

    async def apply(self, lines: Sequence[LinePlan], plans: Sequence[ReaderPlan]) -> None:
        """Touches only the readers whose plans differ. One call at a time."""
        wanted = {plan.settings.name: plan for plan in plans}
        rewired, changed = [], []
        for name, old in self._plans.items():
            new = wanted.get(name)
            if not new or new.attach is not old.attach:
                rewired.append(self.dispatchers[name])
                if not new or not new.settings.keeps_commands_of(old.settings):
                    changed.append(self.dispatchers[name])
        await asyncio.gather(*(each.end_commands(RELOAD_GRACE_S) for each in changed))
        async with AsyncExitStack() as held:
            for dispatcher in rewired:
                await held.enter_async_context(dispatcher.one_at_a_time)
            await asyncio.gather(*(held.enter_async_context(each.unpolled()) for each in rewired))
            for dispatcher in changed:
                dispatcher.cancel_commands()
                dispatcher.reader.live.save()
            self.install(lines, plans)
        for line in lines:
            line.port.retry()
        await self.start()

    def install(self, lines: Sequence[LinePlan], plans: Sequence[ReaderPlan]) -> None:
        """The part of `apply` that is one step, for the store and the servers. Opens nothing."""
        self.lines = {line.name: line for line in lines}
        wanted = {plan.settings.name: plan for plan in plans}
        edited = (name for name, plan in self._plans.items() if wanted.get(name) is not plan)
        before = {name: self.snapshot(name) for name in edited}
        former = follow_readers(self.records, [plan.settings for plan in plans], self._queue)
        old = self.dispatchers
        kept = {name: each for name, each in old.items() if former.get(name) == name}
        self.dispatchers = {
            name: self._set_up(plan, kept.get(name)) for name, plan in wanted.items()
        }
        for name, was in former.items():
            if was in old:  # Unlike the rest of what a renamed reader knows, these are not stored.
                self.dispatchers[name].reader.contact.glimpsed = old[was].reader.contact.glimpsed
        self._plans = wanted
        self._connections = {name: self._connections[name] for name in self._plans}
        self._hand_out_lanes()
        self._hand_out_mailboxes()
        for name in old.keys() - self.dispatchers.keys():
            self.events.publish(ReaderRemoved(name))
        for name in self.dispatchers:
            may_differ = name in before or name not in kept
            if may_differ and (now := self.snapshot(name)) != before.get(name):
                self.events.publish((ReaderChanged if name in old else ReaderAdded)(name, now))

    async def start(self) -> None:
        await self.records.store.stored()
        await self.lanes.catch_up()

    async def stop(self) -> None:
        """Lets the commands on the wire finish if they are quick, then closes the lines."""
        await asyncio.gather(*(d.end_commands(STOP_GRACE_S) for d in self.dispatchers.values()))
        self.lanes.by_connection = {}
        await self.lanes.catch_up()
        for dispatcher in self.dispatchers.values():
            dispatcher.reader.live.save()
        for mailbox in self._by_key.values():
            mailbox.close()

    def wipe_mailboxes(self, interface: str) -> None:
        """For a server that is gone: one that comes later starts with empty fields."""
        for mailbox in self._by_key.values():
            if mailbox.interface == interface:
                mailbox.wipe()

    def snapshot(self, name: str) -> ReaderSnapshot:
        reader = self.dispatchers[name].reader
        live, queue, views = reader.live, reader.live.queue, {}
        warning = queue.writers.warning if queue else ""
        for interface, box in self.mailboxes[name].items():
            views[interface], warning = box.view, box.writers.warning or warning
        head = name, live.settings, reader.contact.driver.capabilities, live.view
        shown, use = (queue.view, queue.use) if queue else (None, _UNUSED)
        return ReaderSnapshot(*head, shown, views, warning, use)

    def _set_up(self, plan: ReaderPlan, dispatcher: Dispatcher | None) -> Dispatcher:
        settings, name = plan.settings, plan.settings.name
        if dispatcher is None:
            self._connections[name], driver = plan.attach()
            reader = Reader(driver, LiveValues(settings, self.records, self.events))
            dispatcher = Dispatcher(reader, self.records, self.events)
            reader.live.save()
        else:
            reader = dispatcher.reader
            old, reader.live.settings = reader.settings, settings
            if plan.attach is not self._plans[name].attach:
                connection, driver = plan.attach()
                same_head = (connection, settings.place) == (self._connections[name], old.place)
                self._connections[name] = connection
                reader.replace_driver(driver, same_head=same_head and old.enabled)
            elif settings.poll_s < old.poll_s:
                reader.poll_soon()
            if (settings.clear_on_departure, settings.layout) != (
                old.clear_on_departure,
                old.layout,
            ):
                reader.live.update()
        reader.live.queue = None if settings.slot is None else self._queue(settings.slot)
        if not settings.enabled and reader.health.state is not State.Disabled:
            reader.health.fail(State.Disabled, "Out of service, as it has enabled = false")
        return dispatcher

    def _hand_out_lanes(self) -> None:
        members: defaultdict[Connection, list[Reader]] = defaultdict(list)
        for name, dispatcher in self.dispatchers.items():
            if dispatcher.reader.settings.enabled:
                members[self._connections[name]].append(dispatcher.reader)
        self.lanes.assign(members, self.lines)
        for name, dispatcher in self.dispatchers.items():
            dispatcher.lane = self.lanes.by_connection.get(self._connections[name])

    def _hand_out_mailboxes(self) -> None:
        old, self.mailboxes = self._by_key, {name: {} for name in self.dispatchers}
        lasting = {spec.interface for spec in self._specs if spec.per_slot}
        self._by_key = {key: each for key, each in old.items() if each.interface in lasting}
        for (name, dispatcher), spec in product(self.dispatchers.items(), self._specs):
            if owner := dispatcher.reader.settings.slot if spec.per_slot else name:
                key = mailbox_key(owner, spec.stored_as)
                mailbox = old.get(key) or Mailbox(spec.interface, key, self.records, self.events)
                mailbox.dispatcher = dispatcher
                self._by_key[key] = self.mailboxes[name][spec.interface] = mailbox

    def _queue(self, slot: int) -> ArrivalQueue:
        if slot not in self._queues:
            self._queues[slot] = ArrivalQueue(self.records, slot)
        return self._queues[slot]
