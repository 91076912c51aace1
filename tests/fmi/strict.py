"""Packs strict.c as FMUs."""

import os
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import fmpy

from bridge.compilers.c_compiler import build_library
from tests.fmi.legal_calls import legal_states

DISCARD, ERROR, FATAL = 2, 3, 4
REFUSERS = ("derivatives", "variables", "indicators", "states", "completion")

# In the order of their value references: name, type, causality, variability, start.
_VARIABLES = [
    ("x", "Real", "output", "continuous", None),
    ("der(x)", "Real", "local", "continuous", None),
    ("y", "Real", "output", "continuous", None),
    ("indicator", "Real", "local", "continuous", None),
    ("high", "Boolean", "output", "discrete", None),
    ("ticks", "Integer", "output", "discrete", None),
    ("u", "Real", "input", "continuous", 0),
    ("off", "Boolean", "input", "discrete", "false"),
    ("level", "Real", "parameter", "fixed", 1e9),
    ("ceiling", "Real", "parameter", "fixed", 1e9),
    ("refusal", "Integer", "parameter", "fixed", ERROR),
    ("refuser", "Integer", "parameter", "fixed", 0),
]


def _variable(version, reference, name, kind, causality, variability, start):
    common = f'name="{name}" valueReference="{reference}" causality="{causality}" variability="{variability}"'
    typed = "" if start is None else f' start="{start}"'
    typed += f' derivative="{3 - version}"' if name == "der(x)" else ""
    if version == 2:
        return f"<ScalarVariable {common}><{kind}{typed}/></ScalarVariable>"
    return f"<{ {'Real': 'Float64', 'Integer': 'Int32'}.get(kind, kind) } {common}{typed}/>"


def _description(version, copies):
    head, state, structure = {
        2: (
            'guid="strict" numberOfEventIndicators="1"',
            "FMUstate",
            '<Outputs><Unknown index="1" dependencies=""/><Unknown index="3" dependencies="1 7"/></Outputs>'
            '<Derivatives><Unknown index="2"/></Derivatives>',
        ),
        3: (
            'instantiationToken="strict"',
            "FMUState",
            '<Output valueReference="0" dependencies=""/><Output valueReference="2" dependencies="0 6"/>'
            '<ContinuousStateDerivative valueReference="1"/><EventIndicator valueReference="3"/>',
        ),
    }[version]
    variables = "".join(_variable(version, at, *row) for at, row in enumerate(_VARIABLES))
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="Strict" {head}>
        <ModelExchange modelIdentifier="strict"/>
        <CoSimulation modelIdentifier="strict" canGetAndSet{state}="{int(copies)}"
            canHandleVariableCommunicationStepSize="1"/>
        <LogCategories><Category name="logStatusError"/></LogCategories>
        <ModelVariables>{variables}</ModelVariables><ModelStructure>{structure}</ModelStructure>
        </fmiModelDescription>"""


@cache
def library(version):
    """The compiled strict.c, which holds the table of this version."""
    path = Path(tempfile.mkdtemp(dir=os.environ["SHYFTA_CACHE"])) / "strict.so"
    table = [f"LEGAL_{call}=({'|'.join(['0', *states])})" for call, states in legal_states(version).items()]
    build_library([Path(__file__).with_suffix(".c")], path, defines=[f"FMI={version}", *table])
    return path


@cache
def fmu(version, copies=False):
    """The path of an FMU, which may claim that it `copies` its state."""
    path = library(version).with_name(f"Strict{int(copies)}.fmu")
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", _description(version, copies))
        archive.write(library(version), f"binaries/{platform}/strict{fmpy.sharedLibraryExtension}")
    return str(path)
