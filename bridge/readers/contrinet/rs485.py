"""The RS-485 line: one request at a time, and no reply taken for another request's."""

import math
import random
from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import cycle
from time import monotonic

from bridge.core.model.errors import NoReply, harmless
from bridge.links.frames import FrameChannel
from bridge.links.stream import StreamLink
from bridge.readers.contrinet import rwm_commands as rwm
from bridge.readers.contrinet.acks import RS485_ACKS, Ack
from bridge.readers.contrinet.commands import QUICK_S, STATUS_PAYLOAD
from bridge.readers.contrinet.config import ContrinetLineConfig
from bridge.readers.contrinet.framing import OVERHEAD_BYTES, Frame, Framer
from bridge.readers.contrinet.transport import MAX_REQUEST_BYTES, PROBE_WORK_S, Reply
from bridge.readers.contrinet.twins import TwinWatch
from bridge.wire.trace import Trace

PORT_DELAY_S = 0.05
NETWORK_DELAY_S = 0.15
SLACK_S = 0.3
FIRST_CONTACT_S = 0.2
_LONGEST_REPLY = MAX_REQUEST_BYTES + OVERHEAD_BYTES
_MARKERS = (rwm.GET_ADDRESS.code, rwm.READ_RWM_UID.code, rwm.RWM_INFO.code)
"""Requests whose replies never change, so that taking an old one does no harm."""
_READDRESSING = rwm.SET_ADDRESS.code + rwm.SET_ADDRESS_MODE.code


def link_delay_s(line: ContrinetLineConfig) -> float:
    """What a USB adapter or a serial device server may add to an exchange."""
    return NETWORK_DELAY_S if line.port.startswith("tcp://") else PORT_DELAY_S


@dataclass
class _Peer:
    baudrate: int
    other_baudrate: int = 0
    """After Set Baudrate: the rate to try when the head is silent, as it may have restarted."""
    sequence: int = field(default_factory=lambda: random.randrange(256))
    """Starts anywhere, since a reply from before a restart of the bridge may still come."""
    abandoned: deque[int] = field(default_factory=lambda: deque(maxlen=16))
    """SeqIDs whose replies may still come."""
    slack_s: float = 0.0
    """Added to the wait from a late reply until a missing one: slow is not dead."""
    fastest_s: float = math.inf
    """Its quickest exchange so far."""
    twins: TwinWatch = field(default_factory=TwinWatch)
    last_answered: int | None = None
    """The CmdID of the last request, if it was answered."""
    answered_at: float = -math.inf

    def next_sequence(self) -> int:
        self.sequence = (self.sequence + 1) & 0xFF
        return self.next_sequence() if self.sequence in self.abandoned else self.sequence


class Rs485Transport:
    acks = RS485_ACKS
    lacks: frozenset[int] = frozenset()

    def __init__(self, link: StreamLink, line: ContrinetLineConfig, trace: Trace) -> None:
        self.place = link.place
        self._link = link
        self._line = line
        self._framing = line.framing
        self._trace = trace
        self._timeout_s = line.timeout_ms / 1000 if line.timeout_ms else None
        self._delay_s = link_delay_s(line)
        self._framer = Framer(line.framing)
        self._channel = FrameChannel(link, self._framer)
        self._channel.intercept = self._overhear
        self._peers: defaultdict[int, _Peer] = defaultdict(lambda: _Peer(line.baudrate))
        self._markers = cycle(_MARKERS)
        self._replies_are_sure = line.framing.crc and line.framing.seq_echo

    @property
    def busy_limit_s(self) -> float:
        return self._line.busy_limit_s(shared=len(self._peers) > 1)

    def join(self, address: int) -> None:
        """Makes a head known before it is first asked."""
        self._peers.setdefault(address, _Peer(self._line.baudrate))

    async def exchange(self, reader: str, address: int, payload: bytes, work_s: float) -> Reply:
        peer = self._peers[address]
        if work_s == PROBE_WORK_S:
            peer.twins.forget()
        elif payload == STATUS_PAYLOAD and peer.twins.suspicious():
            with suppress(NoReply):
                await self._exchange(reader, address, rwm.READ_RWM_UID.code, QUICK_S)
        if not self._framing.seq_echo and _could_be_mistaken(peer, payload):
            # Replies keep their order, so once this one is here no older one can follow.
            with harmless():
                await self._exchange(reader, address, next(self._markers), self._delay_s)
        if payload == rwm.SET_CRC_MODE.code + b"\0":
            self._framer.unchecked.add(address)  # Its own reply may be the first without a CRC.
        reply = await self._exchange(reader, address, payload, work_s)
        if payload[0] in rwm.RS485_ONLY and reply.ack == Ack.ok:
            self._follow_setting(address, payload)
        return Reply(Ack.address_conflict) if peer.twins.conflict else reply

    async def _exchange(self, reader: str, address: int, payload: bytes, work_s: float) -> Reply:
        link, framing, peer = self._link, self._framing, self._peers[address]
        if link.baudrate != peer.baudrate:
            await link.set_baudrate(peer.baudrate)
        code, sequence = payload[0], peer.next_sequence()
        request = framing.encode(framing.master, address, sequence, payload)

        def answers(frame: Frame) -> bool:
            return (
                frame.destination == framing.master
                and (frame.source == address or code in _READDRESSING)
                and (frame.sequence == sequence or not framing.seq_echo)
                and frame.payload[0] == code
                and len(frame.payload) > 1
            )

        wait_s = self._timeout_s or work_s + self._link_share_s(peer, work_s) + peer.slack_s
        wait_s += link.wire_time(len(request) + _LONGEST_REPLY)
        heard, slack_s, began = link.bytes_received, peer.slack_s, monotonic()
        was_answering, peer.last_answered = peer.last_answered is not None, None
        self._trace.sent(reader, payload, request)
        frame = await self._channel.exchange(request, answers, wait_s, probe=work_s == PROBE_WORK_S)
        if not (frame or self._timeout_s) and peer.slack_s > slack_s:
            wait_s += SLACK_S  # A late reply came meanwhile, so this one is queued behind it.
            frame = await self._channel.receive(answers, SLACK_S)
        frame = frame or next(filter(answers, self._framer.flush()), None)
        stray = not frame and link.bytes_received - heard not in (0, len(request))  # Or an echo.
        if payload == rwm.READ_RWM_UID.code and was_answering:
            peer.twins.asked_serial_number(garbled=stray)
        if not frame:
            self._abandon(peer, sequence)
            self._trace.note(reader, f"no reply within {wait_s * 1000:.0f} ms")
            if peer.twins.conflict:
                return Reply(Ack.address_conflict)
            raise NoReply(self._silence(address, stray=stray))
        peer.last_answered, peer.answered_at = code, monotonic()
        peer.fastest_s = min(peer.fastest_s, peer.answered_at - began)
        ack, data = frame.payload[1], frame.payload[2:]
        self._trace.received(reader, payload, data, frame.raw, self.acks.describe(ack))
        return Reply(ack, data)

    def _link_share_s(self, peer: _Peer, work_s: float) -> float:
        """Grows for a slow head. Shrinks for a probe, whose wait a dead head's neighbours pay."""
        pace_s = peer.fastest_s
        if pace_s == math.inf:
            known = [each.fastest_s for each in self._peers.values() if each.fastest_s < math.inf]
            if not known:
                return self._delay_s if peer.abandoned else FIRST_CONTACT_S
            pace_s = max(known)
        least_s = PORT_DELAY_S if work_s == PROBE_WORK_S else self._delay_s
        return max(least_s, min(2 * pace_s, self._delay_s + SLACK_S))

    def _abandon(self, peer: _Peer, sequence: int) -> None:
        peer.abandoned.append(sequence)
        peer.slack_s = 0.0
        if peer.other_baudrate:
            peer.baudrate, peer.other_baudrate = peer.other_baudrate, peer.baudrate

    def _overhear(self, frame: Frame) -> bool:
        if peer := self._peers.get(frame.source):
            if frame.sequence in peer.abandoned:
                peer.slack_s = SLACK_S
            if self._replies_are_sure and frame.source not in self._framer.unchecked:
                peer.twins.hear(frame)
        return False

    def _follow_setting(self, address: int, payload: bytes) -> None:
        if payload == rwm.SET_CRC_MODE.code + b"\1":
            self._framer.unchecked.discard(address)
        elif payload.startswith(rwm.SET_BAUDRATE.code):
            self._peers[address].other_baudrate = rwm.BAUDRATES.get(payload[-1], 0)

    def _silence(self, address: int, *, stray: bool) -> str:
        since = self._peers[address].answered_at
        others_answer = any(
            peer.last_answered is not None and peer.answered_at > since
            for peer in self._peers.values()
        )
        advice = _advice(stray=stray, others_answer=others_answer, has_answered=since > -math.inf)
        return f"No answer from head {address} on {self.place}: {advice}"


def _advice(*, stray: bool, others_answer: bool, has_answered: bool) -> str:
    """Leaves out what the replies so far have shown to be right."""
    if stray and (others_answer or has_answered):
        return (
            "bytes come but are no reply; check that no other head has this address, "
            "this head's plug, and the terminators"
        )
    if stray:
        return (
            "bytes come but are no reply; check the baud rate, the framing and the "
            "terminators, and that no other head has this address"
        )
    if others_answer:
        return "other heads on this line answer, so check this head's plug, power and address"
    if has_answered:
        return "it has answered before, so check its power, its plug and the line's cable"
    return "check its power and address, wires A and B, the baud rate and the framing"


def _could_be_mistaken(peer: _Peer, payload: bytes) -> bool:
    """Whether, without SeqID, a late or doubled reply could pass for the reply to this request."""
    if payload in _MARKERS:
        return False
    repeated = peer.last_answered == payload[0] and payload != STATUS_PAYLOAD
    return repeated or peer.last_answered is None
