"""Works out the framing from bytes that were captured on a working line."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from bridge.readers.contrinet.commands import command_table
from bridge.readers.contrinet.framing import (
    BROADCAST,
    HEADER_BYTES,
    OVERHEAD_BYTES,
    Frame,
    Framing,
    crc8,
)
from bridge.wire.fields import Order

MAX_ANALYSED_BYTES = 32768
_CODES = {command.code[0] for command in command_table().commands}


class Finding(NamedTuple):
    framings: list[Framing]
    """All that fit equally well, the likeliest first."""
    requests: int
    replies: int
    heads: list[int]
    foreign_checksum: bool
    """The master works out a check byte, but not as the manual's CRC."""


class _Shape(NamedTuple):
    sof: int
    eof: int
    length_order: Order
    length_extra: int


def infer_framing(data: bytes) -> Finding | None:
    data = data[:MAX_ANALYSED_BYTES]
    shapes = _frames_by_shape(data)
    coverage = {shape: sum(len(frame.raw) for frame in shapes[shape]) for shape in shapes}
    for shape in sorted(shapes, key=coverage.__getitem__, reverse=True)[:OVERHEAD_BYTES]:
        if finding := _examine(shape, shapes[shape], dominant=2 * coverage[shape] >= len(data)):
            return finding
    return None


def _frames_by_shape(data: bytes) -> dict[_Shape, list[Frame]]:
    """Every way to read frames of known commands out of the bytes, whatever their CRC."""
    frames: dict[_Shape, list[Frame]] = defaultdict(list)
    ends: Counter[_Shape] = Counter()
    for start in range(len(data) - OVERHEAD_BYTES):
        sof, source, destination, first, second, sequence, code = data[start : start + 7]
        if (first and second) or source == destination or code not in _CODES:
            continue
        length = first or second
        for extra in range(min(length, OVERHEAD_BYTES + 1)):
            end = start + OVERHEAD_BYTES + length - extra
            if end > len(data):
                continue
            shape = _Shape(sof, data[end - 1], "little" if first else "big", extra)
            if start >= ends[shape]:
                raw, ends[shape] = data[start:end], end
                frames[shape].append(
                    Frame(source, destination, sequence, raw[HEADER_BYTES:-2], raw)
                )
    return frames


def _examine(shape: _Shape, frames: Sequence[Frame], *, dominant: bool) -> Finding | None:
    """Chance alone makes frames too, so they need a CRC, or replies, or both, to be believed."""
    findings = []
    for master in _masters(frames):
        requests = [frame for frame in frames if frame.source == master]
        replies = [frame for frame in frames if frame.destination == master]
        pairs = [
            (request, reply)
            for request, reply in pairwise(frames)
            if request.source == reply.destination == master
            and (request.destination, request.payload[0]) == (reply.source, reply.payload[0])
        ]
        crc_starts = _crc_starts(requests, replies)
        # The CRC of zeros is zero, which proves nothing.
        proven = crc_starts and any(frame.raw[-2] for frame in requests + replies)
        if len(pairs) < 2 and not (dominant and (pairs or proven)):
            continue
        # Even heads that ignore the CRC may have a master that works it out.
        starts = crc_starts or _crc_starts(requests)[:1]
        foreign = not starts and len({request.raw[-2] for request in requests}) > 1
        framings = [
            Framing(
                **shape._asdict(), master=master, crc_from=at, crc=bool(crc_starts), seq_echo=echo
            )
            for at, echo in product(starts or [Framing().crc_from], _echo_options(pairs))
        ]
        heads = sorted({reply.source for reply in replies})
        findings.append(Finding(framings, len(requests), len(replies), heads, foreign))
    if not findings:
        return None
    return findings[0]._replace(framings=[each for found in findings for each in found.framings])


def _masters(frames: Sequence[Frame]) -> list[int]:
    """The master is who sends requests, and gets what is no request."""
    table = command_table()
    votes = Counter(f.source if table.find(f.payload) else f.destination for f in frames)
    del votes[BROADCAST]
    return [address for address, count in votes.items() if count == max(votes.values())]


def _crc_starts(*groups: Sequence[Frame]) -> list[int]:
    """Those that fit best, and most frames of each direction; a few may be damaged."""
    hits = {
        start: [sum(crc8(f.raw[start:-2]) == f.raw[-2] for f in group) for group in groups]
        for start in (1, 0, *range(2, HEADER_BYTES + 1))
    }
    best = max(map(sum, hits.values()))
    starts = [
        start
        for start, counts in hits.items()
        if sum(counts) == best > 0
        and all(
            2 * count > len(group) for count, group in zip(counts, groups, strict=True) if group
        )
    ]
    # A leading zero leaves the CRC as it is, and no CRC begins in the middle of the length.
    return [start for start in starts if not (start == 4 and len(starts) > 1)]


def _echo_options(pairs: Sequence[tuple[Frame, Frame]]) -> Iterator[bool]:
    echoed = sum(request.sequence == reply.sequence for request, reply in pairs)
    if 2 * echoed > len(pairs) or not pairs:
        yield True
    if 2 * echoed <= len(pairs) or not any(request.sequence for request, _ in pairs):
        yield False
