"""The embedded compiler against OpenModelica, on every self-contained plant under examples/."""

import pytest

import bridge
from bridge.common.resources import shipped
from fmus.export import plants_in
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

PLANTS = [plant for plant in plants_in(shipped("examples")) if plant.model.compiler != "openmodelica"]
MOST_SCRIPTS = 4


def observed(file, compiler, variables):
    """The study, with the last value of each of these variables as a measure."""
    study = bridge.load(file, compiler=compiler)
    keys = study.as_keys()
    for model in keys["models"].values():
        model["tolerance"] = 1e-9
    finals = {f"final_{number}": {"final": variable} for number, variable in enumerate(variables)}
    return bridge.Study(keys | {"measures": keys.get("measures", {}) | finals}, study.origin)


def variables_of(file, compiler):
    models = bridge.check(bridge.load(file, compiler=compiler))
    return {f'{model}["{name}"]' for model, facts in models.items() for name in facts.variables}


FILES = [
    pytest.param(file, marks=[pytest.mark.slow] if file.parent.name == "pv-plant" else [], id=file.parent.name)
    for file in sorted({plant.origin.file for plant in PLANTS})
]


@pytest.mark.parametrize("file", FILES)
def test_the_same_histories_come_out(file):
    variables = sorted(variables_of(file, "embedded") & variables_of(file, "openmodelica"))
    assert variables
    ours, theirs = (observed(file, compiler, variables) for compiler in ("embedded", "openmodelica"))
    modes = list(ours.names.modes)
    scripts = [{mode: ours.mission_time() / 100} for mode in modes[:: len(modes) // MOST_SCRIPTS + 1]]
    for options in [{"history": 0}, {"history": 1}, *({"inject": script} for script in scripts)]:
        one, other = bridge.trace(ours, **options), bridge.trace(theirs, **options)
        assert one.failure is other.failure is None
        assert [(entry.name, entry.change) for entry in one.log] == [(entry.name, entry.change) for entry in other.log]
        assert [entry.time for entry in one.log] == pytest.approx([entry.time for entry in other.log], rel=1e-5)
        assert one.measures == pytest.approx(other.measures, rel=1e-5, abs=1e-6)
