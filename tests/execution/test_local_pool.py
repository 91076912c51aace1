"""An FMU that misbehaves costs the histories in which it does, and nothing else."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
import pytest

import bridge
from bridge.execution import local_pool
from tests.fmi.lag import Habit, fmu, model, study
from tests.helpers import simulate

HISTORIES = 12


def plant(habit, step=None, file=None, probability=0.2):
    lag = model(file, step, {"trigger": "part.down"}, habit=habit)
    return bridge.Study(study(lag, {"down": {"final": "part.down"}}, {"probability": probability}))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The temporary folder, under an awkward name. Nothing may stay in it, and no process may still use it."""
    fmu()
    folder = tmp_path / "a b+c@é"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())
    processes = subprocess.run(["ps", "-ww", "-eo", "args"], capture_output=True, errors="replace", check=True)
    assert str(tmp_path) not in processes.stdout


@pytest.mark.parametrize(
    ("habit", "step", "words"),
    [
        (Habit.CRASH, None, ["SIGSEGV"]),
        (Habit.ABORT, 0.5, ["SIGABRT", "the pump is on fire"]),
        (Habit.ASSERT, None, ["100% wrong", "level is negative"]),
        (Habit.CHATTER, None, ["never settle", "lag.'a b'"]),
        (Habit.TERMINATE, None, ["terminate()"]),
        (Habit.HANG, None, ["stopped after 1 s"]),
        (Habit.FLOOD, None, ["of output"]),
    ],
)
def test_only_the_histories_that_meet_the_fault_are_lost(habit, step, words, scratch):
    doomed = np.flatnonzero(simulate(plant(Habit.NONE), HISTORIES).values["down"]).tolist()
    timeout = 1 if habit == Habit.HANG else 100
    results = bridge.run(plant(habit, step), histories=HISTORIES, jobs=1, history_timeout=timeout)
    assert doomed and [failure.history for failure in results.failures] == doomed
    assert all(word in failure.message for failure in results.failures for word in words)
    estimate = results.events["part"].unreliability
    has_settled = habit == Habit.TERMINATE  # the others abort before the first state
    assert estimate.value == has_settled * len(doomed) / HISTORIES and estimate.high > len(doomed) / HISTORIES + 0.2


def test_a_campaign_that_cannot_run_leaves_nothing_behind(scratch):
    with pytest.raises(bridge.RunError, match="level is negative"):
        bridge.run(plant(Habit.ASSERT, probability=1), histories=4, jobs=1)


def test_a_leaky_worker_is_replaced_and_no_result_changes(monkeypatch):
    sizes, on_reply = [], local_pool.LocalPool._on_reply

    def noting(self, worker, reply):
        sizes.append(reply.size)
        return on_reply(self, worker, reply)

    monkeypatch.setattr(local_pool.LocalPool, "_on_reply", noting)
    leaky = bridge.run(plant(Habit.LEAK), histories=10_000, jobs=1)  # which loses 300 MB
    assert 50e6 < max(sizes) - min(sizes) < 200e6
    assert leaky.values["down"].tolist() == simulate(plant(Habit.NONE), 10_000).values["down"].tolist()


def _shyfta_run(folder, keys, *options):
    (folder / "study.yaml").write_text(json.dumps(keys))
    command = [sys.executable, "-c", "from bridge.cli import main; main()", "run", folder / "study.yaml", *options]
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background inherits deafness
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=listen)


def test_two_runs_at_once_under_awkward_paths_give_the_same_valid_json(tmp_path, scratch):
    folder = tmp_path / "study a b+c@é"
    folder.mkdir()
    shutil.copy(fmu(), folder)
    keys = study(model("Lag.fmu", inputs={"trigger": "part.down"}, habit=Habit.ASSERT), fails={"rate": "0.2 * lag.x"})
    runs = [_shyfta_run(folder, keys, "-n", "40", "--json", "-j", jobs) for jobs in ("1", "2")]
    first, second = (json.loads(run.communicate()[0]) for run in runs)
    assert [run.returncode for run in runs] == [3, 3]
    assert first["failed_histories"] and all(first[key] == second[key] for key in ("events", "measures", "failures"))


def test_ctrl_c_ends_a_worker_that_hangs(tmp_path, scratch):
    keys = study(model(inputs={"trigger": "true"}, habit=Habit.HANG))
    run = _shyfta_run(tmp_path, keys, "-j", "1")
    while run.poll() is None and not any(it.read_bytes() == bytes(8) for it in scratch.glob("*/*.marker")):
        time.sleep(0.02)
    os.kill(run.pid, signal.SIGINT)
    assert "Traceback" not in run.communicate()[1] and run.returncode != 0
