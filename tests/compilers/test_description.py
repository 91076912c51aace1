"""What the engine reads from the model description of either compiler's FMU, and a class without a file."""

import zipfile

import fmpy
import pytest
from fmpy.validation import validate_fmu

import bridge
from bridge.compilers import export_fmu
from tests.compilers.openmodelica.marks import needs_omc

COMPILERS = ["embedded", pytest.param("openmodelica", marks=needs_omc)]
PACKAGE = """\
package P
  type Mode = enumeration(off "stopped", slow, fast);
  model Pump
    type Size = enumeration(small, large);
    parameter Size size = Size.large;
    input Mode mode = Mode.slow;
    parameter Integer stages = 2;
    Real x(start = 0, fixed = true);
  equation
    der(x) = if mode == Mode.fast and size == Size.large then stages else 1;
  end Pump;
  model Base Pump pump[2]; annotation(experiment(StartTime = -5, StopTime = 3)); end Base;
  model Derived extends Base; end Derived;
end P;
"""


@pytest.mark.parametrize("compiler", COMPILERS)
def test_the_start_time_and_the_enumerations_survive_inheritance_and_a_wrapper(write, compiler):
    export = export_fmu(write(PACKAGE), "P.Derived", compiler=compiler, inputs=["pump[2].mode"])
    description = fmpy.read_model_description(export.path, validate=False)
    assert float(description.defaultExperiment.startTime) == -5
    variables = {variable.name: variable for variable in description.modelVariables}

    def items(name):
        return [(item.name, int(item.value)) for item in variables[name].declaredType.items]

    assert items(export.renamed["pump[2].mode"]) == [("off", 1), ("slow", 2), ("fast", 3)]
    assert items("pump[1].size") == [("small", 1), ("large", 2)]
    assert variables["pump[1].stages"].type == "Integer"
    if compiler == "embedded":
        assert validate_fmu(export.path) == []


@pytest.mark.parametrize("keys", [{"libraries": ["lib/P.mo"]}, {"library_paths": ["lib"]}])
def test_a_class_of_the_users_own_library_needs_no_file(write, monkeypatch, keys):
    monkeypatch.chdir(write(PACKAGE, "lib/P.mo").parent.parent)
    assert bridge.check(study_of({"class": "P.Base", **keys}))["plant"].states == 2


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({}, "a model needs `file` or `class`"),
        ({"class": "a b"}, '"a b" is not the name of a Modelica class'),
        ({"class": "Modelica.Blocks.Examples.Filter"}, "(?s)library Modelica was not found.*Install OpenModelica"),
    ],
)
def test_mistakes_in_naming_a_class(model, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.check(study_of(model))


def study_of(model):
    return bridge.Study(mission=1, models={"plant": model}, components={"c": {"failure": {"rate": 1}}}, top="c")


@pytest.mark.parametrize("place", ["{folder}/Other{suffix}", "{folder}/base{suffix}", "{fmi3_folder}/Base{suffix}"])
def test_a_binary_under_another_name_is_named(write, tmp_path, place):
    place = place.format(folder=fmpy.platform, fmi3_folder=fmpy.platform_tuple, suffix=fmpy.sharedLibraryExtension)
    description = (
        '<fmiModelDescription fmiVersion="2.0" modelName="Base" guid="1"><ModelExchange modelIdentifier="Base"/>'
        '<ModelVariables><ScalarVariable name="x" valueReference="0"><Real/></ScalarVariable></ModelVariables>'
        "<ModelStructure/></fmiModelDescription>"
    )
    with zipfile.ZipFile(tmp_path / "m.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", description)
        archive.writestr(f"binaries/{place}", "")
    with pytest.raises(bridge.InputError, match=f"has no binary .*, but it has {place}"):
        bridge.check(study_of({"file": str(tmp_path / "m.fmu")}))
