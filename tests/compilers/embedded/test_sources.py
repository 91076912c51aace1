"""Files, package folders, libraries and generated text."""

import subprocess
import sys

import pytest

from bridge.common.errors import InputError
from bridge.compilers.embedded import fingerprint
from bridge.compilers.embedded.frontend import read_model
from bridge.compilers.embedded.pipeline import compile_model
from bridge.compilers.language.sources import Sources
from tests.compilers.embedded.harness import Instance

PACKAGE = {
    "Site/package.mo": 'within;\npackage Site "a"+"b" constant Real head = 3;\n annotation(a = 1);\nend Site;',
    "Site/Parts/package.mo": "within Site;\npackage Parts end Parts;",
    "Site/Parts/Pump.mo": "within Site.Parts;\nmodel Pump\n  extends Lib.Unit;\n"
    "  Real q = if failed then 0 else head;\nend Pump;",
    "Site/Plant.mo": "within Site;\nmodel Plant\n  Parts.Pump pump;\n  output Real q = pump.q;\nend Plant; // end",
    "Lib.mo": "package Lib partial model Unit input Boolean failed = false; end Unit; end Lib;",
}


@pytest.fixture
def site(tmp_path):
    for name, text in PACKAGE.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def read_file(source, *libraries):
    sources = Sources.gather(source, libraries)
    return read_model(sources, sources.choose_class(None))


def read(folder, text, encoding="utf-8"):
    (folder / "File.mo").write_bytes(text.encode(encoding))
    return read_file(folder / "File.mo")


def test_generated_text_wires_an_input_into_a_package(site):
    wrapper = "model W input Boolean u; extends Site.Plant(pump(failed = u)); end W;"
    compile_model(Sources.gather(site / "Site", [site / "Lib.mo"]), "W", site / "W.fmu", wrapper)
    plant = Instance(site / "W.fmu").start()
    assert plant["q"] == 3
    plant.event({"u": True})
    assert plant["q"] == 0


@pytest.mark.parametrize("source", ["Site", "Site/package.mo", "Site/Plant.mo"])
def test_any_part_of_a_package_loads_all_of_it(site, source):
    assert read_file(site / source, site / "Lib.mo", site / "Site").name == "Site.Plant"


def test_an_error_is_placed_in_the_file_that_holds_it(site):
    pump = site / "Site/Parts/Pump.mo"
    pump.write_text(pump.read_text().replace("head", "haed"))
    with pytest.raises(InputError, match='did you mean "head"') as caught:
        read_file(site / "Site", site / "Lib.mo")
    assert (caught.value.problems[0].where.file, caught.value.problems[0].where.line) == (pump, 4)


def test_a_top_level_input_that_a_derived_model_wires_is_no_longer_one(tmp_path):
    text = "model A input Real u; input Boolean b = true; end A; model B input Real v; extends A(u = 2*v); end B;"
    assert {v.name for v in read(tmp_path, text).variables if v.causality == "input"} == {"v", "b"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows(tmp_path, encoding):
    model = read(tmp_path, 'model A\r\n  Real t = 1 "in \N{DEGREE SIGN}C";\r\nend A;\r\n', encoding=encoding)
    assert (model.variables[0].description, model.variables[0].where.line) == ("in \N{DEGREE SIGN}C", 2)


def test_the_fingerprint_is_stable_and_loads_nothing_heavy():
    script = (
        "import sys; from bridge.compilers.embedded import fingerprint;"
        "print(fingerprint(), *{'rumoca', 'scipy', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [fingerprint()]
