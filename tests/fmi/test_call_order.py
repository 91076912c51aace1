"""Every interface against an FMU that checks each call. Its state rises at 1, and at 2 while the part is down."""

import ctypes
import itertools
import os
from contextlib import contextmanager

import pytest
from pytest import approx

import bridge
from bridge.api.studies import as_study
from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from bridge.execution.worker_files import scratch_folder
from tests.fmi.strict import DISCARD, ERROR, FATAL, REFUSERS, fmu, library

INTERFACES = {
    "explicit": (False, {"solver": "explicit"}),
    "cvode": (False, {"solver": "cvode"}),
    "replayed": (False, {"interface": "cs", "step": 0.5}),
    "copied": (True, {"interface": "cs", "step": 0.5}),
}
every_version = pytest.mark.parametrize("version", [2, 3])
every_interface = pytest.mark.parametrize("interface", INTERFACES)


class Log:
    def __init__(self, path):
        self.path = path

    def take(self):
        """The calls that failed on purpose since the last time. No call may have been illegal."""
        lines = self.path.read_text().splitlines()
        self.path.write_text("")
        assert not [line for line in lines if line.startswith("illegal")], list(dict.fromkeys(lines))
        return lines


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setenv("STRICT_LOG", str(tmp_path / "log"))
    (tmp_path / "log").touch()
    return Log(tmp_path / "log")


def model(version, interface, inputs=None, **parameters):
    copies, keys = INTERFACES[interface]
    inputs = inputs or {"u": "100 * part.down + 1e-9 * t", "off": "t > 0.9"}
    keys = keys | {"file": fmu(version, copies), "time_unit": "h", "start_time": 7}
    return keys | {"inputs": inputs, "parameters": parameters}


@contextmanager
def histories(models, measures, **keys):
    """Gives a function that runs the next history, on the same instances, and gives its measures."""
    part = {"failure": {"fixed": 0.3}, "repair": {"fixed": 0.25}}
    keys = {"mission": 1, "models": models, "components": {"part": part}, "top": "part", "measures": measures} | keys
    with scratch_folder() as folder:
        history = History(compile_study(as_study(bridge.Study(keys)), folder).plan)

        def run():
            history.retrace(1, 0)
            return history.sample_now()[: len(measures)]

        yield run


# The part is down from 0.3 to 0.55 and from 0.85, and the state stands still from 0.9.
MEASURES = {
    "x": {"final": "a.x"},
    "high": {"first": "a.high"},
    "y": {"first": "a.y > 2"},
    "ticks": {"final": "a.ticks"},
}
EXPECTED = [1.2, 0.4, 0.85, 2]


@every_version
def test_the_strict_fmu_notices_an_illegal_call(version, log):
    strict = ctypes.CDLL(str(library(version)))
    create = strict.fmi2Instantiate if version == 2 else strict.fmi3InstantiateModelExchange
    create.restype = ctypes.c_void_p
    instance = ctypes.c_void_p(create(None, 0, None, None, (ctypes.c_void_p * 5)() if version == 2 else 0, 0, 0))
    getattr(strict, f"fmi{version}EnterEventMode")(instance)
    with pytest.raises(AssertionError, match="illegal EnterEventMode"):
        log.take()


@every_version
@every_interface
def test_histories_with_events_and_rewinds(version, interface, log):
    with histories({"a": model(version, interface, level=0.5)}, MEASURES) as run:
        for _ in range(3):
            assert run() == approx(EXPECTED, abs=1e-5)
    assert not log.take()


@every_version
@pytest.mark.parametrize(("first", "second"), list(itertools.product(["explicit", "replayed", "copied"], repeat=2)))
def test_models_that_read_each_other(version, first, second, log):
    models = {
        "b": model(5 - version, second, {"u": "100 * a.high + 1e-9 * a.y", "off": "a.ticks >= 2"}),
        "a": model(version, first, {"u": "100 * part.down + 1e-9 * b.x", "off": "t > 0.9"}, level=0.5),
    }
    with histories(models, {"xa": {"final": "a.x"}, "xb": {"final": "b.x"}}) as run:
        for _ in range(2):
            assert run() == approx([1.2, 0.4 + 2 * 0.4], abs=1e-5)
    assert not log.take()


def _refusals():
    for status in (DISCARD, ERROR):
        yield from ((status, interface, "derivatives") for interface in ("replayed", "copied"))
        refusers = REFUSERS if status == ERROR else REFUSERS[:-1]
        yield from itertools.product([status], ("explicit", "cvode"), refusers)


@every_version
@pytest.mark.parametrize(("status", "interface", "refuser"), list(_refusals()))
def test_refused_steps_up_to_the_limit_and_beyond(version, status, interface, refuser, log):
    models = {"a": model(version, interface, ceiling=0.95, refusal=status, refuser=REFUSERS.index(refuser))}
    measures = {"end": {"final": "t"}, "ticks": {"final": "a.ticks"}}
    for level in (0.949, 0.95):
        with histories(
            models,
            measures,
            gates={"full": {"when": f"a.y > {level}"}, "late": {"when": "full.down and t > 0.6"}},
            stop_at=["late"],
        ) as run:
            for _ in range(2):
                assert run() == approx([level - 0.25, 1], abs=1e-5)
        log.take()
    with histories(models, measures, gates={"never": {"when": "a.y > 5"}}) as run:
        for _ in range(2):
            with pytest.raises(HistoryError, match=r": above the ceiling$"):
                run()
    assert log.take()


@every_version
@every_interface
@pytest.mark.parametrize("status", [DISCARD, ERROR, FATAL])
@pytest.mark.slow
def test_a_fault_in_any_call_costs_at_most_that_history(version, interface, status, log):
    """Each of the first 60 calls fails in turn, and then a sample of the later ones."""
    failed_calls = set()
    with histories({"a": model(version, interface, level=0.5)}, MEASURES) as run:
        run()
        call = 0
        while True:
            call += 1 + call // 60
            os.putenv("STRICT_FAULT", f"{call} {status}")
            try:
                outcome = run()
            except HistoryError as error:
                outcome = str(error)
            faults = log.take()
            if isinstance(outcome, str):
                assert outcome.endswith(": the planned fault"), (call, faults)
            else:
                assert outcome == approx(EXPECTED, abs=1e-5), (call, faults)
            if not faults:
                break
            failed_calls.add(faults[0].split()[1])
            assert run() == approx(EXPECTED, abs=1e-5), (call, faults)
            assert not log.take(), (call, faults)
    assert ("DoStep:" if "step" in INTERFACES[interface][1] else "GetDerivatives:") in failed_calls
