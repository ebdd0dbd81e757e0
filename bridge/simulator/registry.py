"""Every family's simulator, by the name that `protocol` gives it."""

from bridge.simulator.line import SimFamily

_ALL: tuple[SimFamily, ...] = ()

SIMULATORS = {family.protocol: family for family in _ALL}
