"""Translates a common-cause group whose members are tested and repaired, each on its own.

A cause fails several members together, but they come back one by one. So the group gets one basic event for each set
of its members: that a cause has left just these members down. These events are independent at any one time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations

from bridge.static.terms import ONE, TINY, ZERO, Jumps, Term, apply, failing_at, union
from bridge.static.translation.repairs import SLOWING, Restoration

Members = tuple[str, ...]

MOST_SCHEDULES = 8  # different ones in a group; the events number up to 2 to this power
MOST_MEMBERS_IN_CHAIN = 5  # each has up to three states
MOST_TESTS_IN_CHAIN = 20_000


@dataclass(frozen=True)
class GroupEvents:
    """Holds the probability of each set of members to be left down by a cause.

    `is_bound` says that some are too high. `uses_chain` says that they follow no parameter. `come_back_together`
    says that each event is a component in its own right, since the members of a cause are restored at one instant.
    """

    events: dict[Members, Term]
    is_bound: bool = False
    uses_chain: bool = False
    come_back_together: bool = False


def group_events(
    members: Mapping[str, Restoration], rates: Mapping[int, Term], mission: Term, *, is_held_back: bool
) -> GroupEvents | None:
    """Returns the events of a group, or None where no method covers it.

    `rates` gives the rate of one cause by the number of members that it fails. With `is_held_back`, the events must
    bound members that cannot fail at some times. A repair without a rate must take a fixed time.
    """
    causes = {failed: rate for size, rate in rates.items() for failed in combinations(members, size)}
    if all(not it.rate and it.coverage == ONE for it in members.values()):
        return _by_schedules(members, causes, mission)
    if len(members) <= MOST_MEMBERS_IN_CHAIN and all(it.rate or it.is_instant for it in members.values()):
        is_slowed = is_held_back and any(it.can_gain_by_failing for it in members.values())
        return _by_chain(members, causes, mission, SLOWING if is_slowed else 1.0)
    return None


def _by_schedules(
    members: Mapping[str, Restoration], causes: Mapping[Members, Term], mission: Term
) -> GroupEvents | None:
    """Covers members that are down if a cause has occurred since a known time, such as their last test."""
    if len(set(members.values())) > MOST_SCHEDULES:
        return None
    parts: dict[Members, list[Term]] = defaultdict(list)
    for failed, rate in causes.items():
        down = {members[name]: members[name].unavailability(rate, mission) for name in failed}
        for waiting in _subsets(list(down)):
            # The cause occurred after the last test of those that wait, but before that of all the others.
            since_test = _extreme("min", [down[schedule] for schedule in waiting])
            if others := [probability for schedule, probability in down.items() if schedule not in waiting]:
                later = _extreme("max", others)
                since_test = apply("min", 1, apply("max", 0, since_test - later) / apply("max", 1 - later, TINY))
            parts[tuple(name for name in failed if members[name] in waiting)].append(since_test)
    events = {left: failing_at(causes.get(left, ZERO), reduce(union, terms)) for left, terms in parts.items()}
    is_bound = not all(it.is_instant for it in members.values())
    return GroupEvents(events, is_bound, come_back_together=len(set(members.values())) == 1)


def _subsets(schedules: Sequence[Restoration]) -> Iterator[tuple[Restoration, ...]]:
    return (subset for size in range(1, len(schedules) + 1) for subset in combinations(schedules, size))


def _extreme(operation: str, terms: list[Term]) -> Term:
    return apply(operation, *terms) if len(terms) > 1 else terms[0]


def _by_chain(
    members: Mapping[str, Restoration], causes: Mapping[Members, Term], mission: Term, slowing: float
) -> GroupEvents | None:
    """Covers repair rates and tests that miss failures, by the Markov chain of the whole group."""
    from bridge.static.translation.group_chain import GroupChain

    jumps = tuple({Jumps(it.first.value, it.every.value) for it in members.values() if it.every})
    if sum(mission.value / tests.every for tests in jumps) > MOST_TESTS_IN_CHAIN:
        return None
    chain = GroupChain(members, {failed: rate.value for failed, rate in causes.items()}, mission.value, slowing)
    is_shared = any(len(failed) > 1 and rate.value for failed, rate in causes.items())
    events = {}
    for left in chain.subsets:
        if is_shared or len(left) == 1:
            down = Term(chain.at_end(left), "float", (mission,), partial(chain.probability, left), jumps=jumps)
            events[left] = failing_at(causes.get(left, ZERO), down)
    return GroupEvents(events, is_bound=slowing != 1 or chain.is_rounded_up(), uses_chain=True)
