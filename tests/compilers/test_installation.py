"""Finding OpenModelica, and what `shyfta doctor` says of it."""

import json
import os
import sys

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from bridge.compilers.openmodelica import installation
from tests.compilers.fake_omc import FakeOmc
from tests.compilers.openmodelica.marks import needs_omc

SETTINGS = (
    "SHYFTA_OMC",
    "OPENMODELICAHOME",
    "OPENMODELICALIBRARY",
    "MAMBA_ROOT_PREFIX",
    "CONDA_ROOT",
    "CONDA_EXE",
    "CC",
)


@pytest.fixture
def install(tmp_path, monkeypatch, write):
    """A machine with nothing on it, and a function that makes a conda environment there."""

    def forget():
        for name in SETTINGS:
            monkeypatch.delenv(name, raising=False)

    def install(folder):
        write("", f"{folder}/conda-meta/history")
        write("package Modelica end Modelica;", f"{folder}/lib/omlibrary/Modelica 3.2.3/package.mo")
        FakeOmc(tmp_path / folder / "bin", monkeypatch)
        for tool in ("cmake", "x86_64-conda-linux-gnu-cc"):
            write("", f"{folder}/bin/{tool}").chmod(0o755)
        forget()
        return tmp_path / folder

    forget()
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    for prefix in ("prefix", "base_prefix"):
        monkeypatch.setattr(sys, prefix, str(tmp_path / "python"))
    return install


@pytest.mark.parametrize("folder", ["micromamba/envs/shyfta", "miniforge3/envs/shyfta", "python", "listed/shyfta"])
def test_an_environment_that_is_not_activated_is_found_with_its_library_and_tools(install, write, tmp_path, folder):
    write(f"{tmp_path}/removed/shyfta\n{tmp_path}/listed/shyfta\n", ".conda/environments.txt")
    home = install(folder)
    findings = bridge.doctor()
    assert f"OpenModelica 1.27.0, {home}/bin/omc" in findings["OpenModelica"].found
    assert findings["Standard Library"].found == f"Modelica 3.2.3, in {home}/lib/omlibrary"
    assert findings["cmake"].found == f"{home}/bin/cmake"
    assert findings["C compiler"].found == f"{home}/bin/x86_64-conda-linux-gnu-cc"
    assert (findings["zip"].found, findings["zip"].advice[:10]) == (None, "Install it")


def test_the_users_libraries_come_first_and_the_variable_replaces_all(install, write, tmp_path, monkeypatch):
    home = install("python")
    users = write("package Modelica end Modelica;", ".openmodelica/libraries/Modelica 4.1.0/package.mo").parents[1]
    assert installation.find().environment()["OPENMODELICALIBRARY"] == f"{users}{os.pathsep}{home}/lib/omlibrary"
    monkeypatch.setenv("OPENMODELICALIBRARY", str(tmp_path / "absent"))
    assert "Correct or unset OPENMODELICALIBRARY" in bridge.doctor()["Standard Library"].advice


def test_a_bare_machine_is_told_what_to_install(install):
    install("micromamba/envs/other")
    result = CliRunner().invoke(main, ["doctor"])
    assert result.exit_code == 0
    assert "conda create -n shyfta" in result.output
    assert "pip install ziglang" in result.output


def test_a_wrong_setting_is_reported_and_not_raised(install, monkeypatch):
    monkeypatch.setenv("SHYFTA_OMC", "/no/omc")
    findings = json.loads(CliRunner().invoke(main, ["doctor", "--json"]).output)["findings"]
    assert findings[0]["found"] is None
    assert 'SHYFTA_OMC names "/no/omc"' in findings[0]["advice"]


@needs_omc
def test_the_real_installation_lacks_nothing():
    assert [name for name, finding in bridge.doctor().items() if finding.found is None] == []
