"""Replayed and derived cut sets, for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bridge.formats.visible import visible
from bridge.report.terminal.static import table

if TYPE_CHECKING:
    from bridge.analysis.injection.derive import Derivation
    from bridge.analysis.injection.replay import CutSetTrial, Replay


def replay_text(replay: Replay) -> str:
    times, unit = ", ".join(f"{time:g}" for time in replay.at), replay.time_unit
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
    rows = [(", ".join(it.events), f"{len(it.reaching)} of {it.tried}") for it in derivation.cut_sets]
    lines = [derivation.scope, "", *table([("Cut set", f"Sequences that reach {derivation.top}"), *rows])]
    lines += ["", f"{len(rows):,} minimal cut sets ({derivation.histories:,} histories)."]
    return "\n".join(map(visible, lines))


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
