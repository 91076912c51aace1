"""Ordinary slips of a newcomer: each gets a warning, or an error whose advice is right."""

import pytest

import bridge
from tests.helpers import simulate


def study(pump=(), **keys):
    component = {"failure": {"rate": 1e-4}, "repair": {"rate": 0.1}, **dict(pump)}
    return bridge.Study({"mission": "1 y", "components": {"pump": component}, "top": "pump", **keys})


def warned(pump=(), **keys):
    return [problem.cause for problem in study(pump, **keys).warnings]


@pytest.mark.parametrize(
    ("pump", "keys", "words"),
    [
        ({"repair": {"rate": "8 h"}}, {}, "takes it as 8 per h"),
        ({"failure": {"rate": "0.1 y"}}, {}, "takes it as 876 per h"),
        ({"repair": {"erlang": {"phases": 2, "rate": "mttr / 2"}}}, {"parameters": {"mttr": "1 d"}}, "12 per h"),
        ({"test": {"every": "1 y", "first": "1/3 y"}}, {}, "a time of 3.81e-05 h"),
        ({"test": {"every": "b"}}, {"parameters": {"b": "2 * a", "a": "1/2 y"}}, "is a rate"),
        ({"failure": {"weibull": {"shape": 2, "scale": "3/2 y"}}}, {}, "is a rate"),
        ({}, {"mission": "1/2 y"}, "is a rate"),
        ({}, {"maintenance": [{"components": "pump", "every": "1/4 y"}]}, "is a rate"),
        ({}, {"signals": {"load": {"draw": {"fixed": 1}, "every": "1/2 d"}}}, "is a rate"),
        ({"repair": {"lognormal": {"mu": "8 h", "sigma": 1}}}, {}, "cannot have a unit"),
        (
            {},
            {"parameters": {"r": 1e-4}, "uncertain": {"r": {"lognormal": {"mu": 1e-4, "sigma": 0.5}}}},
            "no value near",
        ),
        ({"priority": 9, "crew": "c"}, {"crews": {"c": {}}}, "has no effect"),
        ({"dormancy": 0}, {}, "there is no spare gate"),
    ],
)
def test_a_slip_gets_one_warning(pump, keys, words):
    (cause,) = warned(pump, **keys)
    assert words in cause


@pytest.mark.parametrize(
    ("pump", "keys"),
    [
        ({"repair": {"rate": "1 / (8 h)"}, "failure": {"rate": "0.1/1 y"}}, {}),
        ({"failure": {"rate": "1e-9 * (t + 1 y)"}}, {}),
        ({"failure": {"rate": "1e-4 * (2 d) / (1 h)"}}, {}),
        ({"test": {"every": "1 y / 2", "first": "1 / r"}}, {"parameters": {"r": "3 / (1 y)"}}),
        ({"repair": {"lognormal": {"mu": "log(8 h)", "sigma": 1}}}, {}),
        ({}, {"parameters": {"r": "1/2 y"}, "uncertain": {"r": {"uniform": {"low": "1/3 y", "high": "1/1 y"}}}}),
        ({}, {"parameters": {"r": 1e-4}, "uncertain": {"r": {"lognormal": {"mu": "log(3e-4)", "sigma": 0.5}}}}),
        ({"priority": 9, "crew": "c"}, {"crews": {"c": {"order": "priority"}}}),
    ],
)
def test_what_is_meant_gets_no_warning(pump, keys):
    assert warned(pump, **keys) == []


def test_the_advice_for_a_bare_duration_gives_that_mean_time():
    with pytest.raises(bridge.InputError) as refusal:
        study({"repair": "8 h"})
    rate = refusal.value.problems[0].hint.split("{rate: ")[1].split("}")[0]
    advised = study({"repair": {"rate": rate}})
    assert advised.value(advised.components["pump"].repair.rate) == 1 / 8


@pytest.mark.parametrize(
    ("pump", "advice"),
    [
        ({"failure": {"rate:1e-4": None}}, "a space after the colon"),
        ({"failure": {"rate": "100 FIT"}}, "100e-9"),
        ({"mttr": 8}, "`repair: {rate: 1 / (100 h)}`"),
        ({"test": {"every": 10, "coverage": "90%"}}, "0.9"),
        ({"test": {"every": "10,000"}}, "10000"),
        ({"test": {"every": "08:00"}}, "8.5 h"),
        ({"failure": {"when": "pump-1.down"}}, 'event["pump-1"]'),
    ],
)
def test_an_error_says_what_to_write(pump, advice):
    with pytest.raises(bridge.InputError) as refusal:
        study(pump)
    assert advice in refusal.value.problems[0].hint


def test_a_range_of_small_numbers_needs_its_step():
    with pytest.raises(bridge.InputError, match="needs a step"):
        bridge.sweep(study(parameters={"r": 1}), {"r": "1e-5:1e-4"})


@pytest.mark.parametrize(("limit", "warns"), [(60, True), (333, False)])
def test_a_run_warns_of_a_top_event_that_holds_from_the_start(limit, warns):
    keys = {"mission": 100, "variables": {"T": "300 + t"}, "gates": {"hot": {"when": f"T > {limit}"}}, "top": "hot"}
    assert any("holds from time 0" in it for it in simulate(keys, 20).warnings) == warns


@pytest.mark.parametrize(("limit", "warns"), [(60, True), (333, False)])
def test_check_warns_of_it_too(tmp_path, limit, warns):
    model = tmp_path / "M.mo"
    model.write_text("model M Real T(start = 300, fixed = true); equation der(T) = 1; end M;")
    gates = {"hot": {"when": f"m.T > {limit}"}}
    found = bridge.check(
        bridge.Study(time_unit="s", mission=99, models={"m": {"file": str(model)}}, gates=gates, top="hot")
    )
    assert any("holds from time 0" in it for it in found["m"].warnings) == warns
