"""The check that every run makes of its own numerical accuracy, and of its FMUs' resets."""

import json
import math
import zipfile

import fmpy
import pytest
from pytest import approx

import bridge
from bridge.compilers.c_compiler import build_library
from tests.engine.test_tabulated import ramp, study
from tests.helpers import assert_near

YEAR = 8760
HALF_SEASON = math.acos(0.8)
SEASON_AREA = YEAR / math.pi * (math.sin(HALF_SEASON) - 0.8 * HALF_SEASON)

SUMP = """
#include <stdlib.h>
#include <time.h>
/* It fills at 1 a second while its pump is off. Its reset leaves the level as it is. */
typedef struct { int off; double level; } Sump;
static Sump only;
void *fmi2Instantiate() { return STATIC ? &only : calloc(1, sizeof(Sump)); }
void fmi2FreeInstance(Sump *s) { if (!STATIC) free(s); }
int fmi2Reset(Sump *s) { s->off = 0; if (HONEST) s->level = 0; return 0; }
int fmi2DoStep(Sump *s, double t, double h) { s->level += s->off * h + NOISE * (clock() % 1000); return 0; }
int fmi2GetReal(Sump *s, unsigned *at, size_t n, double *v) { while (n--) v[n] = s->level; return 0; }
int fmi2GetBoolean(Sump *s, unsigned *at, size_t n, int *v) { while (n--) v[n] = s->off; return 0; }
int fmi2SetBoolean(Sump *s, unsigned *at, size_t n, int *v) { while (n--) s->off = v[n]; return 0; }
#define OK(name) int fmi2##name() { return 0; }
OK(SetupExperiment) OK(EnterInitializationMode) OK(ExitInitializationMode) OK(SetReal) OK(GetInteger) OK(SetInteger)
OK(SetString) OK(GetBooleanStatus)
"""
DESCRIPTION = """<fmiModelDescription fmiVersion="2.0" modelName="Sump" guid="sump">
<CoSimulation modelIdentifier="sump" canHandleVariableCommunicationStepSize="true"/><ModelVariables>
<ScalarVariable name="off" valueReference="0" causality="input" variability="discrete"><Boolean start="false"/>
</ScalarVariable><ScalarVariable name="level" valueReference="1" causality="output"><Real/></ScalarVariable>
</ModelVariables><ModelStructure><Outputs><Unknown index="2"/></Outputs></ModelStructure></fmiModelDescription>"""


def sump(folder, rate=0.05, static=0, honest=0, noise=0):
    (folder / "sump.c").write_text(SUMP)
    defines = [f"STATIC={static}", f"HONEST={honest}", f"NOISE={noise}"]
    build_library([folder / "sump.c"], folder / "sump.so", defines=defines)
    with zipfile.ZipFile(folder / "Sump.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", DESCRIPTION)
        archive.write(folder / "sump.so", f"binaries/{fmpy.platform}/sump{fmpy.sharedLibraryExtension}")
    models = {"m": {"file": str(folder / "Sump.fmu"), "step": 1, "inputs": {"off": "part.down"}}}
    keys = study(rate, 10, time_unit="s", models=models, gates={"flood": {"when": "m.level > 6"}})
    return bridge.Study(keys | {"top": "flood"})


@pytest.mark.parametrize(("habit", "renewal"), [({"honest": 1}, "reset"), ({}, "instance"), ({"static": 1}, "library")])
def test_an_fmu_that_keeps_its_state_is_made_new_in_another_way(habit, renewal, tmp_path):
    results = bridge.run(sump(tmp_path, **habit), histories=300 if renewal == "library" else 2000, jobs=1)
    assert_near(results.events["flood"].unreliability, -math.expm1(-0.05 * 4), largest_stderr=0.025)
    assert results.accuracy.renewal == renewal
    assert any("keeps its state" in warning for warning in results.warnings) == (renewal != "reset")


def test_a_state_that_only_a_rare_failure_leaves_is_found_and_a_trace_is_spared_it(tmp_path):
    rare = sump(tmp_path, rate=1e-12)
    assert bridge.run(rare, histories=2, jobs=1).accuracy.renewal == "instance"
    assert [entry.time for entry in bridge.trace(rare, inject={"part": 1.5}).log] == approx([1.5, 7.5], abs=1e-5)


def test_an_fmu_that_does_not_repeat_itself_is_named(tmp_path):
    results = bridge.run(sump(tmp_path, honest=1, noise=1e-7), histories=2, jobs=1)
    assert any("cannot be reproduced" in warning and '"m"' in warning for warning in results.warnings)


def test_a_season_that_is_hidden_in_a_model_makes_the_run_shorten_its_steps():
    """The variable is flat at every point of a long step, and the study cannot see the function behind it."""
    models = ramp("Weather", parameters={"period": YEAR}, inputs={})
    keys = bridge.Study(
        study("1e-40 * age + 1e-4 * m.season", "40 y", models=models, measures={"t1": {"first": "part"}})
    )
    results = bridge.run(keys, histories=600, jobs=1)
    assert_near(results.events["part"].unreliability, -math.expm1(-1e-4 * 40 * SEASON_AREA))
    assert results.accuracy.is_met
    assert not results.warnings
    assert bridge.trace(keys, history=7).measures["t1"] == results.values["t1"][7]


def test_so_does_a_pulse_in_a_function_of_the_user():
    keys = study(0, "40 y", measures={"area": {"integral": "pulse(t)"}})
    keys["functions"] = {"pulse": lambda t: max(0.0, 1 - abs(t - 123_456) / 500)}
    results = bridge.run(bridge.Study(keys), histories=2, jobs=1)
    assert results.measures["area"].value == approx(500, rel=1e-3)
    assert results.accuracy.is_refined
    assert results.accuracy.max_step < 4 * 1000


def test_a_loose_tolerance_is_tightened():
    models = ramp("Spring", tolerance=1e-3)
    results = bridge.run(
        bridge.Study(study(0, 300, models=models, measures={"x": {"final": "m.x"}})), histories=1, jobs=1
    )
    assert results.accuracy.is_refined
    assert results.measures["x"].value == approx(math.cos(300), abs=2e-3)


def test_a_chaotic_plant_gets_a_warning():
    keys = study(0, 100, models=ramp("Lorenz"), measures={"x": {"final": "m.x"}})
    results = bridge.run(bridge.Study(keys), histories=1, jobs=1)
    assert not results.accuracy.is_met
    assert any("the measure x moves from" in warning for warning in results.warnings)


def test_a_study_that_is_accurate_keeps_its_settings_and_stores_the_check(tmp_path):
    bridge.run(bridge.Study(study("0.01 * m.x * (1 + age)", models=ramp())), histories=10, jobs=1, out=tmp_path)
    accuracy = json.loads((tmp_path / "results.json").read_text())["accuracy"]
    differences = accuracy.pop("differences")
    settings = {"max_step": 4, "tolerance": 1e-6, "renewal": "reset"}
    assert accuracy == {"is_met": True, "histories": 4, "is_refined": False, **settings}
    assert differences.keys() == {"cumulative_hazards", "event_times", "measures"}
    assert max(differences.values()) < 1e-5


def test_a_tree_without_physics_has_nothing_to_check():
    assert bridge.run(bridge.Study(study(0.1)), histories=10, jobs=1).accuracy is None
