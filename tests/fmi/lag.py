"""Packs lag.c as FMUs, and makes studies of them."""

import os
import tempfile
import zipfile
from enum import IntEnum
from functools import cache
from pathlib import Path

import fmpy

from bridge.compilers.c_compiler import build_library

SOURCE = Path(__file__).with_suffix(".c")
Habit = IntEnum(
    "Habit",
    "NONE CRASH ABORT ASSERT HANG FLOOD CHATTER TERMINATE LEAK NO_RESET EULER FIXED_STEP TELL_RESETS "
    "RESTORE_NOTHING RESTORE_GARBAGE RESTORE_CRASH RESTORE_HANG STOP_WHEN_HIGH RAMBLE "
    "FORGET_GAIN IGNORE_INPUTS IGNORE_LATER_INPUTS HIDE_INPUTS SINGLE_PRECISION GOSSIP "
    "CLAMP_INPUT KEEP_DAMAGE COUNT_OUTAGES",
    start=0,
)
TYPES = ("Float32", "Int8", "UInt8", "Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64", "Boolean", "Enumeration")

# In the order of their value references: name, type, causality, start.
_VARIABLES = [
    ("x", "Real", "output", None),
    ("der(x)", "Real", "local", None),
    ("y", "Real", "output", None),
    ("u", "Real", "input", 0),
    ("rate", "Real", "parameter", 4),
    ("target", "Real", "parameter", 2),
    ("gain", "Real", "parameter", 0),
    ("level", "Real", "parameter", 1e9),
    ("ceiling", "Real", "parameter", 1e9),
    ("habit", "Integer", "parameter", 0),
    ("off", "Boolean", "input", "false"),
    ("trigger", "Boolean", "input", "false"),
    ("high", "Boolean", "output", None),
    ("edges", "Integer", "output", None),
    ("'a b'", "Integer", "input", 0),
    ("letters", "Integer", "calculatedParameter", None),
    ("text", "String", "parameter", ""),
    ("indicator", "Real", "local", None),
]


def _attributes(name, reference, kind, causality):
    variability = "continuous" if kind in ("Real", "Float32") else "discrete"
    variability = "fixed" if "arameter" in causality else variability
    return f'name="{name}" valueReference="{reference}" causality="{causality}" variability="{variability}"'


def _start(value):
    return "" if value is None else f' start="{value}"'


def _description_2(interfaces):
    variables = "".join(
        f"<ScalarVariable {_attributes(name, at, kind, causality)}><{kind}{_start(start)}"
        + (' derivative="1"' if name == "der(x)" else "")
        + "/></ScalarVariable>"
        for at, (name, kind, causality, start) in enumerate(_VARIABLES)
    )
    return f"""<fmiModelDescription fmiVersion="2.0" modelName="Lag" guid="lag" numberOfEventIndicators="1">
        {interfaces}<ModelVariables>{variables}</ModelVariables><ModelStructure>
        <Outputs><Unknown index="1" dependencies=""/><Unknown index="3" dependencies="1 4"/></Outputs>
        <Derivatives><Unknown index="2"/></Derivatives></ModelStructure></fmiModelDescription>"""


def _variable_3(reference, name, kind, causality, start, inner=""):
    tag = {"Real": "Float64", "Integer": "Int32"}.get(kind, kind)
    more = ' derivative="0"' if name == "der(x)" else ""
    return f"<{tag} {_attributes(name, reference, kind, causality)}{_start(start)}{more}>{inner}</{tag}>"


def _description_3(interfaces):
    variables = [_variable_3(at, *row, '<Start value=""/>' * (row[1] == "String")) for at, row in enumerate(_VARIABLES)]
    for at, kind in enumerate(TYPES):
        variables.append(_variable_3(30 + at, f"in{kind}", kind, "input", 0))
        variables.append(_variable_3(50 + at, f"out{kind}", kind, "output", None))
    square = '<Dimension start="2"/>' * 2
    variables.append(_variable_3(70, "matrix", "Real", "input", "1 2 3 4", square))
    variables.append(_variable_3(74, "doubled", "Real", "output", None, square))
    return f"""<fmiModelDescription fmiVersion="3.0" modelName="Lag" instantiationToken="lag">
        {interfaces.replace("FMUstate", "FMUState")}<ModelVariables>{"".join(variables)}</ModelVariables>
        <ModelStructure><Output valueReference="0" dependencies=""/><Output valueReference="2" dependencies="0 3"/>
        <ContinuousStateDerivative valueReference="1"/><EventIndicator valueReference="17"/>
        </ModelStructure></fmiModelDescription>"""


@cache
def _folder():
    return Path(tempfile.mkdtemp(dir=os.environ["SHYFTA_CACHE"]))


@cache
def library(version):
    build_library([SOURCE], _folder() / f"lag{version}.so", defines=[f"FMI={version}"])
    return _folder() / f"lag{version}.so"


@cache
def fmu(version=2, offers=("me", "cs"), copies=True, varies=True, platform=None, source=None, binary=None):
    """`source` is text to put before lag.c, for an FMU that brings its sources; `binary` stands in for the library."""
    files = '<SourceFiles><File name="lag.c"/></SourceFiles>' if source else ""
    can = f'canGetAndSetFMUstate="{int(copies)}" canHandleVariableCommunicationStepSize="{int(varies)}"'
    interfaces = {
        "me": f'<ModelExchange modelIdentifier="lag">{files}</ModelExchange>',
        "cs": f'<CoSimulation modelIdentifier="lag" {can}>{files}</CoSimulation>',
    }
    describe = _description_2 if version == 2 else _description_3
    platform = platform or (fmpy.platform if version == 2 else fmpy.platform_tuple)
    path = Path(tempfile.mkdtemp(dir=_folder())) / "Lag.fmu"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", describe("".join(interfaces[key] for key in offers)))
        archive.writestr("resources/data.txt", "")
        archive.write(binary or library(version), f"binaries/{platform}/lag{fmpy.sharedLibraryExtension}")
        if source:
            archive.writestr("sources/lag.c", f"{source}\n{SOURCE.read_text()}")
    return str(path)


def model(file=None, step=None, inputs=None, more=None, **parameters):
    """With a `step`, as Co-Simulation."""
    keys = {"file": file or fmu(), "time_unit": "h", "inputs": inputs or {}}
    keys["parameters"] = {name: float(value) for name, value in parameters.items()}
    return keys | ({"interface": "cs", "step": step} if step else {}) | (more or {})


def study(lag, measures=None, fails=None, **keys):
    """The model `lag`, and a `part` that fails by the law `fails`."""
    part = {"failure": fails or {"rate": 0}}
    base = {"mission": 1, "models": {"lag": lag}, "components": {"part": part}, "top": "part"}
    return base | {"measures": measures or {"x": {"final": "lag.x"}}} | keys
