import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.readers.iph.backlog import Backlog
from bridge.readers.iph.framing import ACK, MAX_TEXT_BYTES, SYN, Frame, Framer, Signal
from bridge.readers.iph.reader_functions import SET_BYTE_TIMEOUT

frames = st.builds(
    lambda function, data, lead: Frame(b"%04X" % function + data.encode(), lead),
    st.integers(0, 0xFFFF),
    st.text(st.characters(min_codepoint=32, max_codepoint=126), max_size=40),
    st.sampled_from([b"", ACK, SYN]),
)
garbage = st.lists(
    st.binary(max_size=8) | st.sampled_from([b"\2", b"\3", b"\6", b"\x15", b"\x16", b"\x021001"]),
    max_size=12,
).map(b"".join)


def test_the_worked_example_has_the_checksum_06_and_not_the_printed_04():
    request = Frame(SET_BYTE_TIMEOUT.encode({"Timeout": 100})).encode()
    assert request == b"\x0210040064\x03\x06"
    assert Framer().feed(b"\x0210040064\x03\x04") == [Signal.damaged]


def test_the_checksum_covers_the_ack_of_a_reply_captured_from_a_scemtec_reader():
    captured = bytes.fromhex("0602364332313030303135363346433334433030303130344530 0371")
    assert Framer().feed(captured) == [Frame(b"6C210001563FC34C000104E0", ACK)]


@pytest.mark.parametrize("control", [0x02, 0x03, 0x06, 0x15, 0x16, 0x1B])
def test_a_checksum_that_equals_a_control_character_is_only_a_checksum(control):
    candidates = (Frame(b"4000@" + bytes([last]), ACK) for last in range(32, 127))
    frame = next(each for each in candidates if each.encode()[-1] == control)
    following = Frame(b"310001")
    assert Framer().feed(frame.encode() + following.encode()) == [frame, following]


def test_the_lone_ack_of_a_break_does_not_turn_a_background_answer_into_a_reply():
    assert Framer().feed(b"\x06\x02310001\x03\x02") == [Frame(b"310001")]


def test_a_function_number_in_lower_case_is_understood_and_its_bytes_are_kept():
    (frame,) = Framer().feed(received := b"\x06\x02100a003F\x03\x22")
    assert (frame.function, frame.encode()) == (b"100A", received)


def test_the_manuals_break_drops_the_request():
    assert Framer().feed(b"\x02100\x1b1\x03\x01") == [Signal.escape]


@given(st.lists(frames | st.just(Signal.nak), max_size=6), st.lists(st.integers(0, 300)))
def test_any_split_gives_the_same_frames(sent, cuts):
    stream = b"".join(b"\x15" if each is Signal.nak else each.encode() for each in sent)
    edges, framer = [0, *sorted(cuts), len(stream) + 300], Framer()
    pieces = (stream[edges[n] : edges[n + 1]] for n in range(len(edges) - 1))
    assert [frame for piece in pieces for frame in framer.feed(piece)] == sent


@given(garbage, frames.filter(lambda frame: frame.lead))
def test_after_any_garbage_the_next_reply_is_found(noise, reply):
    framer = Framer()
    framer.feed(noise)
    assert framer.feed(reply.encode())[-1] == reply


@given(frames, st.data())
def test_no_flipped_bit_gives_another_frame(frame, data):
    damaged = bytearray(frame.encode())
    damaged[data.draw(st.integers(0, len(damaged) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    found = [each for each in Framer().feed(bytes(damaged)) if isinstance(each, Frame)]
    # A bit can make a delimiter, and so a shorter frame; the reply's shape is checked later.
    assert all(len(each.text) < len(frame.text) for each in found)


@given(garbage, st.integers(1, 3 * MAX_TEXT_BYTES))
def test_memory_stays_bounded(noise, length):
    framer = Framer()
    for piece in (noise, b"\x02", b"0" * length, b"0" * length, noise):
        framer.feed(piece)
        assert len(framer.text) <= MAX_TEXT_BYTES


@given(st.lists(st.tuples(st.sampled_from([b"3000", b"4000"]), st.integers(0, 3), st.booleans())))
def test_a_function_is_never_cleared_while_one_of_its_replies_is_under_way(steps):
    backlog, under_way = Backlog(), []
    for wanted, arriving, doubled in steps:
        function = backlog.separator(wanted) if wanted in backlog else wanted
        assert function != wanted or wanted not in under_way
        backlog.sent(function)
        under_way += [function] * (1 + doubled)
        for reply in under_way[:arriving]:
            backlog.answered(reply)
        del under_way[:arriving]
