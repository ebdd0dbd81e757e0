import pytest


@pytest.fixture(autouse=True)
def quick_close(monkeypatch):
    monkeypatch.setattr("bridge.links.can.RECEIVE_TIMEOUT_S", 0.01)
