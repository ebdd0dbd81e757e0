"""The register map: one table that serves, exports and documents itself."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import chain
from typing import Any, Generic, TypeVar

from bridge.core.plant import Plant
from bridge.servers.modbus.slot import LINK_FLAGS, Slot

S = TypeVar("S")

MAP_VERSION = 1
BLOCK = 500
FLAGS_SUMMARY, COUNT_SUMMARY = 100, 300
WRITABLE = range(299, 449)
OUTPUT_COILS = 16
"""The offset of output 0."""
MARK_WORDS = (0x5246, 0x1D5A)


class Format(StrEnum):
    uint16 = "uint16"
    uint32 = "uint32"
    bits = "bits"
    bytes = "bytes"
    text = "text"
    int16 = "int16"
    int32 = "int32"
    int64 = "int64"
    uint64 = "uint64"
    float32 = "float32"
    float64 = "float64"


@dataclass(frozen=True)
class Register(Generic[S]):
    offset: int
    name: str
    description: str
    value: Callable[[S], Any] | None = None
    """None for what the PLC writes."""
    format: Format = Format.uint16
    count: int = 1
    bit_names: tuple[str, ...] = ()

    @cached_property
    def bytes(self) -> slice:
        return slice(2 * self.offset, 2 * (self.offset + self.count))


FLAGS: dict[str, Callable[[Slot], bool]] = {
    "Online": lambda s: s.view.online,
    "TagPresent": lambda s: s.view.present,
    "TagDataValid": lambda s: s.view.data is not None,
    "SeveralTags": lambda s: s.view.tag_count > 1,
    "Busy": lambda s: s.mailbox.busy,
    "CommandFailed": lambda s: s.mailbox.failed,
    "ArrivalWaiting": lambda s: s.queue.arrival is not None,
    "FieldOn": lambda s: s.view.online and s.view.device.field_on,
    "ProtectionMode": lambda s: s.view.device.protection_mode,
    "LogicalAddressing": lambda s: s.view.device.logical_addressing,
    "OutOfStep": lambda s: s.mailbox.out_of_step,
}
"""In the order of their bits."""
FIELD_COIL = list(FLAGS).index("FieldOn")


def flags(slot: Slot) -> int:
    return sum(is_set(slot) << bit for bit, is_set in enumerate(FLAGS.values()))


def _bytes(offset: int, count: int, name: str, text: str, value: Any = None) -> Register[Slot]:
    return Register(offset, name, text, value, Format.bytes, count)


def _text(offset: int, count: int, name: str, text: str, value: Any) -> Register[Slot]:
    return Register(offset, name, text, value, Format.text, count)


def _flags(offset: int, name: str, names: Iterable[str], value: Any) -> Register[Slot]:
    text = ", ".join(f"{bit} {each}" for bit, each in enumerate(names))
    return Register(offset, name, f"Bit {text}", value, Format.bits, bit_names=tuple(names))


_PAYLOAD = "What auto_read got, or the layout's live fields"
_INVALID = "1 + the number of the first live field that is not valid; 0 if all are"

BRIDGE: tuple[Register[Plant], ...] = (
    Register(0, "MapVersion", "The version of this map", lambda plant: MAP_VERSION),
    Register(1, "Heartbeat", "+1 every 100 ms", lambda plant: plant.heartbeat),
    Register(2, "StartCount", "+1 on every start of the bridge", lambda plant: plant.start_count),
    Register(3, "ReaderCount", "Configured readers", lambda plant: len(plant.names)),
    Register(4, "OnlineCount", "Readers that are Online", lambda plant: plant.online_count),
    Register(
        5,
        "BridgeFlags",
        "Bit 0, StorageFailed: the state folder cannot be written. "
        "Bit 1, StateReset: this run began from a restore, or lost state to damage",
        lambda plant: (not plant.storage_ok) | bool(plant.state_reset) << 1,
        Format.bits,
        bit_names=("StorageFailed", "StateReset"),
    ),
    Register(
        10, "TestNumber", "0x12345678, to check word order", lambda _: 0x12345678, Format.uint32, 2
    ),
    Register(12, "TestText", "ABCD, to check byte order", lambda _: "ABCD", Format.text, 2),
)

LIVE: tuple[Register[Slot], ...] = (
    _flags(0, "Flags", FLAGS, flags),
    Register(1, "State", "The reader's state; 0 for an empty slot", lambda s: s.view.state),
    Register(2, "ArrivalCount", "+1 for each tag that arrives", lambda s: s.view.arrival_count),
    Register(3, "TagCount", "Tags in the field now", lambda s: s.view.tag_count),
    Register(4, "TagType", "The type of the tag that is shown", lambda s: s.tag.type),
    Register(5, "Rssi", "Signal strength, in the reader's unit; 0 for none", lambda s: s.tag.rssi),
    Register(6, "UidLength", "Bytes in Uid", lambda s: len(s.tag.uid)),
    _bytes(7, 5, "Uid", "The newest present tag, or else the last one", lambda s: s.tag.uid),
    Register(
        12,
        "TagDataLength",
        "Bytes in TagData; 0 if there are none, or they are not valid",
        lambda s: s.live_data.length,
    ),
    Register(
        13, "TagMemorySize", "User bytes; 0 if unknown", lambda s: min(s.tag.memory_size, 0xFFFF)
    ),
    Register(14, "Inputs", "Bit n is port n", lambda s: s.view.device.inputs, Format.bits),
    Register(15, "Outputs", "Bit n is port or LED n", lambda s: s.view.device.outputs, Format.bits),
    Register(
        16,
        "FaultCount",
        "Missed replies: exchanges that got no valid reply",
        lambda s: s.view.fault_count,
    ),
    Register(19, "TagInvalidField", _INVALID, lambda s: s.live_data.first_invalid),
    TAG_DATA := _bytes(20, 32, "TagData", _PAYLOAD, lambda s: s.live_data.data),
)

RESULT: tuple[Register[Slot], ...] = (
    Register(60, "ResultSequence", "The Sequence it answers", lambda s: s.mailbox.result_sequence),
    Register(61, "ResultStatus", "0 is Ok", lambda s: s.mailbox.result.status),
    Register(
        62, "ResultNativeCode", "The device's own status", lambda s: s.mailbox.result.native_code
    ),
    Register(63, "ResultLength", "Bytes read or written", lambda s: s.mailbox.result.length),
    Register(64, "ResultUidLength", "Bytes in ResultUid", lambda s: len(s.mailbox.result.uid)),
    _bytes(65, 5, "ResultUid", "The tag that it worked on", lambda s: s.mailbox.result.uid),
    RESULT_DATA := _bytes(
        70,
        128,
        "ResultData",
        "What the command gives; a key reads as 0 to clients outside allow_write",
        lambda s: s.mailbox.result.data,
    ),
    Register(
        198,
        "ResultSequenceAgain",
        "Shows that a second read belongs to the same result",
        lambda s: s.mailbox.result_sequence,
    ),
)

ARRIVAL: tuple[Register[Slot], ...] = (
    Register(200, "ArrivalNumber", "1 to 65535; 0 when none waits", lambda s: s.queue.number),
    Register(201, "ArrivalsWaiting", "Waiting arrivals, with this one", lambda s: s.queue.waiting),
    Register(
        202, "ArrivalsLost", "Lost arrivals: dropped from a full queue", lambda s: s.queue.lost
    ),
    Register(203, "ArrivalSeconds", "Unix time", lambda s: int(s.arrival.time), Format.uint32, 2),
    Register(205, "ArrivalMilliseconds", "0 to 999", lambda s: int(s.arrival.time % 1 * 1000)),
    Register(206, "ArrivalUidLength", "Bytes in ArrivalUid", lambda s: len(s.arrival.tag.uid)),
    _bytes(207, 5, "ArrivalUid", "The tag that arrived", lambda s: s.arrival.tag.uid),
    Register(212, "ArrivalDataLength", "As TagDataLength", lambda s: s.arrival_data.length),
    Register(213, "ArrivalTagType", "Its type", lambda s: s.arrival.tag.type),
    Register(217, "ArrivalInvalidField", _INVALID, lambda s: s.arrival_data.first_invalid),
    ARRIVAL_DATA := _bytes(220, 32, "ArrivalData", _PAYLOAD, lambda s: s.arrival_data.data),
)

WRITTEN: tuple[Register[Slot], ...] = (
    ACK := Register[Slot](
        299, "ArrivalAck", "Writing the shown ArrivalNumber removes that arrival"
    ),
    SEQUENCE := Register[Slot](300, "Sequence", "ResultSequence + 1 starts the command"),
    COMMAND := Register[Slot](301, "Command", "The command's code"),
    OFFSET := Register[Slot](302, "Offset", "The first byte, or field"),
    LENGTH := Register[Slot](303, "Length", "How many bytes, or fields"),
    WAIT_MS := Register[Slot](304, "WaitMs", "How long to wait for the tag"),
    UID_LENGTH := Register[Slot](305, "CommandUidLength", "0: whichever tag is there"),
    UID := _bytes(306, 5, "CommandUid", "The tag to work on"),
    DATA := _bytes(320, 128, "Data", "Reads as 0 to clients outside allow_write"),
    SEQUENCE_LAST := Register[Slot](
        448, "SequenceLast", "Sequence again, for a client that writes in address order"
    ),
)

ECHO: tuple[Register[Slot], ...] = (
    _flags(17, "LinkFlags", LINK_FLAGS, lambda s: s.echo.flags),
    Register(18, "WriteCount", "Registers in the blocks' write", lambda s: s.echo.write_count),
    Register(
        52, "TicketHigh", "With TicketLow, the moment of this read", lambda s: s.echo.ticket >> 16
    ),
    Register(53, "TicketLow", "See TicketHigh", lambda s: s.echo.ticket),
    Register(54, "LiveReadCount", "Registers in this read", lambda s: s.echo.read_count),
    LIVE_ECHO := Register[Slot](
        57, "LiveEcho", "Token; like this whole group, 0 without Mark", lambda s: s.echo.token
    ),
    Register(199, "ResultEcho", "Token", lambda s: s.echo.token),
    Register(215, "ArrivalEcho", "Token", lambda s: s.echo.token),
    Register(218, "ArrivalReadCount", "Registers in this read", lambda s: s.echo.read_count),
)

STAMP: tuple[Register[Slot], ...] = (
    LEASE_MS := Register[Slot](311, "LeaseMs", "The write counts until TicketBack is so old"),
    TICKET_BACK := _bytes(312, 2, "TicketBack", "A copy of TicketHigh and TicketLow"),
    MARK := _bytes(
        314, 2, "Mark", "0x{:04X} 0x{:04X} from the function blocks".format(*MARK_WORDS)
    ),
    TOKEN := Register[Slot](316, "Token", "Changes whenever all three echoes have shown it"),
)

IDENTITY: tuple[Register[Slot], ...] = (
    Register(450, "Protocol", "The family's code", lambda s: s.settings.protocol_code),
    Register(451, "Address", "The reader's address", lambda s: s.settings.address),
    Register(452, "Node", "The MAC ID of its DeviceNet interface", lambda s: s.settings.node or 0),
    _text(453, 16, "Firmware", "As the reader tells it", lambda s: s.view.device.firmware),
    _text(469, 7, "SerialNumber", "As the reader tells it", lambda s: s.view.device.serial_number),
    _text(476, 8, "Model", "The reader's model", lambda s: s.view.device.model),
    _text(484, 16, "Name", "UTF-8, cut at a character boundary", lambda s: s.settings.name),
)

SECTIONS = {
    "Live": LIVE,
    "Result": RESULT,
    "Oldest unacknowledged arrival": ARRIVAL,
    "Written by the PLC": WRITTEN,
    "Identity": IDENTITY,
    "For the function blocks": ECHO + STAMP,
}
READER = tuple(sorted(chain(*SECTIONS.values()), key=lambda register: register.offset))
