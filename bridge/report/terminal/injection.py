"""Describes replayed and derived cut sets for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bridge.formats.visible import visible
from bridge.report.terminal.static import table

if TYPE_CHECKING:
    from bridge.analysis.derive.derivation import Derivation
    from bridge.analysis.injection.replay import CutSetTrial, Replay


def replay_text(replay: Replay) -> str:
    """Returns the verdict on each cut set, as a table."""
    times = ", ".join(f"{time:g}" for time in replay.at)
    unit = replay.time_unit
    manner = "together" if len(set(replay.at)) == 1 else "in each sequence"
    tried = (*replay.cut_sets, *replay.others)
    rows = [(", ".join(it.events) or "(no failure)", _word(it.verdict), _outcome(it, replay)) for it in tried]
    counts = ", ".join(f"{count} {_word(verdict)}" for verdict, count in replay.verdicts.items() if count)
    lines = [
        f"The cut sets of {replay.top}, injected {manner} at {times} {unit}, against {replay.against}",
        "",
        *table([("Cut set", "Verdict", "Physics"), *rows]),
        "",
        f"{replay.count:,} minimal cut sets in the tree; {counts or 'none tried'} ({replay.histories:,} histories).",
    ]
    if len(replay.cut_sets) < replay.count:
        lines.append(f"Only the {len(replay.cut_sets):,} most probable were tried; --list N tries more.")
    return "\n".join(map(visible, lines))


def derivation_text(derivation: Derivation) -> str:
    """Returns the derived cut sets with their grace times, and how the tree compares with a simulation."""
    from bridge.analysis.derive.tree import grace_text, order_text

    unit = derivation.study.time_unit
    lines = [derivation.scope]
    titles = {"Cut set": derivation.cut_sets, "Larger set that leaves less time": derivation.faster_sets}
    for title, cut_sets in titles.items():
        rows = [(title, "Grace time", "Non-recovery", "Probability")]
        for it in cut_sets:
            non_recovery = "-" if it.non_recovery is None else f"{it.non_recovery:.3g}"
            rows.append((", ".join(it.events), grace_text(it, unit), non_recovery, f"{it.probability:.3g}"))
        lines += ["", *table(rows)] if cut_sets else []
    if ordered := [it for it in (*derivation.cut_sets, *derivation.faster_sets) if it.depends_on_order]:
        lines += ["", "The order of the failures matters", *(f"  {order_text(it, unit)}" for it in ordered)]
    count = len(derivation.cut_sets)
    lines += ["", f"{count:,} minimal cut set{'s' * (count != 1)} ({derivation.histories:,} scripted histories).", ""]
    simulated = derivation.simulated
    interval = f"95% interval {simulated.low:.3g} to {simulated.high:.3g}; {derivation.simulated_histories:,} histories"
    values = [("Derived tree", f"{derivation.probability:.4g}"), ("Simulated", f"{simulated.value:.4g}  ({interval})")]
    return "\n".join(map(visible, [*lines, *table(values, indent="")]))


def _word(verdict: str) -> str:
    """The stored verdict of an aborted history is "failed"."""
    return "aborted" if verdict == "failed" else verdict


def _outcome(trial: CutSetTrial, replay: Replay) -> str:
    if trial.failure:
        return trial.failure
    if trial.smaller:
        return f"{replay.against} follows from {'; or '.join(', '.join(events) for events in trial.smaller)} alone"
    if trial.time is None:
        return f"not {replay.against} by {replay.mission:g} {replay.time_unit}"
    return f"{replay.against} at {trial.time:g} {replay.time_unit}"
