"""The simulated slave is only worth something if it refuses what a real one would."""

import pytest

from tests.devicenet.bench import Mirror, frame, spell

ALLOCATE, SET_RATE = "416 00 4B 03 01 03 00", "414 00 10 05 02 09 63 00"
POLL = "415 01 02"


def answer(slave, text):
    return " | ".join(map(spell, slave.hear(frame(text))))


@pytest.fixture
def slave():
    slave = Mirror(size=2)
    slave.now = 0
    slave.objects.clock = lambda: slave.now
    assert answer(slave, ALLOCATE) == "413 00 CB 00"
    return slave


@pytest.mark.parametrize(
    ("heard", "said"),
    [
        (ALLOCATE, "413 00 94 0B 02"),
        ("416 01 4B 03 01 03 01", "413 01 94 0C 01"),
        ("416 01 4C 03 01 03", "413 01 94 0C 01"),
        ("416 00 4B 03 01 04 00", "413 00 94 02 02"),
        ("416 00 0E 01 01 01", "413 00 94 02 03"),
        ("414 40 0E 05 02 01", "413 40 8E 01"),
        ("414 00 05 01 01", "413 00 94 08 FF"),
        ("414 00 10 05 02 07 01 00", "413 00 94 0E FF"),
        ("414 00 10 05 02 09 01", "413 00 94 13 FF"),
        ("414 00 0E 01 01 63", "413 00 94 14 FF"),
        ("414 00 0E 01 01 01 00", "413 00 94 15 FF"),
        ("414 00 0E 63 01 01", "413 00 94 16 FF"),
        ("414 01 0E 01 01 01", ""),
        ("780 02 4B 00 33", ""),
        ("417 00 01 00 92 39 60 60", "417 80 00 00 06 03 02 01"),
    ],
)
def test_each_request_gets_its_answer(slave, heard, said):
    assert answer(slave, heard) == said


def test_polls_need_a_packet_rate_the_right_size_and_no_long_pause(slave):
    assert answer(slave, POLL) == ""
    assert answer(slave, SET_RATE) == "413 00 90 68 00"
    assert (answer(slave, POLL), answer(slave, "415 01")) == ("3C2 01 02", "")
    slave.now = 0.42
    assert (answer(slave, POLL), answer(slave, SET_RATE)) == ("", "413 00 94 0C FF")


def test_the_explicit_connection_dies_after_ten_seconds_and_frees_the_slave(slave):
    slave.now = 10.1
    assert answer(slave, SET_RATE) == ""
    assert answer(slave, "416 01 4B 03 01 03 01") == "413 01 CB 00"
