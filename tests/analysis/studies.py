"""Small studies with closed forms, and ways to run and compare them."""

import json
import subprocess
import sys
from contextlib import contextmanager

import numpy as np

import bridge
from bridge.engine.block import Block
from bridge.engine.history import History
from bridge.execution.backends import Resources, Workers

ONE_PART = {
    "mission": 1,
    "parameters": {"rate": 0.2, "price": 1},
    "components": {"part": {"failure": {"rate": "rate"}}},
    "measures": {"life": {"first": "part.down"}, "cost": {"integral": "price * part.down"}},
    "top": "part",
}

REPAIRABLE = {
    "mission": 100,
    "parameters": {"rate": 0.03},
    "components": {name: {"failure": {"rate": "rate"}, "repair": {"rate": 0.2}} for name in "abc"},
    "gates": {"top": {"atleast": 2, "of": ["a", "b", "c"]}},
    "measures": {"loss": {"integral": "0.1 * top.down"}, "first_loss": {"first": "top.down"}},
    "top": "top",
}


def study(keys, **changes):
    return bridge.Study(keys | changes)


def bits(found):
    """All that must not depend on how a campaign was run."""
    data = found if isinstance(found, dict) else found.to_json()
    kept = {key: value for key, value in data.items() if key != "seconds"}
    if "cases" in kept:
        kept["cases"] = [case | {"results": bits(case["results"])} for case in kept["cases"]]
    return kept


def write_study(folder, keys):
    path = folder / "study.yaml"
    path.write_text(json.dumps(keys))
    return path


def start(*words, **options):
    """The command, in a process of its own."""
    command = [sys.executable, "-m", "bridge", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


class _InProcess:
    """A pool of one worker that is the test's own process, so that hundreds of campaigns take seconds."""

    jobs, answered = 1, None

    def load(self, plan):
        self.plan, self.history = plan, History(plan)

    def has_idle_worker(self):
        return self.answered is None

    def submit(self, ticket, _, seed, start, stop, skipped):
        block = Block(self.plan, self.history, start, stop)
        self.answered = ticket, block.run(seed, skipped, np.zeros(1, np.int64), str)

    def answer(self):
        answered, self.answered = self.answered, None
        return answered


def work_in_process(monkeypatch):
    @contextmanager
    def workers(*_):
        yield Workers(_InProcess())

    monkeypatch.setattr(Resources, "workers", workers)
