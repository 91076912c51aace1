import bridge
from bridge.study.origin import Origin


def test_a_parameter_that_holds_the_mission_follows_it():
    keys = {"mission": 2, "parameters": {"length": 2}, "components": {"a": {}}, "top": "a"}
    changed = bridge.Study(keys, Origin(mission_parameter="length")).changed(mission="1 d")
    assert changed.value(changed.parameters["length"]) == changed.mission_time() == 24
