"""Prints the log of one history."""

from bridge.analysis.trace.trace import Trace
from bridge.report.terminal.parts import console, table


def print_trace(trace: Trace) -> None:
    """Prints each change in a history with its cause, and then the final values."""
    out = console()
    unit = trace.time_unit
    out.print(f"History {trace.history}, seed {trace.seed}\n")
    rows = [[f"{entry.time:.6f}", entry.name, entry.change, entry.cause] for entry in trace.log]
    out.print(table([f"time ({unit})", "name", "change", "cause"], rows) if rows else "Nothing failed.")
    reason = f"at {', '.join(trace.stopped_by)}" if trace.stopped_by else "with the mission"
    out.print(f"\n{'It aborted' if trace.failure else f'It ended {reason}'}, at {trace.end:.6f} {unit}.")
    for name, values in trace.series.items():
        if name != "t" and len(values):
            out.print(f"  {name} = {values[-1]:.7g}")
