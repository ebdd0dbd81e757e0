"""A reader's state, as the ends of its exchanges move it. No I/O and no clock."""

from collections.abc import Callable

from bridge.core.model.readers import State

MISSES_TO_NO_ANSWER = 3


class Health:
    def __init__(self, on_change: Callable[[], None]) -> None:
        self.state, self.text = State.Starting, "Not yet asked"
        self.started = False
        """Its driver has started it, and nothing has happened since that calls for that again."""
        self.good = False
        """Online, and its last exchange was answered."""
        self._on_change = on_change
        self._misses = self._missed_starts = 0
        self._was_faulty = False
        self._silence = ""
        self._alike = 0

    @property
    def usable(self) -> bool:
        return self.state in (State.Online, State.Sleeping)

    @property
    def dead(self) -> bool:
        """Asked only now and then."""
        return not self.usable and self.state is not State.Starting

    @property
    def silent(self) -> bool:
        return self._misses >= MISSES_TO_NO_ANSWER

    @property
    def doubt(self) -> tuple[bool, int]:
        """Sorts readers that are not good: the likeliest to answer comes first."""
        return self._was_faulty, 0 if self.dead else self._misses

    def answered(self) -> None:
        if self._misses:
            self._misses, self.good = 0, self.state is State.Online

    def missed(self, cause: str) -> None:
        """A new cause replaces the one that is shown only once it has proved steady."""
        self._alike = self._alike + 1 if cause == self._silence else 1
        self._misses, self._silence, self.good = self._misses + 1, cause, False
        is_news = self._alike == MISSES_TO_NO_ANSWER and cause != self.text
        if self.silent and (self.state is not State.NoAnswer or is_news):
            self.fail(State.NoAnswer, cause)

    def give_up(self) -> None:
        """Does not wait for the further misses, if the last exchange was one."""
        if self._misses and not self.dead:
            self._misses = MISSES_TO_NO_ANSWER
            self.fail(State.NoAnswer, self._silence)

    def start_missed(self, cause: str) -> None:
        """A start may keep failing half-way, with answers in between."""
        if not self.dead:
            self._missed_starts += 1
            if self._missed_starts >= MISSES_TO_NO_ANSWER:
                self.fail(State.NoAnswer, cause)

    def start_done(self) -> None:
        self.started, self._missed_starts = True, 0

    def online(self, text: str) -> None:
        if (self.state, self.text) != (State.Online, text):
            self._enter(State.Online, text)

    def sleep(self) -> None:
        self._enter(State.Sleeping, "Put to sleep by a command; the next one wakes it")

    def restart(self, reason: str) -> None:
        self._misses = self._missed_starts = 0
        self.fail(State.Starting, reason)

    def fail(self, state: State, cause: str) -> None:
        self.started = False
        self._enter(state, cause)

    def _enter(self, state: State, text: str) -> None:
        self.state, self.text = state, text
        self.good = state is State.Online and not self._misses
        if state not in (State.Starting, State.LineDown):
            self._was_faulty = self.dead
        self._on_change()
