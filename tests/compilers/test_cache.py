import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bridge.common.errors import RunError
from bridge.compilers import export_fmu
from tests.compilers.fake_omc import FakeOmc

MODEL = "model M Real x(start = 0, fixed = true); equation der(x) = 1; end M;"


def test_the_same_content_is_exported_once_wherever_it_lies(omc, write):
    first = export_fmu(write(MODEL))
    assert export_fmu(write(MODEL, "moved/M.mo"), inputs=["x"]) == first
    assert len(omc.scripts) == 1


def test_the_name_of_a_file_with_two_models_chooses_between_them(omc, write):
    both = "model A end A; model B end B;"
    assert [export_fmu(write(both, f"{name}.mo")).path.name for name in "AB"] == ["A.fmu", "B.fmu"]


def test_a_new_entry_removes_those_that_have_long_been_unused(omc, write):
    unused, used = (export_fmu(write(MODEL + " " * spaces)).path for spaces in (0, 1))
    foreign = unused.parents[1] / "mine.fmu"
    foreign.touch()
    for path in foreign.parent.iterdir():
        os.utime(path, (time.time() - 91 * 24 * 3600,) * 2)
    export_fmu(write(MODEL + " "))
    export_fmu(write(MODEL + "  "))
    assert [path.exists() for path in (unused, used, foreign)] == [False, True, True]
    assert len(list(foreign.parent.glob("*.json"))) == 2


@pytest.mark.parametrize("options", [{"flags": ["-d=x"]}, {"interface": "cs"}, {"libraries": ["Modelica"]}])
def test_other_options_export_again(omc, write, options):
    assert export_fmu(write(MODEL)).path != export_fmu(write(MODEL), **options).path


def test_another_version_exports_again(omc, write, tmp_path, monkeypatch):
    first = export_fmu(write(MODEL))
    FakeOmc(tmp_path / "newer", monkeypatch).set(version="v1.28.0")
    second = export_fmu(write(MODEL))
    assert (second.compiler, second.digest) == ("OpenModelica 1.28.0", first.digest)
    assert second.path != first.path


@pytest.mark.parametrize("edited", ["P/M.mo", "P/Resources/table.txt", "Own.mo", "Installed/package.mo"])
def test_an_edit_to_anything_that_was_read_exports_again(omc, write, tmp_path, edited):
    package = write("package P end P;", "P/package.mo").parent
    write(f"within P; {MODEL}", "P/M.mo")
    write("1 2", "P/Resources/table.txt")
    own = write("package Own end Own;", "Own.mo")
    omc.set(libraries=str(write("package Installed end Installed;", "Installed/package.mo")))
    first = export_fmu(package, libraries=[own])
    write("results", "P/results.csv")
    assert export_fmu(package, libraries=[own]) == first
    write((tmp_path / edited).read_text() + " ", edited)
    second = export_fmu(package, libraries=[own])
    assert second.path != first.path and second.digest != first.digest


def test_data_that_a_single_file_names_counts_as_its_content(omc, write):
    model = write('model M parameter String file = "modelica://M/table.txt"; end M;')
    write("1 2", "table.txt")
    first = export_fmu(model)
    write("1 3", "table.txt")
    assert export_fmu(model).digest != first.digest


def test_data_that_a_file_deep_in_a_package_names_counts_too(omc, write):
    package = write("package P end P;", "P/package.mo").parent
    write("within P; package Sub end Sub;", "P/Sub/package.mo")
    write('within P.Sub; model M parameter String file = "modelica://P/data/table.txt"; end M;', "P/Sub/M.mo")
    write("1 2", "P/data/table.txt")
    first = export_fmu(package)
    write("1 3", "P/data/table.txt")
    assert export_fmu(package).digest != first.digest


@pytest.mark.parametrize(
    "damage",
    [
        lambda fmu: fmu.write_text(""),
        lambda fmu: shutil.rmtree(fmu.parent),
        lambda fmu: next(fmu.parent.parent.glob("*.json")).write_text("{"),
    ],
)
def test_a_damaged_entry_is_built_again(omc, write, damage):
    damage(export_fmu(write(MODEL)).path)
    assert "buildModelFMU" in export_fmu(write(MODEL)).path.read_text()
    assert len(omc.scripts) == 2


def test_concurrent_exports_all_get_a_whole_fmu(omc, write):
    with ThreadPoolExecutor(6) as pool:
        exports = list(pool.map(export_fmu, [write(MODEL)] * 6))
    assert all("buildModelFMU" in export.path.read_text() for export in exports)


def test_a_cache_that_cannot_be_written_is_explained(omc, write, monkeypatch):
    monkeypatch.setenv("SHYFTA_CACHE", str(write("", "a-file")))
    with pytest.raises(RunError, match="SHYFTA_CACHE"):
        export_fmu(write(MODEL))


def test_a_hit_does_not_import_the_embedded_compiler(write):
    built = export_fmu(write(MODEL), compiler="embedded")
    program = (
        "import sys, pathlib, bridge.compilers as compilers;"
        "print(compilers.export_fmu(pathlib.Path(sys.argv[1]), compiler='embedded').path, 'rumoca' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", program, write(MODEL)], text=True)
    assert output.strip() == f"{built.path} False"
