"""A measured figure, against its baseline and target."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

HEADINGS = ("Figure", "Measured: median (spread)", "Baseline", "Against it", "Target", "")


class Figure(NamedTuple):
    name: str
    measured: str
    baseline: str = ""
    against: str = ""
    target: str = ""
    met: bool = True

    @property
    def row(self) -> tuple[str, ...]:
        return (*self[:5], self.target and ("met" if self.met else "**missed**"))


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def summary(values: Sequence[float], unit: str, scale: float = 1.0, digits: int = 1) -> str:
    """The median, and the 5th to 95th percentile; of a few values, least to greatest."""
    middle, low, high = (
        f"{value * scale:,.{digits}f}"
        for value in (statistics.median(values), percentile(values, 0.05), percentile(values, 0.95))
    )
    return f"{middle} {unit} ({low} to {high})"


def milliseconds(values: Sequence[float], digits: int = 1) -> str:
    return summary(values, "ms", 1000, digits)
