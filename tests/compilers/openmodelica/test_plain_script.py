import shutil
import subprocess
from pathlib import Path

import fmpy

from tests.compilers.openmodelica.marks import needs_omc

PROJECT = Path(__file__).parents[3]


@needs_omc
def test_the_script_exports_the_tank(tmp_path):
    shutil.copytree(PROJECT / "examples" / "heated-tank", tmp_path / "examples" / "heated-tank")
    (tmp_path / "fmus").mkdir()
    subprocess.run(["omc", PROJECT / "fmus" / "export.mos"], cwd=tmp_path / "fmus", check=True)
    description = fmpy.read_model_description(tmp_path / "fmus" / "HeatedTank.fmu", validate=False)
    assert description.modelExchange and description.numberOfContinuousStates == 2
