"""The longest recent time between two polls of a reader. It sets how fast a conveyor may run."""

KEPT_MINUTES = 10


class Gaps:
    """A lane's readers share one."""

    def __init__(self) -> None:
        self._by_minute: dict[float, float] = {}

    def note(self, now: float, gap_s: float) -> None:
        if gap_s > self._by_minute.get(now // 60, 0.0):
            self._by_minute = self._recent(now) | {now // 60: gap_s}

    def longest_s(self, now: float) -> float:
        return max(self._recent(now).values(), default=0.0)

    def _recent(self, now: float) -> dict[float, float]:
        first = now // 60 - KEPT_MINUTES
        return {minute: gap_s for minute, gap_s in self._by_minute.items() if minute >= first}
