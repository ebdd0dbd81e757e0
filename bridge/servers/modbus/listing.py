"""One configuration's register map, as rows for a PLC programmer."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bridge.servers.modbus import registers as table
from bridge.servers.modbus.registers import Register

HEADINGS = ("reader", "name", "address", "one_based", "count", "format", "access", "description")
ONE_BASED = 400_001

Row = tuple[str, str, int, int, int, str, str, str]


def register_rows(slots: Mapping[str, int]) -> Iterator[Row]:
    """In order of address. `slots` gives each reader's slot by its name."""
    ordered = sorted(slots.items(), key=lambda each: each[1])
    yield from (_row("Bridge", 0, register) for register in table.BRIDGE)
    live = {register.name: register for register in table.LIVE}
    for base, name in ((table.FLAGS_SUMMARY, "Flags"), (table.COUNT_SUMMARY, "ArrivalCount")):
        for reader, slot in ordered:
            yield _row(reader, base, replace(live[name], offset=slot, name=f"Summary{name}"))
    for reader, slot in ordered:
        yield from (_row(reader, slot * table.BLOCK, register) for register in table.READER)


def _row(owner: str, base: int, register: Register[Any]) -> Row:
    address, access = base + register.offset, "read" if register.value else "read/write"
    return (
        *(owner, register.name, address, ONE_BASED + address),
        *(register.count, register.format.value, access, register.description),
    )
