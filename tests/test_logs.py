import logging

from bridge.logs import Repeats


def test_a_repeated_fault_is_logged_once_and_then_with_its_count():
    now = [0.0]
    repeats = Repeats(lambda: now[0])

    def shown(text, level=logging.WARNING):
        record = logging.makeLogRecord({"msg": "%s", "args": (text,), "levelno": level})
        return repeats.filter(record) and record.getMessage()

    assert [shown("dead"), shown("dead"), shown("other"), shown("dead")] == ["dead", 0, "other", 0]
    assert repeats.held_back() == [("dead", 2)]
    now[0] = 61
    assert shown("dead") == "dead (repeated 2 times)"
    assert shown("tag\nERROR forged\x1b[2J", logging.INFO) == r"tag\x0aERROR forged\x1b[2J"
