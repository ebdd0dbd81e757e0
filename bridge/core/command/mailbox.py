"""Commands for a client that rewrites the same values on every scan."""

from typing import Any

from bridge.core.command.command import Command, interrupted
from bridge.core.command.dispatcher import Dispatcher
from bridge.core.command.packed import PackedCommand
from bridge.core.command.wiped import WipedFields
from bridge.core.model.commands import DATA_COMMANDS, FIELD_COMMANDS, Caller, Code, Request, Result
from bridge.core.model.errors import CommandError
from bridge.core.model.events import Events, MailboxChanged
from bridge.core.model.layouts.packing import Order
from bridge.core.model.mailboxes import (
    MAILBOX_BYTES,
    MailboxFields,
    MailboxView,
    MailboxWrite,
    next_number,
)
from bridge.core.model.statuses import Status
from bridge.core.ports.records import Records
from bridge.core.reader.writers import Writers


class Mailbox:
    dispatcher: Dispatcher

    def __init__(self, interface: str, key: str, records: Records, events: Events) -> None:
        self.interface = interface
        self._key = key
        self._records = records
        self._events = events
        self._command: Command | None = None
        self._password: bytes | None = None
        self.fields = MailboxFields()
        self._accepted = MailboxFields()
        self.writers = Writers(records, f"write the {interface} mailbox")
        self._record = records.mailbox(key)
        self._wiped = WipedFields(self._record.filled)
        sequence, result, running, _ = self._record
        if running:
            sequence = next_number(sequence)
            result = interrupted(may_have_changed=running == "changing")
            self._save(sequence=sequence, result=result, running=None)
        self.view = MailboxView(result_sequence=sequence, result=result)

    @property
    def _reader(self) -> str:
        return self.dispatcher.reader.settings.name

    def write(self, write: MailboxWrite, caller: Caller) -> bool:
        """Applies one request. True if its answer should wait until the store has caught up."""
        before, view, sequence = self.fields, self.view, write.sequence
        self.fields = before._replace(**write.fields)
        self._wiped.rewrite(write)
        taken = view.next_sequence if view.busy else view.result_sequence
        contradicts = bool(sequence) and sequence == taken and self.fields != self._accepted
        self.writers.note(self._reader, caller, contradicts=contradicts)
        is_news = self.fields != before and self._fills_more()
        view = view._replace(fields=self.fields._replace(data=b""))
        if not view.busy and sequence == view.next_sequence:
            self._show(view._replace(sequence=sequence, busy=True))
            self._start(caller, write.order)
            return False
        if sequence == 0 and self._command:
            self._command.cancel()
        self._show(view if sequence is None else view._replace(sequence=sequence))
        if is_news:
            self._save()
        return is_news

    def wipe(self) -> None:
        """Does to the fields what a restart does."""
        self._wiped, self.fields = WipedFields(self._wiped.filled(self.fields)), MailboxFields()
        self._show(self.view._replace(fields=self.fields))

    def close(self) -> None:
        """Fields that went back to 0 are not worth a write to the disk until now."""
        if self._record.filled:
            self._save()

    def _fills_more(self) -> bool:
        stored, filled = self._record.filled, self._wiped.filled(self.fields)
        return any(bits & ~stored.get(name, 0) for name, bits in filled.items())

    def _start(self, caller: Caller, order: Order) -> None:
        self._accepted = given = self.fields
        try:
            self._require_unwiped(given.length if given.command in DATA_COMMANDS else 0)
            packed = None
            if given.command in FIELD_COMMANDS:
                packed = PackedCommand(self.dispatcher.reader.settings, given, order)
                self._require_unwiped(packed.size if given.command == Code.WriteFields else 0)
            request = self._request(packed.values() if packed else {})
        except CommandError as error:
            self._finish(Result(error.status, str(error)))
            return

        def end(result: Result) -> None:
            if request.code is Code.UsePassword and result.status is Status.Ok:
                self._password = request.data or None
            self._finish(packed.answer(result) if packed else result)

        self._command = self.dispatcher.submit(
            request, caller, end, lambda: self._save(running="changing")
        )
        # In this order, a command that need not wait is recorded by the same commit.
        self._save(running="waiting")

    def _require_unwiped(self, data_bytes: int) -> None:
        if wiped := self._wiped.needed_by(self.fields, data_bytes):
            text = f"a restart of the bridge wiped {', '.join(wiped)}; write all fields again"
            raise CommandError(Status.BadRequest, text)

    def _request(self, values: dict[str, Any]) -> Request:
        command, offset, length, wait_ms, uid_length, uid, data = self.fields
        try:
            code = Code(command)
        except ValueError:
            raise CommandError(Status.BadRequest, f"there is no command {command}") from None
        if length > MAILBOX_BYTES and (code in DATA_COMMANDS or code is Code.Read):
            raise CommandError(Status.BadRequest, f"a mailbox holds {MAILBOX_BYTES} bytes")
        if code not in DATA_COMMANDS:
            data = b""
        elif len(data) < length:
            raise CommandError(Status.BadRequest, "Data is shorter than Length")
        uid = uid.ljust(uid_length, b"\0")[:uid_length]
        return Request(code, offset, length, data[:length], uid, wait_ms, self._password, values)

    def _finish(self, result: Result) -> None:
        self._command = None
        if len(result.data) > MAILBOX_BYTES:
            result = result._replace(
                status=Status.Incomplete,
                detail=f"a mailbox holds {MAILBOX_BYTES} of the reply's {result.length} bytes",
                length=MAILBOX_BYTES,
                data=result.data[:MAILBOX_BYTES],
            )
        number = self.view.next_sequence
        self._save(sequence=number, result=result, running=None)
        self._records.store.when_stored(
            lambda _ok: self._show(
                self.view._replace(busy=False, result_sequence=number, result=result)
            )
        )

    def _save(self, **changes: Any) -> None:
        self._record = self._record._replace(**changes, filled=self._wiped.filled(self.fields))
        self._records.save_mailbox(self._key, self._record)

    def _show(self, view: MailboxView) -> None:
        if view != self.view:
            self.view = view
            self._events.publish(MailboxChanged(self._reader, self.interface, view))
