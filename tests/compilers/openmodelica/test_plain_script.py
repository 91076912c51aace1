import re
import shutil
import subprocess
from pathlib import Path

import fmpy
import pytest

from fmus.export import plants_in
from tests.compilers.openmodelica.marks import needs_omc

PROJECT = Path(__file__).parents[3]
SCRIPT = PROJECT / "fmus" / "export.mos"


def test_the_script_lists_every_plant():
    listed = re.findall(r'\{"\.\./(examples/.*?)", "', SCRIPT.read_text())
    plants = plants_in(PROJECT / "examples")
    assert sorted(listed) == sorted(plant.source.relative_to(PROJECT).as_posix() for plant in plants)


@needs_omc
@pytest.mark.slow
def test_the_script_exports_them(tmp_path):
    for folder in ("examples", "modelica"):
        shutil.copytree(PROJECT / folder, tmp_path / folder)
    (tmp_path / "fmus").mkdir()
    subprocess.run(["omc", SCRIPT], cwd=tmp_path / "fmus", check=True)
    fmus = {file.stem: fmpy.read_model_description(file, validate=False) for file in tmp_path.glob("fmus/*.fmu")}
    assert len(fmus) == len(plants_in(PROJECT / "examples"))
    assert fmus["HeatedTank"].modelExchange and fmus["HeatedTank"].numberOfContinuousStates == 2
    assert sum(variable.causality == "input" for variable in fmus["CoolingWithInputs"].modelVariables) == 5
