"""Uncertain parameters in static trees, against quadrature, closed forms and SCRAM."""

import json
from math import exp, expm1, log

import numpy as np
import pytest
from lxml import etree
from scipy import stats

import bridge
from bridge.static.evaluation import OPERATIONS
from bridge.study.expressions.functions import BUILT_IN
from tests.formats.open_psa.test_reader import TIME, event, gate, model, number, one_event, uses
from tests.helpers import assert_near
from tests.oracles.scram import needs_scram, scram_uncertainty

DRAWS = 20_000


def element(tag, *arguments):
    return f"<{tag}>{''.join(it if isinstance(it, str) else number(it) for it in arguments)}</{tag}>"


def loaded(text, folder):
    (folder / "model.xml").write_text(text)
    return bridge.load(folder / "model.xml", mission=1000)


def spread_of(study, figure="probability", draws=DRAWS):
    return bridge.solve(study, draws=draws).uncertainty.figures[figure]


def assert_agrees_with_scram(spread, path, hours):
    mean, deviation = scram_uncertainty(path, hours, DRAWS)
    assert abs(spread.mean.value - mean) < 4 * 2**0.5 * spread.mean.stderr
    assert abs(spread.std.value - deviation) < 4 * 2**0.5 * spread.std.stderr


def test_a_shared_rate_is_drawn_once(tmp_path):
    rate = f'<define-parameter name="rate">{element("lognormal-deviate", 1e-5, 3, 0.95)}</define-parameter>'
    law = element("exponential", '<parameter name="rate"/>', TIME)
    study = loaded(model(gate("top", element("and", uses(*"AB"))), event("A", law), event("B", law), rate), tmp_path)
    solution = bridge.solve(study, draws=DRAWS)
    spread = solution.uncertainty.figures["probability"]
    assert solution.probability == pytest.approx(9.900580841919509e-05)
    assert_near(spread.mean, 0.00015249122803230494)
    assert np.mean(spread.values < 0.0005624702962989765) == pytest.approx(0.95, abs=4 * (0.0475 / DRAWS) ** 0.5)
    data = json.loads(json.dumps(solution.to_json(), allow_nan=False))["uncertainty"]
    assert data["figures"]["probability"]["quantiles"]["0.95"] == np.quantile(spread.values, 0.95)
    assert (data["draws"], data["figures"]["probability"]["parameters"]["rate"]["correlation"]) == (
        DRAWS,
        pytest.approx(1),
    )


@needs_scram
@pytest.mark.parametrize(
    "expression",
    [
        element("uniform-deviate", 0.1, 0.3),
        element("normal-deviate", 0.3, 0.02),
        element("lognormal-deviate", -5, 0.5),
        element("lognormal-deviate", 0.01, 3, 0.9),
        element("beta-deviate", 2, 50),
        element("exponential", element("gamma-deviate", 2, 1e-4), TIME),
        element("add", element("uniform-deviate", 0, 0.1), element("uniform-deviate", 0, 0.1)),
        element("GLM", 0, element("uniform-deviate", 1e-3, 5e-3), element("uniform-deviate", 0.01, 0.1), TIME),
        element("periodic-test", element("uniform-deviate", 1e-4, 1e-3), 0.05, 120, 50, 777),
        element("Weibull", element("uniform-deviate", 900, 2000), element("uniform-deviate", 1, 3), 0, TIME),
    ],
    ids=range(10),
)
def test_deviates_agree_with_scram_as_read_and_as_exported(expression, tmp_path):
    study = loaded(one_event(expression), tmp_path)
    spread = spread_of(study)
    assert_agrees_with_scram(spread, tmp_path / "model.xml", 1000)
    assert bridge.export(study, tmp_path / "tree.xml").warnings == ()
    assert_agrees_with_scram(spread, tmp_path / "tree.xml", 1000)


def test_a_histogram_draws_its_values_by_their_widths(tmp_path):
    bins = (element("bin", *pair) for pair in ((2, 0.1), (3, 0.2), (5, 0.4)))
    spread = spread_of(loaded(one_event(element("histogram", 1, *bins)), tmp_path))
    assert set(spread.values) == {0.1, 0.2, 0.4}
    assert_near(spread.mean, 0.275)


def test_a_deviate_without_spread_is_a_number(tmp_path):
    assert loaded(one_event(element("lognormal-deviate", 0.1, 1, 0.95)), tmp_path).uncertain == {}


def pair(law, **unit):
    """Two channels with a common cause, whose failure rate and beta factor are uncertain."""
    return bridge.Study(
        mission=100,
        time_unit="d",
        parameters={"mtbf": 400, "rate": "1 / mtbf", "beta": 0.1},
        uncertain={"mtbf": law, "beta": {"scipy": {"name": "beta", "a": 2, "b": 18}}},
        components={name: {"failure": {"rate": "rate"}, **unit} for name in "AB"},
        gates={"top": {"and": ["A", "B"]}},
        dependencies=[{"common_cause": "G", "members": ["A", "B"], "factors": "beta"}],
        top="top",
    )


@needs_scram
@pytest.mark.parametrize(
    "law",
    [
        {"lognormal": {"mu": 6, "sigma": 0.5}},
        {"normal": {"mean": 400, "std": 80}},
        {"erlang": {"phases": 4, "rate": 0.01}},
        {"weibull": {"shape": 3, "scale": 400, "location": 20}},
        {"scipy": {"name": "loguniform", "a": 100, "b": 1000}},
    ],
    ids=lambda law: next(iter(law)),
)
def test_scram_draws_the_same_from_our_export(law, tmp_path):
    study = pair(law)
    tree = bridge.export(study, tmp_path / "tree.xml")
    assert_agrees_with_scram(spread_of(study), tmp_path / "tree.xml", 2400)
    assert len(tree.warnings) == ("normal" not in law and "erlang" not in law)  # the nominal value is not the mean
    if law.keys() & {"lognormal", "normal", "erlang"}:
        assert bridge.solve(tmp_path / "tree.xml").probability == pytest.approx(bridge.solve(study).probability)


def test_an_export_says_what_uncertainty_it_loses(tmp_path):
    tree = bridge.export(pair({"scipy": {"name": "triang", "c": 0.5, "scale": 800}}), tmp_path / "tree.xml")
    assert 'uncertainty of "mtbf":' in tree.warnings[0]
    assert len(etree.parse(tmp_path / "tree.xml").findall(".//beta-deviate")) == 1


@pytest.mark.parametrize("repair", [{"fixed": 0}, {"rate": 1}])
def test_each_draw_is_the_solution_for_its_parameters(repair):
    """An instant repair is drawn all at once, and a repair rate under a common cause one by one."""
    study = pair({"uniform": {"low": 100, "high": 900}}, repair=repair, test={"every": 30})
    uncertainty = bridge.solve(study, draws=10).uncertainty
    for draw in (0, 9):
        alone = bridge.solve(study.changed(parameters={name: it[draw] for name, it in uncertainty.parameters.items()}))
        for figure in ("probability", "mean_probability", "mean_frequency"):
            assert uncertainty.figures[figure].values[draw] == pytest.approx(getattr(alone, figure), rel=1e-6)


@pytest.mark.parametrize(
    ("nominal", "keys", "truth"),
    [
        (0.4, {"gates": {"A": {"when": "x > 0.5"}}, "components": {"B": {}}}, lambda x: x > 0.5),
        (0.4, {"components": {"A": {"failure": {"fixed": "2 * x"}}}}, lambda x: x < 0.5),
        (0.4, {"components": {"A": {"failure": {"rate": "2 * x * t"}}}}, lambda x: -expm1(-x)),
        (
            0.4,
            {"components": {"A": {"failure": {"rate": "1 if x > 0.5 else sin(x)"}}}},
            lambda x: -expm1(-1 if x > 0.5 else -np.sin(x)),
        ),
        (
            0,
            {"components": {"A": {"failure": {"rate": "x"}, "repair": {"rate": 1}}}},
            lambda x: -x / (1 + x) * expm1(-1 - x),
        ),
        (
            1,
            {
                "components": {"T": {"failure": {"probability": 0.5}}, "A": {}},
                "dependencies": [{"trigger": "T", "fails": ["A"], "probability": "x"}],
            },
            lambda x: x / 2,
        ),
    ],
    ids=range(6),
)
def test_a_parameter_that_chooses_a_formula_is_followed(nominal, keys, truth):
    law = {"uniform": {"low": 0, "high": 1}}
    study = bridge.Study(keys, mission=1, parameters={"x": nominal}, uncertain={"x": law}, top="A")
    uncertainty = bridge.solve(study, draws=10).uncertainty
    assert uncertainty.figures["probability"].values == pytest.approx(
        [float(truth(x)) for x in uncertainty.parameters["x"]]
    )


def test_every_function_of_the_language_is_the_same_on_arrays():
    for name, function in BUILT_IN.items():
        for arguments in ((0.3, 0.7, 0.5), (0.5, 0.5, 0.1)):
            given = arguments[: function.arguments or 3]
            assert OPERATIONS[name](*map(np.atleast_1d, given)) == pytest.approx([float(function.apply(*given))]), name


def test_a_probability_above_one_is_limited_and_reported():
    keys = {"parameters": {"p": 0.5}, "uncertain": {"p": {"lognormal": {"mu": log(0.5), "sigma": 1}}}}
    solution = bridge.solve(
        bridge.Study(keys, components={"A": {"failure": {"probability": "p"}}}, top="A"), draws=DRAWS
    )
    mean = 0.5 * exp(0.5) * stats.norm.cdf(log(2) - 1) + stats.norm.sf(log(2))
    assert_near(solution.uncertainty.figures["probability"].mean, mean)
    assert "outside its range" in solution.notes[0]


def test_shares_of_the_variance():
    laws = {"a": {"uniform": {"low": 0, "high": 0.2}}, "b": {"uniform": {"low": 0, "high": 0.1}}}
    keys = {"parameters": {"a": 0.1, "b": 0.05}, "components": {"A": {"failure": {"probability": "a + b"}}}}
    spread = spread_of(bridge.Study(keys, uncertain=laws, top="A"))
    assert_near(spread.std, (0.05 / 12) ** 0.5)
    assert_near(spread.parameters["a"].share, 0.8)
    assert_near(spread.parameters["b"].share, 0.2)


def test_draws_need_an_uncertain_parameter_and_a_sound_count():
    study = bridge.Study(components={"A": {"failure": {"probability": 0.1}}}, top="A")
    assert "Nothing was drawn" in bridge.solve(study, draws=100).notes[0]
    with pytest.raises(bridge.InputError, match="cannot make 3 draws"):
        bridge.solve(study, draws=3)


def test_an_exported_histogram_keeps_its_mean_and_warns_only_of_the_lost_spread(tmp_path):
    bins = (element("bin", *pair) for pair in ((2, 0.1), (3, 0.2), (5, 0.4)))
    tree = bridge.export(loaded(one_event(element("histogram", 1, *bins)), tmp_path), tmp_path / "out.xml")
    assert bridge.solve(tmp_path / "out.xml").probability == pytest.approx(0.275)
    assert any("lacks" in it for it in tree.warnings) and not any("nominal value" in it for it in tree.warnings)
