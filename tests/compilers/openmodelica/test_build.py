"""Our build of OpenModelica's C sources, against OpenModelica's own build of them."""

import ctypes
import logging
import zipfile

import fmpy
import numpy as np
import pytest

from bridge.compilers import export_fmu
from bridge.compilers.openmodelica import build as omc_build
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

# A table from a library of external C, a linear and a non-linear system, a delay, a string, an event, and a function
# that indexes arrays of each kind.
MODEL = """
model M
  function series
    input Real u;
    output Real y = 0;
  protected
    Real powers[3] = {u, u ^ 2, 1 / (1 + u ^ 2)};
    Real weights[2, 3] = [1, 2, 3; 4, 5, 6] * u;
    Integer order[3] = {3, 1, 2};
  algorithm
    for k in 1:3 loop
      y := y + weights[2, k] * powers[order[k]];
    end for;
    annotation(Inline = false);
  end series;
  output Real sum = series(x);
  Modelica.Blocks.Sources.CombiTimeTable table(table = [0, 1; 1, 3; 2, 2]);
  parameter String name = "one";
  Real x(start = 1, fixed = true);
  output Real root(start = 1), a, b, late;
equation
  der(x) = table.y[1] - root;
  root + exp(root) = x;
  (2 + x) * a + b = 1;
  a - (2 + x) * b = time;
  late = delay(x, 0.3);
  when x > 2 then reinit(x, 1); end when;
end M;
"""
FALLBACK = "builds this model itself"


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "bridge.compilers")
    return caplog


def test_both_builds_give_the_same_numbers(write, notes, monkeypatch, tmp_path):
    ours = export_fmu(write(MODEL)).path
    assert "Compiling" in notes.text
    assert FALLBACK not in notes.text
    monkeypatch.setattr(omc_build, "_FLAGS", ("--no-such-option",))
    theirs = export_fmu(write(MODEL + "\n")).path
    assert FALLBACK in notes.text
    first, second = (fmpy.simulate_fmu(fmu, stop_time=2, validate=False) for fmu in (ours, theirs))
    assert np.ptp(first["root"]) > 0.3
    assert np.ptp(first["sum"]) > 1
    assert first.tobytes() == second.tobytes()
    library = ctypes.CDLL(zipfile.ZipFile(ours).extract("binaries/linux64/M.so", tmp_path))
    assert all(hasattr(library, name) for name in ("omc_assert", "omc_assert_simulation", "delayImpl"))


def test_the_runtime_is_compiled_once_whatever_the_model_needs_of_it(write, notes):
    export_fmu(write(MODEL))
    notes.clear()
    export_fmu(write("model N Real x(start = 0, fixed = true); equation der(x) = 1; end N;", "N.mo"))
    assert "Compiling" in notes.text
    assert "runtime" not in notes.text


def test_a_file_that_the_model_loads_is_packed(write, notes):
    write("#1\ndouble t(2,2)\n0 1\n1 3\n", "P/Resources/t.txt")
    package = """package P model M
      Modelica.Blocks.Sources.CombiTimeTable table(tableOnFile = true, tableName = "t",
        fileName = Modelica.Utilities.Files.loadResource("modelica://P/Resources/t.txt"));
      output Real y = table.y[1];
    end M; end P;"""
    fmu = export_fmu(write(package, "P/package.mo")).path
    assert FALLBACK not in notes.text
    assert any(name.endswith("/t.txt") for name in zipfile.ZipFile(fmu).namelist())
    assert fmpy.simulate_fmu(fmu, stop_time=0.5, validate=False)["y"][-1] == pytest.approx(2)
