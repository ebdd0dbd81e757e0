"""A Modbus client that knows the register map from the manual, and nothing of the bridge's code."""

import asyncio
import struct
from typing import NamedTuple

from tests.support.waiting import until


class ModbusException(Exception):
    pass


class Outcome(NamedTuple):
    sequence: int
    status: int
    native_code: int
    length: int
    uid: bytes
    data: bytes


def words(data):
    return list(struct.unpack(f">{(len(data) + 1) // 2}H", data + b"\0" * (len(data) % 2)))


def octets(registers):
    return struct.pack(f">{len(registers)}H", *registers)


def command_block(sequence, command, offset=0, length=None, data=b"", wait_ms=0, uid=b""):
    """The registers from offset 300 on."""
    length = len(data) if length is None else length
    head = [sequence, int(command), offset, length, wait_ms, len(uid)]
    return head + words(uid.ljust(28, b"\0")) + words(data)


class Plc:
    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self._transaction = 0

    @classmethod
    async def connect(cls, port, source="127.0.0.1"):
        return cls(*await asyncio.open_connection("127.0.0.1", port, local_addr=(source, 0)))

    def close(self):
        self.writer.close()

    async def receive(self):
        async with asyncio.timeout(20):
            header = await self.reader.readexactly(7)
            return header, await self.reader.readexactly(int.from_bytes(header[4:6]) - 1)

    async def ask(self, pdu, unit=1):
        self._transaction = (self._transaction + 1) & 0xFFFF
        request = struct.pack(">HHHB", self._transaction, 0, len(pdu) + 1, unit)
        self.writer.write(request + pdu)
        header, reply = await self.receive()
        assert (header[:4], header[6]) == (request[:4], unit)
        if reply[0] & 0x80:
            raise ModbusException(reply[1])
        return reply

    async def read(self, address, count=1):
        return words((await self.ask(struct.pack(">BHH", 3, address, count)))[2:])

    async def get(self, address):
        return (await self.read(address))[0]

    async def write(self, address, registers):
        count = len(registers)
        await self.ask(struct.pack(">BHHB", 16, address, count, 2 * count) + octets(registers))

    async def wait_for(self, address, value, mask=0xFFFF, timeout=20):
        async def holds():
            return await self.get(address) & mask == value

        await until(holds, timeout)

    async def send(self, slot, block):
        if block[123:]:
            await self.write(500 * slot + 423, block[123:])
        await self.write(500 * slot + 300, block[:123])

    async def result(self, slot):
        head = await self.read(500 * slot + 60, 10)
        data = await self.read(500 * slot + 70, 64) + await self.read(500 * slot + 134, 64)
        return Outcome(*head[:4], octets(head[5:])[: head[4]], octets(data)[: head[3]])

    async def command(self, slot, *args, **kwargs):
        sequence = await self.get(500 * slot + 60) % 65535 + 1
        await self.send(slot, command_block(sequence, *args, **kwargs))
        await self.wait_for(500 * slot + 60, sequence, timeout=60)
        await self.write(500 * slot + 300, [0])
        return await self.result(slot)

    async def arrival(self, slot):
        """The number, UID and data of the arrival that is shown; None without one."""
        block = await self.read(500 * slot + 200, 52)
        uid, data = octets(block[7:12])[: block[6]], octets(block[20:])[: block[12]]
        return (block[0], uid, data) if block[0] else None
