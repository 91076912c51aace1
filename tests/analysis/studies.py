"""Small studies with closed forms, and ways to run and compare them."""

import json
import subprocess
import sys
from contextlib import closing

import bridge
from bridge.execution.executor import Resources
from bridge.execution.requests import Answer
from bridge.execution.worker import Worker
from bridge.execution.worker_files import WorkerFiles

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
    """This pool's one worker is the test's own process, so that hundreds of runs take seconds."""

    jobs = 1

    def __init__(self, folder):
        self.worker = Worker(WorkerFiles.create(folder / "worker"))
        self.plan = self.answered = None

    def load(self, plan):
        pass

    def has_idle_worker(self):
        return self.answered is None

    def submit(self, request):
        new_plan = None if request.plan is self.plan else request.plan
        self.plan = request.plan
        self.answered = Answer(request, self.worker.handle(new_plan, request.method, request.arguments))

    def answer(self):
        answered, self.answered = self.answered, None
        return answered

    cancel = answer

    def close(self):
        self.worker.unload()


def work_in_process(monkeypatch):
    monkeypatch.setattr(Resources, "pool", lambda _, folder: closing(_InProcess(folder)))
