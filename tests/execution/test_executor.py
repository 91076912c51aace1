"""The executor frees what it creates, and honours the options and the FMUs' limits in every command."""

import zipfile
from collections import Counter

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from bridge.compilers.c_compiler import build_library
from tests.analysis.studies import write_study
from tests.fmi.lag import SOURCE, Habit, fmu, model, study

LOGGING = """#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
static void note(const char *what) {{
    FILE *f = fopen("{log}", "a"); fprintf(f, "%s:%d\\n", what, getpid()); fclose(f);
}}
#define calloc(count, size) (note("new"), calloc(count, size))
#define free(instance) (note("free"), {freeing})
"""


def logged_sweep(folder, is_single=False, freeing="free(instance)"):
    """Sweeps three cases of an FMU that logs each new and each freed instance. Gives the counts by process."""
    log = folder / "log"
    (folder / "logged.c").write_text(LOGGING.format(log=log, freeing=freeing) + SOURCE.read_text())
    build_library([folder / "logged.c"], folder / "logged.so", defines=["FMI=2"])
    claim = f'<ModelExchange canBeInstantiatedOnlyOncePerProcess="{str(is_single).lower()}"'.encode()
    with zipfile.ZipFile(fmu(binary=folder / "logged.so")) as old, zipfile.ZipFile(folder / "Lag.fmu", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<ModelExchange", claim))
    keys = study(model(str(folder / "Lag.fmu")), parameters={"k": 1})
    sweep = bridge.sweep(bridge.Study(keys), {"k": [1, 2, 3]}, histories=4, jobs=1)
    assert [case.results.aborted_histories for case in sweep.cases] == [0, 0, 0]
    return Counter(log.read_text().split())


def test_a_worker_frees_the_fmus_of_each_plan_but_the_last(tmp_path):
    new, freed = logged_sweep(tmp_path).values()
    assert new > 3 and freed == new - 1


@pytest.mark.slow
def test_an_fmu_that_allows_one_instance_a_process_gets_no_second(tmp_path):
    counts = logged_sweep(tmp_path, is_single=True)
    assert len(counts) > 3 and set(counts.values()) == {1}


@pytest.mark.slow
def test_an_fmu_that_crashes_when_it_is_freed_costs_no_history(tmp_path):
    assert any(key.startswith("free") for key in logged_sweep(tmp_path, freeing="abort()"))


def test_the_trace_on_a_page_uses_the_workers_and_the_timeout_of_its_run(tmp_path, monkeypatch):
    from bridge.execution.executor import Executor

    used, trace = [], Executor.trace
    monkeypatch.setattr(Executor, "trace", lambda self, *more: used.append(self.resources) or trace(self, *more))
    bridge.run(bridge.Study(study(model(), fails={"rate": 9})), histories=4, jobs=1, history_timeout=7, out=tmp_path)
    assert [(it.jobs, it.history_timeout) for it in used] == [(1, 7)]


def test_verbose_shows_the_work_of_the_solver(tmp_path, in_process):
    words = ["run", str(write_study(tmp_path, study(model(habit=Habit.NONE)))), "-n", "4"]
    shown = CliRunner().invoke(main, [*words, "-v"]).stderr
    assert all(count in shown for count in ("steps", "derivative calls", "Jacobians", "events"))
    assert "Jacobians" not in CliRunner().invoke(main, words).stderr
