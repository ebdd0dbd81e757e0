import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.targets import SEEDS, TARGETS


@pytest.mark.parametrize("target", TARGETS.values())
@settings(max_examples=40)
@given(at=st.integers(0, 60), cut=st.integers(0, 3), insert=st.binary(max_size=6))
def test_each_target_holds_around_its_seeds(target, at, cut, insert):
    for seed in SEEDS[target]:
        target(seed[:at] + insert + seed[at + cut :])
