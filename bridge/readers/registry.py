"""Every reader family, by the name that `protocol` gives it."""

from bridge.readers.conident.family import FAMILY as CONIDENT
from bridge.readers.contrinet.family import FAMILY as CONTRINET
from bridge.readers.family import AnyFamily
from bridge.readers.iph.family import FAMILY as IPH
from bridge.readers.netronix.family import FAMILY as NETRONIX
from bridge.readers.ris1053.family import FAMILY as RIS1053

_ALL: tuple[AnyFamily, ...] = (CONTRINET, RIS1053, CONIDENT, NETRONIX, IPH)

FAMILIES = {family.name: family for family in _ALL}
