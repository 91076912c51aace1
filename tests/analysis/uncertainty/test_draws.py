import math
import signal

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import bridge
from bridge.analysis.uncertainty.draws import draw_parameter
from bridge.analysis.uncertainty.sensitivity import sensitivity_of
from bridge.cli import main
from tests.analysis.studies import ONE_PART, bits, study, write_study
from tests.helpers import assert_near

pytestmark = pytest.mark.usefixtures("in_process")

UNCERTAIN = {"rate": {"gamma": {"shape": 4, "scale": 0.05}}, "price": {"uniform": {"low": 1, "high": 2}}}


@pytest.mark.parametrize(
    ("law", "cdf"),
    [
        ({"lognormal": {"mu": 1, "sigma": 0.5}}, lambda x: stats.norm.cdf((np.log(x) - 1) / 0.5)),
        ({"weibull": {"shape": 2, "scale": 3, "location": 1}}, lambda x: 1 - np.exp(-(((x - 1) / 3) ** 2))),
        ({"erlang": {"phases": 2, "rate": 3}}, lambda x: 1 - np.exp(-3 * x) * (1 + 3 * x)),
        ({"normal": {"mean": "5 * rate", "std": 2}}, lambda x: stats.norm.cdf((x - 1) / 2)),
        ({"uniform": {"low": 2, "high": 5}}, lambda x: (x - 2) / 3),
        ({"rate": 4}, lambda x: 1 - np.exp(-4 * x)),
        ({"scipy": {"name": "beta", "a": 2, "b": 1}}, lambda x: x**2),
    ],
)
def test_draws_follow_their_law(law, cdf):
    values = draw_parameter(study(ONE_PART, uncertain={"price": law}), "price", 1, 3000)
    assert stats.kstest(values, cdf).pvalue > 1e-4


def test_the_spread_leaves_out_the_sampling_error():
    """For a gamma rate, the mean of exp(-k rate) is (1 + k scale)^-shape."""
    results = bridge.run(study(ONE_PART, uncertain=UNCERTAIN), histories=600, draws=400)
    spread, std = results.uncertainty.figures["part.unreliability"], math.sqrt(1.1**-4 - 1.05**-8)
    assert_near(spread.mean, 1 - 1.05**-4)
    assert_near(spread.std, std)
    assert spread.std.high < spread.values.std()
    assert spread.sampling_std == pytest.approx(math.sqrt((1.05**-4 - 1.1**-4) / 30), rel=0.05)
    assert list(spread.parameters) == ["rate", "price"]
    assert_near(spread.parameters["rate"].share, 1)
    assert_near(spread.parameters["price"].share, 0)
    assert results.events == bridge.run(study(ONE_PART), histories=600).events


def test_shares_are_first_order_indices():
    """The variances of 2x, of 3y² and of z are 4/3, 4/5 and 0; a correlation would miss y."""
    random = np.random.default_rng(1)
    x, y, z = random.uniform(-1, 1, (3, 2000))
    spread = sensitivity_of(2 * x + 3 * y**2 + random.normal(size=2000), np.ones(2000), {"z": z, "y": y, "x": x})
    assert list(spread.parameters) == ["x", "y", "z"]
    for name, share in {"x": 5 / 8, "y": 3 / 8, "z": 0}.items():
        assert_near(spread.parameters[name].share, share)
        assert spread.parameters[name].share.stderr < 0.03
    assert_near(spread.std, math.sqrt(4 / 3 + 4 / 5))


def test_draws_resume_and_extend(tmp_path):
    def interrupt(status):
        if status.stage.startswith("draw 12 ") and status.histories == status.expected:
            signal.raise_signal(signal.SIGINT)

    uncertain, statuses = study(ONE_PART, uncertain=UNCERTAIN), []
    with pytest.raises(bridge.Interrupted) as interruption:
        bridge.run(uncertain, histories=100, draws=15, out=tmp_path, progress=interrupt)
    assert interruption.value.results.uncertainty.draws == 12
    resumed = bridge.run(uncertain, histories=100, draws=20, out=tmp_path, progress=statuses.append)
    assert next(status.stage for status in statuses if status.stage).startswith("draw 13 ")
    assert bits(resumed) == bits(bridge.run(uncertain, histories=100, draws=20))
    longer = bridge.run(uncertain, histories=1000, draws=20, out=tmp_path)
    assert bits(longer) == bits(bridge.run(uncertain, histories=1000, draws=20))


def test_the_command_shows_the_spread(tmp_path):
    file = write_study(tmp_path, ONE_PART | {"uncertain": UNCERTAIN})
    assert "over 10 draws" in CliRunner().invoke(main, ["run", str(file), "--draws", "10"]).stdout
    assert bridge.run(file, histories=10, draws=0).uncertainty is None


@pytest.mark.parametrize(
    ("uncertain", "message"),
    [
        ({"rat": {"rate": 1}}, 'did you mean "rate"'),
        ({"rate": {"when": True}}, "cannot be drawn"),
        ({"rate": {"normal": {"mean": "t", "std": 1}}}, "must be constant"),
        ({"rate": {"normal": {"mean": 0.1, "std": 1}}}, r"\(rate=-.*is not possible"),
    ],
)
def test_bad_laws(uncertain, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.run(study(ONE_PART, uncertain=uncertain))
