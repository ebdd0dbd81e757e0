"""A ContriNet head, HF or LF, on any link."""

from collections.abc import Hashable
from contextlib import suppress
from functools import cache

from bridge.core.commands import Code, PasswordKind, Request
from bridge.core.driver import Capabilities, Driver, Layout, NativeReply, Poll, Target
from bridge.core.errors import NoReply, ReaderRestarted
from bridge.core.model import Tag, TagType, to_hex
from bridge.core.native import Values
from bridge.readers import em4056
from bridge.readers.contrinet import hf_memory
from bridge.readers.contrinet import rwm_commands as rwm
from bridge.readers.contrinet.commands import QUICK_S, command_table
from bridge.readers.contrinet.config import HeadConfig
from bridge.readers.contrinet.head import HeadClient
from bridge.readers.contrinet.hf_commands import PASSWORD_BYTES
from bridge.readers.contrinet.inventory import Inventory
from bridge.readers.contrinet.lf_commands import lf_commands
from bridge.readers.contrinet.lf_memory import LfMemory
from bridge.readers.contrinet.natives import Natives
from bridge.readers.contrinet.slis import SliS
from bridge.readers.contrinet.transport import Transport
from bridge.wire.command import Command
from bridge.wire.fields import Order

POWER_UP_S = 0.4


@cache
def capabilities(lf_order: Order = "little") -> Capabilities:
    return Capabilities(
        manufacturer="Contrinex",
        natives=command_table(lf_order),
        tag_commands={
            TagType.ISO15693: hf_memory.TAG_COMMANDS,
            TagType.EM4056: em4056.TAG_COMMANDS,
        },
        reader_commands=frozenset({Code.FieldOn, Code.FieldOff, Code.Reset}),
        password_lengths=(em4056.PASSWORD_BYTES, *hf_memory.PASSWORD_LENGTHS),
        has_modes=True,
        restart_s=POWER_UP_S,
    )


class ContrinetDriver(Driver):
    def __init__(self, transport: Transport, name: str, config: HeadConfig) -> None:
        self.capabilities = capabilities(config.lf_order)
        self._head = head = HeadClient(transport, name, config.address)
        lf = lf_commands(config.lf_order)
        self._inventory = Inventory(head, config.lf_order)
        self._hf = hf_memory.HfMemory(head, SliS(head, self.report), config.write_option)
        self._lf = LfMemory(head, lf)
        self._natives = Natives(head, lf, self.report)
        self._fresh_login = False

    async def start(self) -> None:
        info = await self._inquire(rwm.RWM_INFO, work_s=0)  # A dead head must cost little.
        serial = await self._inquire(rwm.READ_RWM_UID)
        protection = await self._inquire(rwm.GET_PROTECTION_MODE)
        addressing = await self._inquire(rwm.GET_ADDRESS_MODE)
        self._head.missed = self._inventory.known_hf = False
        self.report(
            model=rwm.MODELS.get(info["Type"], f"RWM type {info['Type']}") if info else "",
            firmware="{Major}.{Minor}.{Build}".format_map(info) if info else "",
            serial_number=to_hex(serial.get("Uid", b"")),
            protection_mode=bool(protection.get("Mode")),
            logical_addressing=bool(addressing.get("Mode")),
        )

    async def poll(self) -> Poll:
        if self._head.missed:
            await self.ping()  # Also finds a dead head much sooner than Status would.
        return await self._inventory.poll()

    async def ping(self) -> None:
        """A head announces no power cycle, but it comes back with its defaults."""
        if await self._differs(rwm.GET_FIELD, "Field", self.device.field_on) or (
            self.device.protection_mode
            and await self._differs(rwm.GET_PROTECTION_MODE, "Mode", True)
        ):
            raise ReaderRestarted("The head has lost its settings", delivered=False)
        self._head.missed = False

    async def confirm(self, tag: Tag) -> Poll:
        """The check before a login also serves the access after it, as Status may end a login."""
        fresh, self._fresh_login = self._fresh_login, False
        return self._inventory.latest if fresh else await self.poll()

    def layout(self, tag: Tag) -> Layout:
        return self._memory(tag).layout(tag)

    async def check(self, target: Target, request: Request) -> None:
        self._memory(target.tag).check(target, request)

    async def read(self, target: Target, offset: int, length: int) -> bytes:
        return await self._memory(target.tag).read(target, offset, length)

    async def write(self, target: Target, offset: int, data: bytes) -> None:
        await self._memory(target.tag).write(target, offset, data)

    async def compare(self, target: Target, offset: int, data: bytes) -> bool:
        if target.tag.type is TagType.EM4056:
            return await self._lf.compare(offset, data)
        return await super().compare(target, offset, data)

    async def add(self, target: Target, offset: int, amounts: bytes) -> None:
        await self._lf.add(offset, amounts)

    async def login(self, target: Target, password: bytes, *, writing: bool) -> None:
        await self._memory(target.tag).login(target, password, writing=writing)
        self._fresh_login = target.tag.type is TagType.EM4056

    def login_key(self, password: bytes, *, writing: bool) -> Hashable:
        """One SLI-S password may be right for reading and wrong for writing."""
        return (password, writing) if len(password) == PASSWORD_BYTES else password

    async def lock(self, target: Target, offset: int, length: int) -> None:
        await self._memory(target.tag).lock(target, offset, length)

    async def set_password(self, target: Target, kind: PasswordKind, password: bytes) -> None:
        await self._memory(target.tag).set_password(target, kind, password)

    async def kill(self, target: Target, password: bytes) -> None:
        await self._hf.kill(target, password)

    async def set_field(self, on: bool) -> None:
        await self._head.ask(rwm.SET_FIELD, Field=int(on))

    async def reset(self) -> None:
        await self._head.ask(rwm.RESET)

    async def native(self, payload: bytes) -> NativeReply:
        return await self._natives.run(payload)

    def _memory(self, tag: Tag) -> hf_memory.HfMemory | LfMemory:
        return self._lf if tag.type is TagType.EM4056 else self._hf

    async def _inquire(self, command: Command, work_s: float = QUICK_S) -> Values:
        """Empty if the head refuses or answers in another form, as it may work all the same."""
        reply = await self._head.exchange(command.code, work_s)
        with suppress(NoReply):
            return {} if reply.ack else command.decode_reply(reply.data, {})
        return {}

    async def _differs(self, command: Command, name: str, expected: bool) -> bool:
        return bool((await self._inquire(command)).get(name, expected)) != expected
