"""Status codes and time, between the core's terms and OPC UA's."""

from datetime import UTC, datetime, timedelta

from asyncua import ua

Codes = ua.StatusCodes
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Refused(Exception):
    """One operation of a request ends with this status code."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.status = status(code)


def status(code: int = Codes.Good) -> ua.StatusCode:
    return ua.StatusCode(code)


def moment(seconds: float) -> datetime:
    """Rounds as the journal does, so that history repeats the live timestamp."""
    return _EPOCH + timedelta(microseconds=round(seconds * 1_000_000))
