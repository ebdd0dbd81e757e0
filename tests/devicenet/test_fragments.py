from hypothesis import given
from hypothesis import strategies as st

from bridge.devicenet.fragments import Reassembler, split, split_io

IMAGE = bytes(range(64))


def messages(fragments, limit=64):
    reassembler = Reassembler(limit)
    return [each for each in map(reassembler.feed, fragments) if each is not None]


def test_64_bytes_are_ten_fragments_with_one_byte_in_the_last():
    fragments = split_io(IMAGE)
    assert bytes(each[0] for each in fragments).hex(" ") == "00 41 42 43 44 45 46 47 48 89"
    assert fragments[-1] == b"\x89\x3f"


def test_a_poll_from_a_vendors_manual():
    frames = [bytes.fromhex("00 01 02 03 04 05 06 07"), bytes.fromhex("81 08 09 0A")]
    assert split_io(bytes(range(1, 11))) == frames
    assert messages(frames) == [bytes(range(1, 11))]


def test_eight_bytes_are_not_fragmented_and_3f_is_first_and_only():
    assert split_io(IMAGE[:8]) == [IMAGE[:8]]
    assert messages([b"\x3fab", b"\x3fab"]) == [b"ab", b"ab"]


@given(st.binary(min_size=1, max_size=600), st.sampled_from([6, 7]))
def test_any_message_survives_also_where_the_count_wraps(message, piece):
    assert messages(split(message, piece) * 2, limit=600) == [message] * 2


@given(st.sets(st.integers(0, 9), min_size=1))
def test_a_gap_discards_the_message_and_the_next_one_is_whole(lost):
    damaged = [each for n, each in enumerate(split_io(bytes(64))) if n not in lost]
    assert messages(damaged + split_io(IMAGE)) == [IMAGE]


@given(st.sets(st.integers(0, 9)))
def test_a_frame_that_can_repeats_counts_once(doubled):
    fragments = split_io(IMAGE)
    repeated = [each for n, each in enumerate(fragments) for _ in range(1 + (n in doubled))]
    assert messages(repeated) == [IMAGE]


@given(st.lists(st.binary(max_size=8), max_size=60))
def test_after_any_garbage_the_next_message_is_whole(garbage):
    assert messages(garbage + split_io(IMAGE))[-1] == IMAGE


def test_a_message_past_the_limit_is_dropped():
    assert messages(split_io(IMAGE + b"!") + split_io(IMAGE)) == [IMAGE]
