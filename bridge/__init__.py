"""Modelica plants under repairable dynamic fault trees.

The names below are the whole public interface, and are kept from release to release. The subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from bridge.analysis.injection.fmea import Fmea as Fmea
    from bridge.analysis.results import Results as Results
    from bridge.analysis.static.solution import Solution as Solution
    from bridge.analysis.static.sweep import SolvedSweep as SolvedSweep
    from bridge.analysis.statistics.estimates import Estimate as Estimate
    from bridge.analysis.sweep.sweep import Sweep as Sweep
    from bridge.analysis.trace.trace import Trace as Trace
    from bridge.api.checking import check as check
    from bridge.api.doctor import doctor as doctor
    from bridge.api.fmea import fmea as fmea
    from bridge.api.injection import derive as derive
    from bridge.api.injection import replay as replay
    from bridge.api.new import new as new
    from bridge.api.options import Interrupted as Interrupted
    from bridge.api.reports import redraw as redraw
    from bridge.api.simulation import run as run
    from bridge.api.simulation import trace as trace
    from bridge.api.static import export as export
    from bridge.api.static import solve as solve
    from bridge.api.studies import example as example
    from bridge.api.studies import examples as examples
    from bridge.api.studies import fmu as fmu
    from bridge.api.studies import load as load
    from bridge.api.sweeps import sweep as sweep
    from bridge.common.errors import InputError as InputError
    from bridge.common.errors import RunError as RunError
    from bridge.common.errors import ShyftaError as ShyftaError
    from bridge.study.study import Study as Study

# Imported on first use, so that `shyfta --help` and the workers load only what they need.
_HOMES = {
    "api.checking": ("check",),
    "api.doctor": ("doctor",),
    "api.fmea": ("fmea",),
    "api.new": ("new",),
    "analysis.injection.fmea": ("Fmea",),
    "api.injection": ("derive", "replay"),
    "api.reports": ("redraw",),
    "api.options": ("Interrupted",),
    "api.simulation": ("run", "trace"),
    "api.static": ("export", "solve"),
    "api.studies": ("example", "examples", "fmu", "load"),
    "api.sweeps": ("sweep",),
    "analysis.statistics.estimates": ("Estimate",),
    "analysis.results": ("Results",),
    "analysis.sweep.sweep": ("Sweep",),
    "analysis.trace.trace": ("Trace",),
    "analysis.static.solution": ("Solution",),
    "analysis.static.sweep": ("SolvedSweep",),
    "common.errors": ("InputError", "RunError", "ShyftaError"),
    "study.study": ("Study",),
}
__all__ = [name for names in _HOMES.values() for name in names]


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
