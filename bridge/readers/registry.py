"""Every reader family, by the name that `protocol` gives it."""

from bridge.readers.family import AnyFamily

_ALL: tuple[AnyFamily, ...] = ()

FAMILIES = {family.name: family for family in sorted(_ALL, key=lambda family: family.code)}
