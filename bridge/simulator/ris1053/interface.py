"""The RIS-1053's half of the handshake, and its RS-485 side."""

from collections.abc import Sequence
from time import monotonic

from bridge.readers.contrinet.acks import Ack
from bridge.readers.contrinet.rwm_commands import RS485_ONLY
from bridge.readers.ris1053.handshake import (
    ENABLE,
    IMAGE_BYTES,
    LENGTH_AT,
    MAX_PAYLOAD_BYTES,
    PAYLOAD_AT,
    RUN,
    RX,
    TX,
    make_image,
)
from bridge.simulator.contrinet.head import Answer, Head
from bridge.simulator.ris1053.objects import Objects
from bridge.simulator.ris1053.slave import Slave

HEAD_TIMEOUT_S = 0.1


class Ris1053(Slave):
    """One command at a time, whose result comes with the next poll at the earliest.

    A command and its result outlive the DeviceNet connection, as the two sides work apart.
    """

    def __init__(self, node: int, heads: Sequence[Head], *, paced: bool = False) -> None:
        self.heads = heads
        self.commands = 0
        self.violations = 0
        """Output images with a bit or byte set that the manual leaves at 0."""
        self.stalled = False
        """While set, the running command does not end."""
        self._paced = paced
        super().__init__(node, Objects(0x10530000 + node, "RIS-1053-220 simulator", IMAGE_BYTES))

    def restart(self) -> None:
        super().restart()
        self.flags = RUN
        self._shown = b""
        self._running: tuple[str, bytes] | None = None
        self._done_at = 0.0

    def exchange(self, output: bytes) -> bytes:
        flags, self.news = output[0], ""
        if flags & ~(ENABLE | TX | RX) or any(output[1:LENGTH_AT] + output[5:PAYLOAD_AT]):
            self.violations += 1
        self.flags = self.flags & ~ENABLE | flags & ENABLE
        if flags & ENABLE == ENABLE and not (flags ^ self.flags) & RX:
            if self._running:
                self._finish(*self._running)
            elif (flags ^ self.flags) & TX:
                self._take(output)
        return make_image(self.flags, self._shown)

    def _finish(self, name: str, result: bytes) -> None:
        if not self.stalled and monotonic() >= self._done_at:
            self.flags ^= RX
            self.news, self._shown, self._running = name, result, None

    def _take(self, output: bytes) -> None:
        self.flags ^= TX
        self.commands += 1
        address, code = output[PAYLOAD_AT : PAYLOAD_AT + 2]
        answer = self._ask(address, code, output[LENGTH_AT], output[PAYLOAD_AT + 1 :])
        result = bytes([address]) + answer.payload
        if len(result) > MAX_PAYLOAD_BYTES:
            result = bytes([address, code, Ack.reply_too_long])
        self._running = answer.name, result
        self._done_at = monotonic() + (answer.work_s if self._paced else 0.0)

    def _ask(self, address: int, code: int, length: int, rest: bytes) -> Answer:
        def complain(ack: Ack, work_s: float = 0.0) -> Answer:
            return Answer("Unknown", bytes([code, ack]), work_s)

        if length > MAX_PAYLOAD_BYTES:
            return complain(Ack.request_too_long)
        if length < 2:
            return complain(Ack.bad_format)
        if code in RS485_ONLY:
            return complain(Ack.unknown_command)
        for head in self.heads:
            head.sleeping = False
        heads = [head for head in self.heads if head.address == address and head.listening]
        if len(heads) > 1:
            return complain(Ack.address_conflict)
        answer = heads[0].answer(rest[: length - 1]) if heads else None
        return answer or complain(Ack.no_answer, HEAD_TIMEOUT_S)
