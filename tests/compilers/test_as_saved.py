"""Files and packages as editors on other systems save them give the clean ones' result."""

import fmpy
import pytest

from bridge.common.errors import InputError
from bridge.compilers import export_fmu
from bridge.compilers.embedded.frontend import read_model
from bridge.compilers.language.sources import Sources
from bridge.compilers.structure import structure_of
from tests.compilers.openmodelica.marks import needs_omc

HOT = "in \N{DEGREE SIGN}C, \N{LATIN SMALL LETTER A WITH GRAVE} l'entr\N{LATIN SMALL LETTER E WITH ACUTE}e"
FOLDER = "\N{LATIN CAPITAL LETTER E WITH ACUTE}tudes de s\N{LATIN SMALL LETTER U WITH CIRCUMFLEX}ret\xe9"
SITE = {
    "Site/package.mo": f'package Site "{HOT}"\n  constant Real base = 20;\nend Site;\n',
    "Site/Parts/package.mo": "within Site;\npackage Parts\nend Parts;\n",
    "Site/Parts/Pump.mo": f"within Site.Parts;\nmodel Pump // {HOT}\n  input Boolean failed = false;\n"
    f'  parameter Real inlet = base + 1 "{HOT}";\n  Real T = if failed then 90 else inlet;\nend Pump;\n',
    "Site/Aux.mo": "within Site;\nmodel Aux\n  Parts.Pump pump;\n  Real x(start = 0, fixed = true);\nequation\n"
    "  der(x) = pump.T;\n  annotation(experiment(StartTime = 0, StopTime = 8.64e4));\nend Aux;\n",
}
WAYS = {
    "clean": {},
    "marked": {"encoding": "utf-8-sig"},
    "utf_16": {"encoding": "utf-16"},
    "windows": {"encoding": "cp1252", "line_end": "\r\n"},
    "old_mac": {"line_end": "\r"},
    "tabs": {"indent": "\t"},
    "capitals": {"suffix": ".MO"},
}


def saved(folder, encoding="utf-8", line_end="\n", indent="  ", suffix=".mo", files=SITE):
    for name, text in files.items():
        path = (folder / FOLDER / name).with_suffix(suffix)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.replace("  ", indent).replace("\n", line_end).encode(encoding))
    return path


def saved_in_every_way(folder):
    """Each file in another way, beside what macOS leaves on a foreign disk."""
    for (name, text), way in zip(SITE.items(), ("utf_16", "capitals", "windows", "marked"), strict=True):
        path = saved(folder, **WAYS[way], files={name: text})
    path.with_name("._Aux.mo").write_bytes(b"\0\5\26\7")
    return path


@pytest.mark.parametrize("way", WAYS)
def test_the_structure_and_the_embedded_compilers_model(tmp_path, way):
    sources = Sources.gather(saved(tmp_path, **WAYS[way]))
    assert sources.choose_class(None) == "Site.Aux"
    inlet = structure_of(sources, None, "embedded").variables["pump.inlet"]
    assert (inlet.value, inlet.where.line) == (21, 4)
    inlet = next(variable for variable in read_model(sources, "Site.Aux").variables if variable.name == "pump.inlet")
    assert (inlet.description, inlet.where.file.stem, inlet.where.line) == (HOT, "Pump", 4)


@pytest.mark.parametrize("compiler", ["embedded", pytest.param("openmodelica", marks=needs_omc)])
def test_the_fmu(tmp_path, compiler):
    export = export_fmu(saved_in_every_way(tmp_path), compiler=compiler, inputs=["pump.failed"])
    assert export.path.name == "Aux_.fmu"  # Windows keeps the name AUX for a device
    description = fmpy.read_model_description(export.path, validate=False)
    assert {variable.name: variable.description for variable in description.modelVariables}["pump.inlet"] == HOT
    assert float(description.defaultExperiment.stopTime) == 86400
    assert fmpy.simulate_fmu(export.path, validate=False, stop_time=2, output=["x"])[-1]["x"] == pytest.approx(42)


@pytest.mark.parametrize("compiler", ["embedded", pytest.param("openmodelica", marks=needs_omc)])
def test_a_mistake_keeps_its_file_and_line(tmp_path, compiler):
    misspelt = {name: text.replace("else inlet", "else inlte") for name, text in SITE.items()}
    with pytest.raises(InputError, match=rf"{FOLDER}.Site.Parts.Pump\.MO:5: .*inlte"):
        export_fmu(saved(tmp_path, "utf-16", "\r\n", suffix=".MO", files=misspelt), compiler=compiler)
