"""The longest gap that a line shows, in virtual time."""

import asyncio

import pytest

from bridge.core.model.commands import Code
from bridge.core.model.readers import State
from tests.support.fake import Bench
from tests.support.virtual import virtual_time

POLL_S = 0.5


@pytest.fixture
def line():
    with virtual_time() as loop:
        bench = Bench(3, poll_s=POLL_S)
        bench.run_for, bench.start = loop.run, loop.create_task
        bench.gap_s = lambda: pytest.approx(bench.plant.lines()[0].longest_gap_s, abs=0.01)
        loop.create_task(bench.assembly.start())
        loop.run(5)
        yield bench


def test_one_long_wait_of_any_reader_shows_for_ten_minutes(line):
    assert line.gap_s() == POLL_S
    line.drivers[1].script["poll"].append(lambda: asyncio.sleep(2))
    line.run_for(599)
    assert line.gap_s() == 2 + POLL_S  # For the third reader, which was due behind it.
    line.run_for(65)
    assert line.gap_s() == POLL_S


def test_an_outage_is_a_state_and_no_gap(line):
    line.driver.dead = True
    assert line.run_for(10, lambda: line.view.state is State.NoAnswer)
    line.run_for(30)
    line.driver.dead = False
    line.run_for(10)
    assert line.view.online and line.gap_s() == POLL_S


def test_a_field_that_was_switched_off_is_no_gap(line):
    for code in (Code.FieldOff, Code.FieldOn):
        line.start(line.run(code))
        line.run_for(30)
        assert line.view.device.field_on == (code is Code.FieldOn)
    assert line.gap_s() == POLL_S
