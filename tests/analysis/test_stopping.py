import math

import pytest

import bridge
from tests.analysis.studies import ONE_PART, REPAIRABLE, bits, study

pytestmark = pytest.mark.usefixtures("in_process")

FAILS = 1 - math.exp(-0.2)
MEAN_LIFE = FAILS / 0.2


def half_width(estimate):
    return (estimate.high - estimate.low) / 2


@pytest.mark.parametrize(("confidence", "quantile"), [("95%", 1.96), (0.99, 2.576)])
def test_a_precision_takes_the_histories_that_theory_says(confidence, quantile):
    results = bridge.run(study(ONE_PART), precision="1%", confidence=confidence)
    needed = (quantile / 0.01) ** 2 * (1 - FAILS) / FAILS
    assert 0.97 * needed < results.histories < 1.16 * needed  # a block is at most an eighth of what came before
    assert results.stopping.reason == "precision"
    unreliability = results.events["part"].unreliability
    assert half_width(unreliability) / unreliability.value <= results.stopping.reached <= 0.01


def test_an_absolute_precision_of_a_measure():
    results = bridge.run(study(ONE_PART), absolute_precision=0.003, figure="life")
    assert 0.0027 < half_width(results.measures["life"]) <= 0.003
    assert (results.stopping.figure, results.stopping.relative) == ("life", False)


def test_a_precision_of_another_event():
    results = bridge.run(study(REPAIRABLE), precision=0.02, figure="a.mean_unavailability")
    share = results.events["a"].mean_unavailability
    assert 0.018 < half_width(share) / share.value <= 0.02


@pytest.mark.parametrize("figure", ["unreliability", "mean_unavailability", "failures", "life", "cost"])
@pytest.mark.parametrize("rule", [{"precision": "50%"}, {"absolute_precision": 0.5}])
def test_zero_hits_never_count_as_converged(figure, rule):
    results = bridge.run(study(ONE_PART).changed(parameters={"rate": 1e-12}), histories=2000, figure=figure, **rule)
    assert (results.stopping.reason, results.histories) == ("histories", 2000)
    assert "was not reached" in results.warnings[-1]


def test_a_time_limit_is_a_normal_end_with_the_bits_of_as_many_histories():
    timed = bridge.run(study(REPAIRABLE), max_time=0.1)
    assert (timed.stopping.reason, timed.interrupted) == ("time", False)
    counted = bridge.run(study(REPAIRABLE), histories=timed.histories)
    assert bits(timed) | {"stopping": None} == bits(counted) | {"stopping": None}


def test_convergence_passes_through_the_results_of_shorter_runs():
    convergence = bridge.run(study(ONE_PART), histories=5000).convergence
    assert convergence.histories[-1] == 5000
    shorter = bridge.run(study(ONE_PART), histories=convergence.histories[20]).events["part"].unreliability
    assert (convergence.unreliability.value[20], convergence.unreliability.high[20]) == (shorter.value, shorter.high)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": "5"}, "such as 1%"),
        ({"precision": "nan"}, "such as 1%"),
        ({"precision": 0}, "such as 1%"),
        ({"precision": "1%", "absolute_precision": 1}, "both"),
        ({"confidence": 95}, "such as 99%"),
        ({"figure": "lfe"}, 'did you mean "life"'),
        ({"max_time": -1}, "in seconds"),
        ({"draws": 20}, "no parameter is uncertain"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.run(study(ONE_PART), **options)


@pytest.mark.parametrize("seeds", [100, pytest.param(2000, marks=pytest.mark.slow)])
def test_intervals_after_stopping_still_cover(seeds):
    probability = life = 0
    for seed in range(seeds):
        found = bridge.run(study(ONE_PART), precision="20%", seed=seed).events["part"].unreliability
        probability += found.low <= FAILS <= found.high
        found = bridge.run(study(ONE_PART), precision="2.5%", figure="life", seed=seed).measures["life"]
        life += found.low <= MEAN_LIFE <= found.high
    print(f"covered: {probability / seeds:.1%} of probabilities, {life / seeds:.1%} of means")
    for covered in (probability, life):
        assert abs(covered / seeds - 0.95) <= 4 * math.sqrt(0.95 * 0.05 / seeds)
