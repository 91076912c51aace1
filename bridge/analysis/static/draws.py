"""Propagates uncertain parameters through a static tree: the tree is solved exactly for each draw of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bridge.analysis.results import Uncertainty
from bridge.analysis.static.over_time import NotAvailable
from bridge.analysis.static.solution import Solution, SolvedTree
from bridge.analysis.static.spread import spread_over_draws
from bridge.analysis.statistics.keys import keyed_bits
from bridge.common.errors import InputError, Problem, RunError
from bridge.static.evaluation import Array, Evaluator, Values
from bridge.static.translation.translate import static_tree
from bridge.study.semantics.distributions import distribution
from bridge.study.study import Study

_CELLS = 4_000_000  # events times draws that are held at once
_MOST_WORK_FOR_MEANS = 1e9  # in evaluations of a node, which take a few nanoseconds each
_MEANS = ("mean_probability", "mean_frequency")


def with_uncertainty(
    solution: Solution, solved: SolvedTree, study: Study, count: int, seed: int, megabytes: float
) -> Solution:
    """Adds to a solution the spread of its probability over `count` draws.

    Where something is repaired, the mean probability and the frequency are drawn too.
    """
    tree = solved.tree
    if tree.estimated:
        cause = f'"{next(iter(tree.estimated))}" is estimated by simulation, so `solve` cannot draw its parameters'
        raise InputError(cause, study.locate(), "Use `shyfta run --draws N`.")
    if not tree.uncertain:
        note = "Nothing was drawn: the top event depends on no uncertain parameter."
        return replace(solution, notes=(*solution.notes, note))
    if 8 * count * (len(tree.uncertain) + 10) > megabytes * 1e6:
        raise RunError(f"{count:,} draws do not fit in {megabytes:g} MB\n  Ask for fewer, or allow more with --memory.")
    drawn = {name: sample(study, name, seed, count) for name in tree.uncertain}
    is_repaired = any(term.is_repaired for term in solved.events.values())
    means = [name for name in _MEANS if is_repaired and getattr(solution, name) is not None]
    if tree.frozen:
        figures, notes = _one_by_one(study, drawn, means, megabytes)
    else:
        figures, notes = _all_at_once(solved, drawn, means)
    if "mean_frequency" in figures and tree.time_unit != "h":
        notes.append(f"In the draws, mean_frequency is per {tree.time_unit}, and not per hour as PFH is.")
    spreads = {name: spread_over_draws(values, drawn) for name, values in figures.items()}
    shown = {name: drawn[name] for spread in spreads.values() for name in spread.parameters}
    uncertainty = Uncertainty(count, 0, 0, shown, spreads)
    return replace(solution, uncertainty=uncertainty, notes=(*solution.notes, *notes))


def sample(study: Study, name: str, seed: int, count: int) -> Array:
    """Draws one parameter. Each has its own stream, so a further draw or parameter moves no other.

    NumPy draws the usual laws many times faster than their quantiles can be computed, as a simulation does.
    """
    law = study.uncertain[name]
    value = study.value
    random = np.random.default_rng(keyed_bits(seed, name))
    if law.fixed:
        values = np.full(count, value(law.fixed))
    elif law.lognormal:
        values = np.exp(random.normal(value(law.lognormal.mu), value(law.lognormal.sigma), count))
    elif law.normal:
        values = random.normal(value(law.normal.mean), value(law.normal.std), count)
    elif law.uniform:
        values = random.uniform(value(law.uniform.low), value(law.uniform.high), count)
    elif law.gamma:
        values = random.gamma(value(law.gamma.shape), value(law.gamma.scale), count)
    else:
        values = np.asarray(distribution(study, law).rvs(count, random_state=random), float)
    if not np.isfinite(values).all():
        where = study.locate("uncertain", name)
        raise InputError(f'the law of "{name}" gives no finite values', where, "Check the ranges of its numbers.")
    return values


def _all_at_once(solved: SolvedTree, drawn: dict[str, Array], means: list[str]) -> tuple[dict[str, Array], list[str]]:
    """Returns the figures of each draw, and the notes on them, from the diagrams of the nominal tree."""
    count = len(next(iter(drawn.values())))
    figures = {"probability": np.full(count, solved.probability)}
    limited = 0
    at_once = max(_CELLS // max(len(solved.events), 1), 1)
    for first in range(0, count if solved.events else 0, at_once):
        batch = slice(first, first + at_once)
        evaluator = Evaluator(solved.tree.parameters, drawn={name: values[batch] for name, values in drawn.items()})
        probabilities = {name: _checked(name, evaluator.of(term)) for name, term in solved.events.items()}
        figures["probability"][batch] = solved.batch_solver.probability(probabilities)
        limited += int(np.sum(evaluator.was_limited))
    notes = []
    if limited:
        notes.append(
            f"In {limited:,} of the {count:,} draws, a rate or a probability fell outside its range, and was set to "
            "the nearest limit. Choose a law that cannot give such a value, if that matters."
        )
    try:
        figures |= _means_of_draws(solved, drawn, count) if means else {}
    except NotAvailable as reason:
        notes.append(f"The figures over the mission were not drawn: {reason}.")
    return figures, notes


def _checked(name: str, values: Values) -> Values:
    if np.isnan(values).any():
        raise InputError(f'"{name}" has no probability in some draws', hint="Narrow the laws of its parameters.")
    return values.clip(0, 1) if isinstance(values, np.ndarray) else values


def _means_of_draws(solved: SolvedTree, drawn: dict[str, Array], count: int) -> dict[str, Array]:
    assert solved.over_time and solved.tree.mission
    if count > (most := int(_MOST_WORK_FOR_MEANS // solved.over_time.work_of_a_draw)):
        raise NotAvailable(f"for this tree, that is done for up to {most:,} draws")
    means = solved.over_time.means_of_draws(drawn)
    duration = solved.tree.mission - solved.tree.warm_up
    frequency = {} if means.failures is None else {"mean_frequency": means.failures / duration}
    return {"mean_probability": means.probability, **frequency}


def _one_by_one(
    study: Study, drawn: dict[str, Array], means: list[str], megabytes: float
) -> tuple[dict[str, Array], list[str]]:
    """Translates and solves the study anew for each draw, since the parameters choose its formulas or its gates."""
    count = len(next(iter(drawn.values())))
    figures = {name: np.empty(count) for name in ("probability", *means)}
    for draw in range(count):
        values = {name: float(it[draw]) for name, it in drawn.items()}
        try:
            tree = static_tree(study.changed(parameters=values), None)
            if tree.estimated:
                raise InputError(f'"{next(iter(tree.estimated))}" would have to be estimated by simulation')
        except InputError as error:
            shown = ", ".join(f"{name}={value:.6g}" for name, value in values.items())
            hint = "Choose a law that cannot give such a value, such as lognormal or uniform."
            culprit = Problem(f"draw {draw + 1} of {count} ({shown}) is not possible", study.locate("uncertain"), hint)
            raise InputError.of([culprit, *error.problems]) from None
        solved = SolvedTree(tree, megabytes)
        result = solved.solution(0) if means else solved
        for name, by_draw in figures.items():
            by_draw[draw] = getattr(result, name)  # None becomes NaN
    missing = [name for name, values in figures.items() if np.isnan(values).any()]
    notes = [f"The {name.replace('_', ' ')} is left out, since some draws have none." for name in missing]
    return {name: values for name, values in figures.items() if name not in missing}, notes
