import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.readers.contrinet.capture import readings
from tests.fuzz.targets import SEEDS, TARGETS


@pytest.mark.parametrize("target", TARGETS.values())
@settings(max_examples=40)
@given(at=st.integers(0, 60), cut=st.integers(0, 3), insert=st.binary(max_size=6))
def test_each_target_holds_around_its_seeds(target, at, cut, insert):
    for seed in SEEDS[target]:
        target(seed[:at] + insert + seed[at + cut :])


@pytest.mark.parametrize("blank", ["\x1d", "\x85", "\u2028"])
def test_a_dump_with_an_unusual_blank_gives_its_bytes(blank):
    """Found by atheris: a regular expression takes these for white space, and `fromhex` not."""
    assert next(readings(f"0000: 0f fe 00{blank} .\1".encode())) == b"\x0f\xfe\0"
