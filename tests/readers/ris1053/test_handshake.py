"""Both halves against the manual's images, and never against each other."""

from hypothesis import given
from hypothesis import strategies as st

from bridge.readers.ris1053.backlog import Backlog
from bridge.readers.ris1053.handshake import PATIENCE, Handshake, Phase
from bridge.simulator.contrinet.head import Head
from bridge.simulator.ris1053.interface import Ris1053

GET_FIELD = "00 00 00 02 00 00 00 01 31"
FIELD_IS_ON = "00 00 00 04 00 00 00 01 31 00 01"


def image(text):
    return bytes.fromhex(text).ljust(64, b"\0")


def started(*inputs):
    handshake = Handshake()
    assert [handshake.feed(image(each)) for each in inputs] == [None] * len(inputs)
    return handshake


def test_the_master_follows_the_manuals_start_up_and_two_commands():
    assert started().output == started("00").output == image("00")
    assert (started("08", "08").output, started("08", "08").phase) == (image("C0"), Phase.enabling)
    handshake = started("08", "C8")
    for offered, before, taken, ready, done in (
        ["C1", "C8", "C9", "CB", "C3"],
        ["C2", "CB", "CA", "C8", "C0"],
    ):
        handshake.offer(b"\x01\x31")
        assert handshake.feed(image(before)) is None
        assert handshake.output == image(f"{offered} {GET_FIELD}")
        assert handshake.feed(image(taken)) is None
        assert handshake.output == image(offered)
        assert handshake.feed(image(f"{ready} {FIELD_IS_ON}")) == b"\x01\x31\x00\x01"
        assert handshake.feed(image(f"{ready} {FIELD_IS_ON}")) is None
        assert handshake.output == image(done)


def test_the_simulator_follows_them_too():
    interface = Ris1053(5, [head := Head(1)])
    for output, expected in [
        ("00", "08"),
        (f"01 {GET_FIELD}", "08"),
        ("C0", "C8"),
        (f"C1 {GET_FIELD}", "C9"),
        (f"C1 {GET_FIELD}", f"CB {FIELD_IS_ON}"),
        (f"C0 {GET_FIELD}", f"CB {FIELD_IS_ON}"),  # Not taken before the result is.
        ("C3", f"CB {FIELD_IS_ON}"),
        ("C2 00 00 00 02 00 00 00 09 31", f"CA {FIELD_IS_ON}"),
        ("C2", "C8 00 00 00 03 00 00 00 09 31 29"),
        ("C1 00 00 00 39 00 00 00 01 31", "C9 00 00 00 03 00 00 00 09 31 29"),
        ("C1", "CB 00 00 00 03 00 00 00 01 31 2B"),
    ]:
        assert interface.exchange(image(output)) == image(expected), output
    assert (head.counts["GetField"], interface.violations) == (1, 0)
    interface.exchange(image("C3 01"))
    assert interface.violations == 1


def test_the_bits_are_taken_over_and_an_old_result_is_dropped():
    handshake = started(f"CB {FIELD_IS_ON}", f"0B {FIELD_IS_ON}", f"CB {FIELD_IS_ON}")
    assert (handshake.phase, handshake.output) == (Phase.running, image("C3"))


@given(st.sampled_from(["00", "08", "48", "88", "C0", "C1"]))
def test_a_cleared_run_bit_or_acknowledgment_withdraws_the_offer_for_good(flags):
    handshake = started("08", "C8")
    handshake.offer(b"\x01\x31")
    for each in (flags, "08", "C8", f"CB {FIELD_IS_ON}"):
        assert handshake.feed(image(each)) is None
        assert (handshake.phase, handshake.output) == (Phase.restarted, image("00"))


@given(st.lists(st.binary(min_size=64, max_size=64)))
def test_no_input_makes_the_master_send_a_command(images):
    handshake = started("08", "C8")
    for each in images:
        assert len(handshake.feed(each) or b"") <= 56
        assert handshake.output[1:] == bytes(63)


def test_a_result_settles_its_command_and_all_before_it():
    backlog, read, marker = Backlog(), b"\x01\x33\x07", b"\x01\x38"
    assert backlog.could_answer(read)
    for request in (marker, read, marker):
        backlog.add(request)
    assert not backlog.settle(b"\x02\x38\x00")
    assert backlog.settle(b"\x01\x38\x00")
    assert (backlog.could_answer(read), backlog.could_answer(b"\x02\x33\x07")) == (True, False)
    assert backlog.settle(b"\x01\x38\x00")
    assert not backlog.could_answer(read)


def test_set_address_may_be_answered_from_the_new_address():
    backlog = Backlog()
    backlog.add(b"\x01\x37\x09")
    assert backlog.settle(b"\x09\x37\x00")


def test_a_start_up_that_stalls_is_tried_with_the_bits_kept_and_cleared_in_turn():
    handshake, enabling = Handshake(), []
    for _ in range(4):
        while handshake.phase is Phase.disabling:
            handshake.feed(image("0B"))
        enabling.append(handshake.output[0])
        opposite = 0xC8 | ~handshake.output[0] & 1
        for _ in range(PATIENCE):
            handshake.feed(image(f"{opposite:02X}"))
    assert enabling == [0xC3, 0xC3, 0xC0, 0xC3]


def test_the_bits_are_taken_over_before_enabling_so_that_no_edge_shows():
    assert [started(*["0B"] * polls).output[0] for polls in range(3)] == [0x00, 0x03, 0xC3]
