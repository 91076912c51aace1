import signal

import pytest

from tests.analysis.studies import work_in_process


@pytest.fixture
def in_process(monkeypatch):
    """Starts no process, and draws no page."""
    work_in_process(monkeypatch)
    monkeypatch.setattr("bridge.report.write", lambda *_: None)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell that runs the suite in the background has it ignore SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
