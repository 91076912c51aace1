"""Translates common-cause groups into the terms in which Open-PSA states them."""

from __future__ import annotations

import math
from math import comb
from typing import cast

from bridge.static.terms import Term, as_term, exponential, limited, share_of
from bridge.static.translation.study_terms import Terms
from bridge.static.tree import CommonCauseGroup
from bridge.study.semantics.common_cause import shares
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study
from bridge.study.tree import CommonCause


def members_of(study: Study, group: CommonCause) -> tuple[str, ...]:
    """Returns the failure modes that are the members of a group."""
    return tuple(mode_of(study, name) or name for name in group.members)


def static_group(study: Study, terms: Terms, group: CommonCause, total: Term) -> CommonCauseGroup:
    """Translates a group without repair. `total` is the probability that a member fails by its law."""
    members = members_of(study, group)
    factors = tuple(map(terms.of, group.factors))
    law = study.names.modes[members[0]].failure
    if group.share == "probability" or (law and law.probability):
        causes = {size: share_of(total, share) for size, share in cause_shares(terms, group).items()}
        return CommonCauseGroup(group.common_cause, members, group.model, total, factors, causes, group.label)
    causes = {size: _share_of_hazard(total, share) for size, share in cause_shares(terms, group).items()}
    written = ", ".join(f"{factor.value:g}" for factor in factors)
    remark = f"the factors give each cause the probability that the factors {written} of the hazard give it"
    if any(cause.value for cause in causes.values()):
        total, factors = _restated(group.model, causes, len(members))
    return CommonCauseGroup(group.common_cause, members, group.model, total, factors, causes, group.label, remark)


def cause_shares(terms: Terms, group: CommonCause) -> dict[int, Term]:
    """Returns the share of a member's total that one cause takes, by the number of members that it fails."""
    factors = list(map(terms.of, group.factors))
    if not any(map(terms.is_uncertain, factors)):
        numbers = shares(group.model, [factor.value for factor in factors], len(group.members))
        return {size: Term(share) for size, share in numbers.items()}
    found = shares(group.model, cast(list[float], factors), len(group.members))  # terms have the same arithmetic
    return {size: limited(as_term(share), 0, 1) for size, share in found.items()}


def _share_of_hazard(total: Term, share: Term) -> Term:
    if total.tag == "exponential":
        rate, time = total.arguments
        return exponential(rate * share, time)
    value = -math.expm1(share.value * math.log1p(-total.value)) if total.value < 1 else float(share.value > 0)
    return Term(value, "float", (total, share), "share of hazard", jumps=total.jumps)


def _restated(model: str, causes: dict[int, Term], members: int) -> tuple[Term, tuple[Term, ...]]:
    """Returns the total and factors from which Open-PSA, which shares out a probability, arrives at these causes.

    A share s of a hazard H fails with probability 1 - exp(-s H), which exceeds s (1 - exp(-H)). So the study's own
    factors would understate it.
    """
    parts = {size: cause * (1 if model == "phi" else comb(members - 1, size - 1)) for size, cause in causes.items()}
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
