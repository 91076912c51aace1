import json
import os
import shutil
import signal
import socket
import tempfile

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from bridge.common.resources import shipped
from tests.analysis.studies import REPAIRABLE, bits, study, write_study

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")


def listening():
    """The addresses on which this process and its descendants listen."""
    me = psutil.Process()
    sockets = (found for process in (me, *me.children(recursive=True)) for found in _sockets(process))
    return {found.laddr for found in sockets if found.status == psutil.CONN_LISTEN}


def _sockets(process):
    try:
        return process.net_connections()
    except psutil.NoSuchProcess:
        return []


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    before = listening()
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}
        yield client


def test_without_a_scheduler_nothing_listens():
    before, during = listening(), []
    bridge.run(study(REPAIRABLE), histories=10, jobs=1, progress=lambda _: during.append(listening()))
    assert during[-1] <= before


def test_a_sweep_on_a_cluster_has_the_bits_of_a_local_one(client, tmp_path):
    file = write_study(tmp_path, REPAIRABLE)
    words = ["sweep", str(file), "--vary", "rate=0.02,0.04", "--precision", "10%", "--json"]
    printed = CliRunner().invoke(main, [*words, "--scheduler", client.scheduler.address], catch_exceptions=False)
    local = bridge.sweep(file, {"rate": "0.02,0.04"}, precision="10%", jobs=1)
    assert bits(json.loads(printed.stdout)) == bits(local)


def test_models_reach_workers_that_share_no_disk_and_a_lost_worker_changes_no_bit(client, tmp_path, monkeypatch):
    tank = bridge.load(shipped("examples") / "heated-tank/study.yaml", compiler="embedded")
    local = bridge.run(tank, histories=5000, jobs=1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    victim, removed, killed_at = min(client.run(os.getpid).values()), [], []

    def sabotage(status):
        for folder in tmp_path.glob("shyfta-*/model-*"):
            shutil.rmtree(folder)
            removed.append(folder)
        if status.histories >= 32 and not killed_at:
            os.kill(victim, signal.SIGKILL)
            killed_at.append(status.histories)

    assert bits(bridge.run(tank, histories=5000, scheduler=client, progress=sabotage)) == bits(local)
    assert removed
    assert killed_at[0] < 5000


def test_a_crash_in_a_history_spares_the_dask_worker(client):
    def crash(is_down):
        import os

        return os._exit(9) if is_down else 0.0

    keys = {"components": {"a": {"failure": {"rate": 0.3}}}, "measures": {"m": {"final": "crash(a.down)"}}}
    crashing = bridge.Study(keys, mission=1, top="a", functions={"crash": crash})
    client.wait_for_workers(2)
    workers = client.run(os.getpid)
    results = bridge.run(crashing, histories=8, scheduler=client)
    assert 0 < results.failed_histories < 8
    assert "ended with status 9" in results.failures[0].message
    assert client.run(os.getpid) == workers


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(bridge.RunError, match="no Dask scheduler answers"):
            bridge.run(study(REPAIRABLE), scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
