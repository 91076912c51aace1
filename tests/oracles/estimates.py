"""Comparing estimates with exact values."""

import math

PROBABILITIES = ("unreliability", "unavailability")


def allowance(probability, histories):
    """Four standard errors of a share. They come from the exact value, so a wrong `stderr` cannot widen them."""
    if min(probability, 1 - probability) < 1e-12:
        return 1e-9
    skew = 3 / histories  # at a handful of expected hits, the normal tail is too short
    return 4 * math.sqrt(probability * (1 - probability) / histories) + skew


def assert_probability(estimate, exact, histories, what=""):
    assert abs(estimate.value - exact) <= allowance(exact, histories), f"{what}: {estimate.value}, not {exact}"


def assert_mean(estimate, exact, what=""):
    """Checks a mean to four standard errors, but to no more than half of it, as they come from the code under test."""
    assert abs(estimate.value - exact) <= min(4 * estimate.stderr, 0.5 * abs(exact)) + 1e-9, (
        f"{what}: {estimate}, not {exact}"
    )


def assert_figures(results, event, exact, histories):
    """Compares each of an event's figures that `exact` names."""
    for figure, value in exact.items():
        estimate, what = getattr(results.events[event], figure), f"{figure} of {event}"
        is_at_most_once = figure == "failures" and math.isclose(value, exact.get("unreliability", -1))
        if figure in PROBABILITIES or is_at_most_once or exact.get("unreliability", 1) * histories < 100:
            assert_probability(estimate, value, histories, what)  # a rare event's other figures are nearly shares
        else:
            assert_mean(estimate, value, what)
