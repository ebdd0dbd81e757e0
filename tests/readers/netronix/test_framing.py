import random
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from bridge.readers.netronix.framing import Framer, encode

NO_CARD = bytes.fromhex("13 0A")
payloads = st.lists(st.binary(min_size=1, max_size=40), max_size=6)
garbage = st.lists(st.sampled_from([0, 1, 6, 0x13, 0x16, 0x1F]) | st.integers(0, 255)).map(bytes)


@given(payloads, st.lists(st.integers(0, 270)))
def test_any_split_gives_the_same_frames(payloads, cuts):
    stream, framer = b"".join(encode(1, each) for each in payloads), Framer(1)
    pieces = [stream[start:end] for start, end in pairwise([0, *sorted(cuts), None])]
    assert [frame for piece in pieces for frame in framer.feed(piece)] == payloads


@given(garbage)
def test_after_any_garbage_the_next_exchange_works(garbage):
    framer = Framer(1)
    framer.feed(garbage)
    framer.reset()
    assert framer.feed(encode(1, NO_CARD)) == [NO_CARD]


@given(garbage)
def test_garbage_holds_up_frames_for_a_few_bytes_at_most(garbage):
    assert Framer(1).feed(garbage + encode(1, NO_CARD) * 4)[-4:] == [NO_CARD] * 4


def test_memory_stays_bounded():
    framer, noise = Framer(1), random.Random(0)
    for _ in range(200):
        framer.feed(bytes(noise.choices([1, 1, 0xFF, 0x13, 0x16], k=200)))
        assert len(framer._buffer) < 255


def test_tag_data_that_spells_a_frame_stays_data():
    reply = b"\x1f" + encode(1, b"\x1f\x0a").ljust(16, b"\0") + b"\xff"
    framer = Framer(1)
    assert [frame for byte in encode(1, reply) for frame in framer.feed(bytes([byte]))] == [reply]


def test_text_a_stray_zero_and_other_addresses_are_skipped():
    stream = b"MA1B2C3D4\r\n" + encode(2, NO_CARD) + b"\x01\xf0" + encode(1, NO_CARD) + b"\0"
    assert Framer(1).feed(stream * 2) == [NO_CARD] * 2
