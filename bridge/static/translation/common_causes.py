"""Translates common-cause groups into the terms in which Open-PSA states them."""

from __future__ import annotations

import math
from math import comb

from bridge.static.terms import Term, Terms, exponential, times
from bridge.static.tree import CommonCauseGroup
from bridge.study.semantics.common_cause import shares
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study
from bridge.study.tree import CommonCause


def members_of(study: Study, group: CommonCause) -> tuple[str, ...]:
    """Returns the failure modes that are the members of a group."""
    return tuple(mode_of(study, name) or name for name in group.members)


def static_group(study: Study, terms: Terms, group: CommonCause, total: Term) -> CommonCauseGroup:
    """Translates a group. `total` is the probability that a member fails by its law."""
    members = members_of(study, group)
    factors = tuple(map(terms.of, group.factors))
    share_of = shares(group.model, [factor.value for factor in factors], len(members))
    law = study.names.modes[members[0]].failure
    if group.share == "probability" or (law and law.probability):
        causes = {size: times(total, Term(share)) for size, share in share_of.items()}
        return CommonCauseGroup(group.common_cause, members, group.model, total, factors, causes, group.label)
    causes = {size: _share_of_hazard(total, share) for size, share in share_of.items()}
    written = ", ".join(f"{factor.value:g}" for factor in factors)
    remark = f"the factors give each cause the probability that the factors {written} of the hazard give it"
    if any(cause.value for cause in causes.values()):
        total, factors = _restated(group.model, causes, len(members))
    return CommonCauseGroup(group.common_cause, members, group.model, total, factors, causes, group.label, remark)


def _share_of_hazard(total: Term, share: float) -> Term:
    if total.tag == "exponential":
        rate, time = total.arguments
        return exponential(times(rate, Term(share)), time)
    return Term(-math.expm1(share * math.log1p(-total.value)) if total.value < 1 else float(share > 0))


def _restated(model: str, causes: dict[int, Term], members: int) -> tuple[Term, tuple[Term, ...]]:
    """Returns the total and factors from which Open-PSA, which shares out a probability, arrives at these causes.

    A share s of a hazard H fails with probability 1 - exp(-s H), which exceeds s (1 - exp(-H)). So the study's own
    factors would understate it.
    """
    parts = {
        size: times(cause, Term(1 if model == "phi" else comb(members - 1, size - 1))) for size, cause in causes.items()
    }
    weights = [part.value for part in parts.values()]
    if model == "mgl":
        tails = [sum(weights[at:]) for at in range(members)]
        factors = [tails[at + 1] / tails[at] if tails[at] else 0 for at in range(members - 1)]
    elif model == "alpha":
        events = [part.value / size for size, part in parts.items()]
        factors = [event / sum(events) for event in events]
    else:
        factors = [weight / sum(weights) for weight in (weights[1:] if model == "beta" else weights)]
    total = Term(sum(weights), "add", tuple(parts.values()))
    # The cap changes nothing where the group is written, but without it SCRAM doubts that the sum is a probability.
    return Term(total.value, "min", (Term(1), total)), tuple(map(Term, factors))
