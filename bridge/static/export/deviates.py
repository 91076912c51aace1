"""Writes the uncertain parameters of a study as Open-PSA's random deviates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist

from bridge.common.graph_walks import inputs_first
from bridge.static.terms import Term, apply
from bridge.static.tree import CommonCauseGroup, StaticTree, descendants
from bridge.study.laws import Law
from bridge.study.study import Study

_LEVEL = 0.95  # of a lognormal's error factor. Solvers agree on this form, and differ on the one with two arguments


def with_deviates(tree: StaticTree, study: Study) -> tuple[StaticTree, dict[str, Term]]:
    """Returns the tree as it is to be written, with its warnings, and the deviate of each uncertain parameter."""
    if not tree.uncertain:
        return tree, {}
    # Restated factors hold for the nominal values only, so the causes of such a group are written one by one.
    tree = tree.with_causes(group for group in tree.groups if group.remark and _is_uncertain(tree, group))
    found = {name: _deviate(study, study.uncertain[name]) for name in tree.uncertain if name in tree.parameters}
    deviates = {name: deviate for name, deviate in found.items() if deviate}
    return replace(tree, warnings=(*tree.warnings, *_warnings(tree, deviates))), deviates


def _depending_on(tree: StaticTree, names: Iterator[str]) -> list[str]:
    """Returns these parameters and those that they read, but not those behind an uncertain one."""
    return inputs_first(names, lambda name: () if name in tree.uncertain else tree.parameters[name].parameters())


def _is_uncertain(tree: StaticTree, group: CommonCauseGroup) -> bool:
    read = _depending_on(tree, (name for term in group.terms() for name in term.parameters()))
    return any(name in tree.uncertain for name in read)


def _warnings(tree: StaticTree, deviates: dict[str, Term]) -> Iterator[str]:
    members = {member for group in tree.groups if group.events for member in group.members}
    events = (tree.nodes[name] for name in descendants(tree.nodes, [tree.root]) if name not in members)
    terms = [event for event in events if isinstance(event, Term)]
    terms += [term for group in tree.groups for term in group.terms()]
    definitions = [definition for name, definition in tree.parameters.items() if name not in deviates]
    numbers = (part for term in terms + definitions for part in term.parts(written=True) if part.tag == "float")
    hidden = set(_depending_on(tree, (name for number in numbers for name in number.parameters())))
    if lost := [name for name in tree.uncertain if name not in deviates or name in hidden or name in tree.frozen]:
        yield (
            f"The file lacks some or all of the uncertainty of {_listed(lost)}: Open-PSA has no element for its law, "
            "or for a formula that reads it. `shyfta solve --draws N` propagates all of it."
        )
    written = _written(tree, terms, deviates)
    moved = [
        name
        for name, deviate in deviates.items()
        if name in written and not math.isclose(deviate.value, tree.parameters[name].value)
    ]
    if moved:
        yield (
            f"The nominal value of {_listed(moved)} is not the mean of its law. Other solvers take the mean for their "
            "point value, which then differs from that of `shyfta solve`. `--plain` writes the nominal probabilities."
        )


def _written(tree: StaticTree, terms: list[Term], deviates: dict[str, Term]) -> set[str]:
    """Returns the parameters that the file shows for these terms."""
    definitions = {**tree.parameters, **deviates}
    read = (name for term in terms for name in term.parameters(written=True))
    return set(inputs_first(read, lambda name: definitions[name].parameters(written=True)))


def _listed(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")


def _deviate(study: Study, law: Law) -> Term | None:
    """Returns an expression with the law of a parameter. Its value is the one that solvers take without draws."""
    value = study.value
    if law.fixed:
        return Term(value(law.fixed))
    if law.lognormal:
        return _lognormal(value(law.lognormal.mu), value(law.lognormal.sigma))
    if law.normal:
        return _normal(value(law.normal.mean), value(law.normal.std))
    if law.uniform:
        return _uniform(value(law.uniform.low), value(law.uniform.high))
    if law.gamma:
        return _gamma(value(law.gamma.shape), value(law.gamma.scale))
    if law.erlang:
        return _gamma(value(law.erlang.phases), 1 / value(law.erlang.rate))
    if law.rate and value(law.rate):
        return _gamma(1, 1 / value(law.rate))
    if law.weibull:
        return _moved(_unit_weibull(value(law.weibull.shape)), value(law.weibull.location), value(law.weibull.scale))
    if law.scipy:
        return _from_scipy(law.scipy.name, {key: value(argument) for key, argument in law.scipy.arguments.items()})
    return None


def _from_scipy(name: str, arguments: dict[str, float]) -> Term | None:
    match name:
        case "beta":
            alpha, beta = arguments["a"], arguments["b"]
            standard = _element("beta-deviate", alpha / (alpha + beta), alpha, beta)
        case "norm":
            standard = _normal(0, 1)
        case "uniform":
            standard = _uniform(0, 1)
        case "lognorm":
            standard = _lognormal(0, arguments["s"])
        case "gamma" | "expon":
            standard = _gamma(arguments.get("a", 1), 1)
        case "weibull_min":
            standard = _unit_weibull(arguments["c"])
        case "loguniform":
            standard = apply("exp", _uniform(math.log(arguments["a"]), math.log(arguments["b"])))
        case _:
            return None
    return _moved(standard, arguments.get("loc", 0), arguments.get("scale", 1))


def _element(tag: str, mean: float, *arguments: float) -> Term:
    return Term(mean, tag, tuple(map(Term, arguments)))


def _moved(standard: Term, location: float, scale: float) -> Term:
    return location + standard * scale


def _lognormal(mu: float, sigma: float) -> Term:
    mean = math.exp(min(mu + sigma**2 / 2, 700))
    return _element("lognormal-deviate", mean, mean, math.exp(min(sigma * NormalDist().inv_cdf(_LEVEL), 700)), _LEVEL)


def _normal(mean: float, deviation: float) -> Term:
    return _element("normal-deviate", mean, mean, deviation)


def _uniform(low: float, high: float) -> Term:
    return _element("uniform-deviate", (low + high) / 2, low, high) if low < high else Term(low)


def _gamma(shape: float, scale: float) -> Term:
    return _element("gamma-deviate", shape * scale, shape, scale)


def _unit_weibull(shape: float) -> Term:
    return apply("pow", _gamma(1, 1), 1 / shape)
