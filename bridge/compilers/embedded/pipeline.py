"""Runs the stages of the embedded compiler in order."""

from pathlib import Path

from bridge.compilers.embedded.archive import write_fmu
from bridge.compilers.embedded.equations.aliases import eliminate_aliases
from bridge.compilers.embedded.equations.balance import check_balance
from bridge.compilers.embedded.equations.index_reduction import reduce_index
from bridge.compilers.embedded.equations.schedule import schedule
from bridge.compilers.embedded.frontend import read_model
from bridge.compilers.embedded.frontend.flat_text import base_modelica
from bridge.compilers.language.sources import Sources


def compile_model(sources: Sources, class_name: str, target: Path, extra_source: str = "") -> None:
    """Writes the FMU of a class at `target`. `extra_source` is Modelica text that is loaded beside the sources."""
    model = read_model(sources, class_name, extra_source)
    check_balance(model)
    model = eliminate_aliases(model)
    reduce_index(model)
    write_fmu(schedule(model), target)


def write_flat_model(sources: Sources, class_name: str, target: Path, extra_source: str = "") -> None:
    """Writes a class as Base Modelica. It is first read in full, which refuses what rumoca would translate wrongly."""
    model = read_model(sources, class_name, extra_source)
    structural = {variable.name for variable in model.constants}
    target.write_text(base_modelica(sources, class_name, extra_source, structural), "utf-8")
