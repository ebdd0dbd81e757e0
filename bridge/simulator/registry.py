"""Every family's simulator, by the name that `protocol` gives it."""

from bridge.simulator.conident.family import SIMULATOR as CONIDENT
from bridge.simulator.contrinet.family import SIMULATOR as CONTRINET
from bridge.simulator.iph.family import SIMULATOR as IPH
from bridge.simulator.netronix.family import SIMULATOR as NETRONIX
from bridge.simulator.ris1053.family import SIMULATOR as RIS1053

SIMULATORS = {family.protocol: family for family in (CONTRINET, RIS1053, CONIDENT, NETRONIX, IPH)}
