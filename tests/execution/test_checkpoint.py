import json
import random
import resource
import signal
import time
import zipfile

import numpy as np
import pytest

import bridge
from bridge.execution.checkpoint import open_store
from tests.analysis.studies import REPAIRABLE, bits, start, study, write_study


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def stored_histories(folder):
    path = folder / "checkpoint/totals.npz"
    return json.loads(np.load(path, allow_pickle=False)["state.json"])["histories"] if path.exists() else 0


def test_any_number_of_workers_gives_the_same_bits():
    one, three = (bridge.run(study(REPAIRABLE), precision="1%", jobs=jobs) for jobs in (1, 3))
    assert bits(one) == bits(three)


def test_an_extended_run_has_the_bits_of_a_direct_one(tmp_path, in_process):
    for histories in (3, 30, 33, 1001, 1001, 7777):
        statuses, before = [], stored_histories(tmp_path)
        extended = bridge.run(study(REPAIRABLE), histories=histories, out=tmp_path, progress=statuses.append)
        direct = bridge.run(study(REPAIRABLE), histories=histories)
        assert bits(extended) == bits(direct)
        assert np.array_equal(extended.values["loss"], direct.values["loss"])
        assert statuses[0].resumed == before
    assert stored_histories(tmp_path) > 7777 * 8 / 9
    assert json.loads((tmp_path / "results.json").read_text()) == extended.to_json()


def test_a_precision_can_be_repeated_and_tightened(tmp_path, in_process):
    for precision in ("5%", "5%", "2%"):
        stored = bridge.run(study(REPAIRABLE), precision=precision, out=tmp_path)
        assert bits(stored) == bits(bridge.run(study(REPAIRABLE), precision=precision))


def test_failed_histories_survive_a_resume(tmp_path, in_process):
    failing = study(REPAIRABLE, measures={"bad": {"final": "1 / (1 - top.down)"}})
    bridge.run(failing, histories=500, out=tmp_path)
    extended = bridge.run(failing, histories=1000, out=tmp_path)
    assert extended.failed_histories > 10
    assert bits(extended) == bits(bridge.run(failing, histories=1000))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stores_what_is_done(tmp_path, in_process, number):
    handler = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(bridge.Interrupted) as interruption:
            bridge.run(
                study(REPAIRABLE),
                histories=10**9,
                out=tmp_path,
                progress=lambda status: status.histories and signal.raise_signal(number),
            )
    finally:
        signal.signal(number, handler)
    partial = interruption.value.results
    assert (partial.stopping.reason, partial.histories) == ("interrupt", stored_histories(tmp_path))
    histories = partial.histories + 1000
    resumed = bridge.run(study(REPAIRABLE), histories=histories, out=tmp_path)
    assert bits(resumed) == bits(bridge.run(study(REPAIRABLE), histories=histories))


@pytest.mark.parametrize("kills", [1, pytest.param(8, marks=pytest.mark.slow)])
def test_a_run_that_is_killed_at_random_moments_resumes_to_the_same_bits(tmp_path, kills):
    file, out, moments = write_study(tmp_path, REPAIRABLE), tmp_path / "out", random.Random(1)
    for _ in range(kills):
        before, process = stored_histories(out), start("run", file, "-n", "1e12", "-j", 1, "--out", out)
        try:
            while stored_histories(out) == before:
                assert process.poll() is None, process.communicate()
                time.sleep(0.02)
            time.sleep(moments.uniform(0, 0.3 * kills))
        finally:
            process.kill()
            process.communicate()
    histories = stored_histories(out) + 12_345
    printed, log = start("run", file, "-n", histories, "--out", out, "--json").communicate()
    assert "resuming after" in log
    assert bits(json.loads(printed)) == bits(bridge.run(file, histories=histories))


def test_a_full_disk_spares_the_last_checkpoint(tmp_path, in_process):
    bridge.run(study(REPAIRABLE), histories=100, out=tmp_path)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, limits[1]))
    try:
        with pytest.raises(bridge.RunError, match="the same command resumes"):
            bridge.run(study(REPAIRABLE), histories=2000, out=tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before
    resumed = bridge.run(study(REPAIRABLE), histories=2000, out=tmp_path)
    assert bits(resumed) == bits(bridge.run(study(REPAIRABLE), histories=2000))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"seed": 2}, "other inputs: seed"),
        ({"parameters": {"rate": 0.04}}, {}, "other inputs: study"),
        ({"mission": 101}, {}, "other inputs: study"),
        ({}, {"histories": 100}, "more than the 100 histories"),
    ],
)
def test_other_inputs_are_refused_unless_told_to_overwrite(tmp_path, in_process, changes, options, message):
    bridge.run(study(REPAIRABLE), histories=500, out=tmp_path)
    before, other, options = contents(tmp_path), study(REPAIRABLE, **changes), {"histories": 600} | options
    with pytest.raises(bridge.InputError, match=message):
        bridge.run(other, out=tmp_path, **options)
    assert contents(tmp_path) == before
    assert bits(bridge.run(other, out=tmp_path, overwrite=True, **options)) == bits(bridge.run(other, **options))


def test_a_changed_data_file_is_refused_but_not_a_comment(tmp_path, in_process):
    signals = {"signals": {"load": {"file": "load.csv", "column": "load"}}, "record": ["load"]}
    file, out = write_study(tmp_path, REPAIRABLE | signals), tmp_path / "out"
    (tmp_path / "load.csv").write_text("t,load\n0,1\n100,2\n")
    bridge.run(file, histories=50, out=out)
    file.write_text(file.read_text() + "\n# checked\n")
    bridge.run(file, histories=60, out=out)
    (tmp_path / "load.csv").write_text("t,load\n0,1\n100,3\n")
    with pytest.raises(bridge.InputError, match="other inputs: data files"):
        bridge.run(file, histories=70, out=out)


def test_results_without_a_checkpoint_are_not_overwritten(tmp_path, in_process):
    (tmp_path / "results.json").write_text("mine")
    with pytest.raises(bridge.InputError, match="--overwrite"):
        bridge.run(study(REPAIRABLE), out=tmp_path)
    assert (tmp_path / "results.json").read_text() == "mine"


def test_no_file_of_the_report_replaces_one_of_the_users(tmp_path):
    bridge.run(study(REPAIRABLE), histories=50, jobs=1, out=tmp_path / "whole")
    names = [path.name for path in (tmp_path / "whole").glob("[!.]*.*")]
    assert {"results.json", "report.html", "shares.csv"} <= set(names)
    for name in names:
        (tmp_path / name).touch()
        with open_store(tmp_path, False) as store, pytest.raises(bridge.InputError, match=name):
            store.claim({}, {})
        (tmp_path / name).unlink()


def test_a_concurrent_run_is_refused(tmp_path):
    with open_store(tmp_path, False), pytest.raises(bridge.InputError, match="another run is using"):
        bridge.run(study(REPAIRABLE), out=tmp_path, overwrite=True)


def with_pickle(path):
    with zipfile.ZipFile(path, "a") as archive, archive.open("extra.npy", "w") as stream:
        np.save(stream, np.array([{}], object))


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("totals.npz", lambda path: path.write_bytes(path.read_bytes()[:999]), "damaged"),
        ("totals.npz", with_pickle, "damaged"),
        ("manifest.json", lambda path: path.write_text("[]"), "damaged"),
        ("manifest.json", lambda path: path.write_text('{"format": 2}'), "have format 2"),
        ("manifest.json", lambda path: path.unlink(), "no run that can be resumed"),
    ],
)
def test_a_store_that_cannot_be_trusted_is_refused(tmp_path, in_process, name, damage, message):
    bridge.run(study(REPAIRABLE), histories=50, out=tmp_path)
    damage(tmp_path / "checkpoint" / name)
    with pytest.raises(bridge.InputError, match=message):
        bridge.run(study(REPAIRABLE), histories=100, out=tmp_path)
