"""This module declares what surrounds the fault tree: physical models, signals and Figaro models."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, field_serializer, model_validator

from bridge.common.units import TimeUnit
from bridge.study.expressions.expression import Constant, PositiveConstant, Tolerance, Value, mistake
from bridge.study.laws import Law
from bridge.study.section import OptionalNames, Section, ShortForm, default

Compiler = Literal["auto", "openmodelica", "embedded"]


def _elements(name: str, value: object, index: tuple[int, ...] = ()) -> Iterator[tuple[str, object]]:
    if isinstance(value, list | tuple):
        for position, inner in enumerate(value, start=1):
            yield from _elements(name, inner, (*index, position))
    else:
        yield f"{name}[{','.join(map(str, index))}]" if index else name, value


def _spread_arrays(bindings: Any) -> Any:
    """Replaces `x: [a, b]` by `x[1]: a` and `x[2]: b`."""
    if not isinstance(bindings, Mapping):
        return bindings
    spread: dict[str, object] = {}
    for name, value in bindings.items():
        for element, scalar in _elements(name, value):
            if element in spread:
                raise mistake(f'"{element}" is given twice', "Keep one.")
            spread[element] = scalar
    return spread


_Bindings = Annotated[dict[str, Value], ShortForm(_spread_arrays, dict[str, Any])]

_EFFECT_INPUT = "effect #"  # no Modelica name starts like this


def effect_input(number: int, role: str) -> str:
    """Returns the name under which a study drives one input of a model's effect: `active`, `amount` or `potential`."""
    return f"{_EFFECT_INPUT}{number} {role}"


def acting_name(name: str) -> str:
    """Returns the name of the variable that holds a parameter's or an input's value with its effects."""
    return f"{name}.acting"


def is_effect_variable(name: str) -> bool:
    """Tells whether a variable of a model belongs to the equations of an effect, and not to the user's."""
    return name.startswith("shyfta") and ".effect[" in name


def is_effect_input(name: str) -> bool:
    """Tells whether an input of a model was added for an effect, and not written by the user."""
    return name.startswith(_EFFECT_INPUT)


def is_generated(name: str) -> bool:
    """Tells whether a variable of a model was added for an effect or by the compiler, so that no list shows it."""
    starts = (_EFFECT_INPUT, _EFFECT_INPUT.replace(" ", ""), "_D_", "$")
    return is_effect_variable(name) or name.removeprefix("der(").startswith(starts)


class ModelSettings(Section):
    """This names a Modelica model or an FMU, and says how the study runs it.

    With `class` and no `file`, it is a class of an installed library.
    """

    file: str | None = None
    """An `.fmu` file, a `.mo` file or a package's folder. A file of a package brings the whole package."""
    class_: str | None = Field(None, alias="class")
    """The Modelica class. Without `file`, it is a class of an installed library."""
    time_unit: TimeUnit = "s"
    """The unit of the model's own time."""
    start_time: Constant | None = None
    """The model's time when the mission starts; otherwise the `StartTime` of its experiment."""
    interface: Literal["me", "cs"] | None = None
    """`me` for Model Exchange, which is used where the FMU has it, or `cs` for Co-Simulation."""
    step: PositiveConstant | None = None
    """The communication step that Co-Simulation requires, in the study's unit."""
    solver: Literal["auto", "explicit", "cvode"] = "auto"
    """`explicit`, `cvode` for stiff plants, or `auto`."""
    tolerance: Tolerance = default(1e-6)
    """The relative tolerance of the model's states. If it is not given, the study's applies."""
    max_step: PositiveConstant | None = None
    """The longest step, in the study's unit. The shortest `max_step` in the study applies."""
    parameters: _Bindings = {}
    """Values of the model's parameters."""
    strings: dict[str, str] = {}
    """Values of its String parameters."""
    inputs: _Bindings = {}
    """An expression for each input or tunable parameter. The others keep their start values."""
    compiler: Compiler = "auto"
    """`openmodelica`, `embedded`, or `auto`, which takes OpenModelica where it is installed."""
    libraries: OptionalNames = ()
    """Libraries to load, such as `[Modelica 4.0.0, ../Pumps]`. Those in a `uses` annotation load by themselves."""
    library_paths: OptionalNames = ()
    """Folders to search for libraries."""
    flags: OptionalNames = ()
    """Flags for `omc`. They override `--fmiSources=false`, `--fmiFilter=internal` and Co-Simulation's `--fmiFlags`."""

    @model_validator(mode="after")
    def _is_named(self) -> Self:
        if self.file is None and self.class_ is None:
            raise mistake("a model needs `file` or `class`", "Name its file, or a class of an installed library.")
        return self

    @field_serializer("inputs", mode="wrap")
    def _as_written(self, inputs: dict[str, Value], serialize: SerializerFunctionWrapHandler) -> Any:
        return serialize({name: value for name, value in inputs.items() if not is_effect_input(name)})

    @property
    def is_fmu(self) -> bool:
        """Tells whether the model is a ready-made FMU."""
        return self.file is not None and self.file.lower().endswith(".fmu")

    @property
    def naming_key(self) -> str:
        """Returns the key that says where the model comes from, for error messages."""
        return "class" if self.file is None else "file"


class Signal(Section):
    """A signal is a series from a file or a table, or a random value that is drawn again at an interval."""

    file: str | None = None
    """A CSV file of times and values."""
    column: str | None = None
    """The column of values, if the file has several."""
    time_column: str | None = None
    """The column of times; otherwise the first, or the only one with a heading such as `time` or `date`."""
    time_format: str | None = None
    """The form of timestamps, such as `"%d/%m/%Y %H:%M"`."""
    table: Annotated[tuple[tuple[Constant, Constant], ...], Field(min_length=1)] | None = None
    """Pairs of time and value."""
    interpolate: Literal["step", "linear"] = "step"
    """`step` holds each value until the next, and `linear` joins them."""
    repeat: PositiveConstant | None = None
    """The period. A linear series runs from its last point back to its first value."""
    draw: Law | None = None
    """A law to draw the value from. `{probability: P}` gives 1 or 0."""
    every: PositiveConstant | None = None
    """The interval between draws. Without it, each history has one draw."""
    label: str | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        kind = self.the_one_of(("file", "table", "draw"), "a signal")
        self.refuse_unless(kind == "file", ["column", "time_column", "time_format"], "`file`")
        self.refuse_unless(kind != "draw", ["interpolate", "repeat"], "`file` and `table`")
        self.refuse_unless(kind == "draw", ["every"], "`draw`")
        return self


class Figaro(Section):
    """This brings a Figaro model into a study.

    `conditions` are gates, each written in Figaro. `inputs` set attributes of the model to expressions of the study.
    """

    file: str
    """The fact base, or the Modelica model. `class`, `libraries` and `library_paths` work as under `models`."""
    class_: str | None = Field(None, alias="class")
    libraries: OptionalNames = ()
    library_paths: OptionalNames = ()
    knowledge_base: str | None = None
    """The file of Figaro classes."""
    groups: OptionalNames = ()
    """The groups of rules to apply."""
    conditions: dict[str, str] = {}
    """Named gates, each written in Figaro."""
    inputs: dict[str, Value] = {}
    """An expression of the study for each Boolean or numeric attribute that no rule sets."""
