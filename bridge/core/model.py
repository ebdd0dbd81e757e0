"""The vocabulary that every interface shares. Members are spelled as users see them."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

MAX_UID_BYTES = 10
MAX_AUTO_READ_BYTES = 64


class State(IntEnum):
    Online = 1
    Starting = 2
    NoAnswer = 3
    LineDown = 4
    AddressConflict = 5
    Sleeping = 6
    Refused = 7


class TagType(IntEnum):
    Unknown = 0
    ISO15693 = 1
    EM4056 = 2
    MifareClassic1K = 3
    MifareClassic4K = 4
    MifareUltralight = 5
    MifareDesfire = 6
    PCF7930 = 7
    Hitag1 = 8
    EM4001 = 9
    EM4050 = 10
    E5530 = 11
    E5550 = 12


class Status(IntEnum):
    Ok = 0
    NoTag = 1
    SeveralTags = 2
    OutOfRange = 3
    Protected = 4
    WrongPassword = 5
    TagError = 6
    Mismatch = 7
    FieldOff = 8
    ReaderOffline = 9
    ReaderError = 10
    NotSupported = 11
    BadRequest = 12
    NotPermitted = 13
    Cancelled = 14
    Incomplete = 15
    OutcomeUnknown = 16
    StorageFailed = 17


class CommandClass(IntEnum):
    """How much a command can change. Whoever may run one class may run those below it."""

    read = 1
    write = 2
    service = 3


TagKey = bytes | TagType


class Tag(NamedTuple):
    """A tag as one poll saw it. The UID has its most significant byte first."""

    uid: bytes
    type: TagType
    memory_size: int = 0
    block_size: int = 1
    rssi: int = 0

    @property
    def key(self) -> TagKey:
        """Tags without a UID can be told apart by their type alone."""
        return self.uid or self.type


class Arrival(NamedTuple):
    time: float
    tag: Tag
    data: bytes | None
    """What `auto_read` got; None when there is none, or it failed."""


class DeviceState(NamedTuple):
    """What a driver knows of its reader."""

    model: str = ""
    firmware: str = ""
    serial_number: str = ""
    field_on: bool = True
    sleeping: bool = False
    protection_mode: bool = False
    logical_addressing: bool = False
    inputs: int = 0
    outputs: int = 0
    warning: str = ""
    """Something the user should mend although the reader works; shown in the state's text."""


class ReaderView(NamedTuple):
    """One consistent moment of a reader. Immutable, so any thread may hold it."""

    time: float
    state: State = State.Starting
    state_text: str = "Not yet asked"
    present: bool = False
    tag: Tag | None = None
    """The newest present tag, or else the last one that was shown."""
    data: bytes | None = None
    tag_count: int = 0
    arrival_count: int = 0
    fault_count: int = 0
    device: DeviceState = DeviceState()

    @property
    def online(self) -> bool:
        return self.state is State.Online


@dataclass(frozen=True)
class ReaderSettings:
    name: str
    line: str
    protocol: str
    protocol_code: int
    address: int = 0
    node: int | None = None
    slot: int | None = None
    poll_s: float = 0.02
    hold_s: float = 0.1
    auto_read: range | None = None
    password: bytes | None = None
    startup: tuple[bytes, ...] = ()
    allow_service: bool = False

    def __repr__(self) -> str:
        return f"ReaderSettings({self.name})"  # The password and start-up commands are secret.


def to_hex(data: bytes) -> str:
    return data.hex().upper()


def from_hex(text: str) -> bytes:
    """Read hex as people type it: either case, with blanks or colons between the bytes."""
    try:
        return bytes.fromhex("".join(text.replace(":", " ").split()))
    except ValueError:
        raise ValueError("expected pairs of hex digits, such as 01 A2 FF") from None


def to_text(data: bytes) -> str:
    """Tag data as text: Latin-1, up to the first NUL."""
    return data.partition(b"\0")[0].decode("latin-1")
