"""Small studies that once gave wrong numbers or poor errors. Each value is a closed form."""

import re
import shutil
import zipfile
from math import exp
from pathlib import Path

import fmpy
import pytest
from pytest import approx

import bridge
from bridge.compilers.c_compiler import build_library
from tests.helpers import assert_near, simulate


def with_omc(*values):
    return pytest.param(*values, marks=pytest.mark.openmodelica)


@pytest.fixture
def copied(tmp_path):
    """Copies a study's folder, and packs each `.fmu-source` in it as an FMU."""

    def copy(name):
        folder = shutil.copytree(Path(__file__).parent / "regressions" / Path(name).parent, tmp_path / "study")
        for source in folder.glob("*.fmu-source"):
            description = (source / "modelDescription.xml").read_text()
            library = source / (re.search(r'modelIdentifier="(\w+)"', description)[1] + fmpy.sharedLibraryExtension)
            build_library(sorted(source.glob("*.c")), library)
            platform = fmpy.platform_tuple if 'fmiVersion="3' in description else fmpy.platform
            with zipfile.ZipFile(source.with_suffix(".fmu"), "w") as archive:
                archive.writestr("modelDescription.xml", description)
                archive.write(library, f"binaries/{platform}/{library.name}")
        return folder / Path(name).name

    return copy


_ROOM = {"T_end": approx(20 + 0.1 * (10 - 1000 * (1 - exp(-0.01))), abs=1e-5), "frost": 0}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("start-input/study.yaml", _ROOM),
        with_omc("start-input/study.yaml", _ROOM),
        ("same-instant/study.yaml", {"T_end": approx(8)}),
        ("same-instant/one_model.yaml", {"T_end": approx(8)}),
        with_omc("same-instant/one_model.yaml", {"T_end": approx(8)}),
        with_omc("delay/study.yaml", {"peak": approx(80, rel=2e-3), "hours_hot": approx(4), "t_hot": approx(500.5)}),
        with_omc("clocked/study.yaml", {"y": 8, "x": approx(30), "t_y": approx(5)}),
        ("enumeration-range/by_name.yaml", {"air": 1}),
        ("discrete-output/study.yaml", {"last": approx((20 - 5 * exp(-0.5)) * exp(-1.5))}),
    ],
)
def test_measures(copied, name, expected):
    values = simulate(copied(name), 2).values
    assert [{key: values[key][history] for key in expected} for history in (0, 1)] == [expected] * 2


def test_a_discrete_real_input_of_co_simulation_is_sampled_and_held(copied):
    """The level passes 5 at 7 s. The switch is given it at its next point, and answers within that step."""
    assert 7 < simulate(copied("discrete-input/study.yaml")).measures["alarm"].value <= 7.5 + 1e-5


def test_the_experiment_starts_in_summer(copied):
    assert_near(simulate(copied("start-time/study.yaml"), 4000).events["hot"].unreliability, 1 - exp(-0.002 * 168))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        with_omc("discrete-start/study.yaml", 'ignores the value of "spares"'),
        ("input-clock/study.yaml", "input clocks, which cannot be driven: tick"),
        ("enumeration-range/study.yaml", r"0 is not an item(?s:.*)low \(1\), mid \(2\), high \(3\)"),
        ("reason-needs-logging/study.yaml", r"resources/inflow\.csv is missing"),
    ],
)
def test_refusals(copied, name, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.run(copied(name), histories=2, jobs=1)
