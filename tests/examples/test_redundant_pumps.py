"""The library plant, against a separate program that has its temperature in closed form."""

import pytest

import bridge
from bridge.common.resources import shipped
from tests.compilers.openmodelica.marks import needs_omc
from tests.oracles import redundant_pumps as oracle

STUDY = shipped("examples") / "redundant-pumps" / "study.yaml"


@needs_omc
def test_the_oil_overheats_when_the_closed_form_says():
    study = bridge.load(STUDY, parameters={"repair_time": 1e9})
    trace = bridge.trace(study, inject={"pump1": 100, "pump2": 105})
    oil = oracle.oil_after(oracle.oil_after(oracle.START, 2, 100), 1, 5)
    assert trace.stopped_by == ("too_hot",)
    assert trace.end - 105 == pytest.approx(oracle.time_to_limit(oil), rel=1e-4)


@needs_omc
def test_the_last_pumps_hazard_follows_the_water():
    study = bridge.load(STUDY, mission=105, parameters={"repair_time": 1e9})
    keys = study.as_keys()
    measures = {"hazard": {"final": keys["components"]["pump2"]["failure"]["rate"]}}
    trace = bridge.trace(bridge.Study(keys | {"measures": measures}, study.origin), inject={"pump1": 100})
    oil = oracle.oil_after(oracle.oil_after(oracle.START, 2, 100), 1, 5)
    assert trace.measures["hazard"] == pytest.approx(oracle.hazard(oil, 1), rel=1e-4)


@needs_omc
def test_its_probabilities():
    histories, references = 1000, 50_000
    results = bridge.run(STUDY, histories=histories)
    for event, expected in zip(("no_pump", "too_hot"), oracle.probabilities(references), strict=True):
        error = (expected * (1 - expected) * (1 / histories + 1 / references)) ** 0.5
        assert results.events[event].unreliability.value == pytest.approx(expected, abs=4 * error)


def test_without_openmodelica_it_says_how_to_install_it():
    with pytest.raises(bridge.InputError, match=r"(?s)OpenModelica was asked for.*conda create"):
        bridge.check(STUDY)
