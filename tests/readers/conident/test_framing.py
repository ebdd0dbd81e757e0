import asyncio

from hypothesis import given
from hypothesis import strategies as st

from bridge.readers.conident.framing import MAX_LINE_BYTES, LineFramer, Reply
from tests.readers.conident.script import VERSION, scripted

LINES = [b"0", b"5", b"C", b"D,1A2B3C4D", b"0,4358ABCD,04", b"0,ConID RLS 11/08 v02.01"]
GARBAGE = st.lists(st.binary(max_size=8) | st.sampled_from([b"\r", *LINES])).map(b"".join)


def in_pieces(stream, cuts):
    edges = [0, *sorted(cut % (len(stream) + 1) for cut in cuts), len(stream)]
    framer = LineFramer()
    return [
        line for n in range(len(cuts) + 1) for line in framer.feed(stream[edges[n] : edges[n + 1]])
    ]


@given(st.lists(st.sampled_from(LINES)), st.sampled_from([b"\r", b"\r\n"]), st.lists(st.integers()))
def test_any_split_gives_the_same_lines(lines, end, cuts):
    assert in_pieces(b"".join(line + end for line in lines), cuts) == lines


@given(GARBAGE, st.lists(st.integers()))
def test_garbage_too_splits_alike(stream, cuts):
    assert in_pieces(stream, cuts) == LineFramer().feed(stream)


@given(GARBAGE)
def test_after_any_garbage_the_next_exchange_works(garbage):
    noticed = LineFramer()
    steps = [VERSION] if noticed.feed(garbage) or noticed.unfinished else []

    async def exchange():
        async with scripted(*steps, "MR00 > 0,7E") as driver:
            driver.link.on_data(garbage)
            return await driver.native(b"MR00")

    assert asyncio.run(exchange()).data == b"7E"


@given(st.lists(st.binary(min_size=1, max_size=20), max_size=10))
def test_memory_stays_bounded(chunks):
    framer = LineFramer()
    for chunk in chunks:
        lines = framer.feed(chunk * 2000)
        assert max(map(len, [framer.unfinished, *lines])) <= MAX_LINE_BYTES


def test_a_glitch_before_a_reply_is_dropped_but_one_inside_spoils_it():
    first, second = LineFramer().feed(b"\x00\xff5\r0,1A2B3C\xb45\r")
    assert (Reply.parse(first), Reply.parse(second)) == (Reply(5), None)
