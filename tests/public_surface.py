"""Lists what users may rely on. After a deliberate change: python -m tests.public_surface > tests/public_surface.txt

A line may be added. Once released, none may be changed or removed. The study's keys are in docs/study.schema.json.
"""

import inspect
import re
import sys
from importlib import import_module

import click

import bridge
import figaro_like
from bridge.cli import main

OF_A_STUDY = ("as_keys", "changed", "mission_time")  # its other methods serve the package itself
ONLY = {  # of records that have more
    "StaticTree": ("measure", "relation", "approximations"),
    "Problem": ("cause", "where", "hint"),
    "Location": ("file", "line"),
}


def command_lines():
    for name in main.list_commands(click.Context(main)):
        for parameter in main.get_command(None, name).params:
            is_option = isinstance(parameter, click.Option)
            words = " ".join(parameter.opts) if is_option else parameter.human_readable_name
            value = "" if not is_option or parameter.is_flag else " VALUE" + "..." * parameter.multiple
            choices = getattr(parameter.type, "choices", ())
            yield f"shyfta {name} {words}{value}{': ' * bool(choices)}{', '.join(choices)}"


def function_lines(name, function):
    yield f"{name}()"
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{position}: "
        if parameter.name != "self":
            yield f"{name}({place}{parameter.replace(annotation=parameter.empty)})"


def class_lines(name, kind, seen):
    """Its fields and methods, and those of the records in its fields."""
    if issubclass(kind, BaseException):
        yield f"{name}({', '.join(base.__name__ for base in kind.__bases__)})"
        return
    fields = {field: str(annotation) for field, annotation in inspect.get_annotations(kind).items()}
    members = [*fields, *(member for member in vars(kind) if member not in fields)]
    for member in members:
        if member in ONLY.get(kind.__name__, members) and not member.startswith("_"):
            yield f"{name}.{member}"
            yield from records_in(fields.get(member, ""), kind.__module__, seen)


def records_in(annotation, module, seen):
    for word in re.findall(r"\w+", annotation):
        kind = getattr(import_module(module), word, None)
        if inspect.isclass(kind) and kind.__module__.startswith("bridge.") and kind not in seen:
            seen.add(kind)
            yield from class_lines(f"<{word}>", kind, seen)


def python_lines():
    public = {f"bridge.{name}": getattr(bridge, name) for name in bridge.__all__}
    seen = set(public.values())
    for name, value in public.items():
        if value is bridge.Study:
            for method in OF_A_STUDY:
                yield from function_lines(f"{name}.{method}", getattr(value, method))
        elif inspect.isclass(value):
            yield from class_lines(name, value, seen)
        else:
            yield from function_lines(name, value)
            yield from records_in(str(value.__annotations__["return"]), value.__module__, seen)
    yield from records_in("Problem", bridge.InputError.__module__, seen)  # in `InputError.problems`
    yield from records_in("Status", "bridge.analysis.runner", seen)  # what `progress` is called with
    yield from (f"figaro_like.{name}" for name in figaro_like.__all__)


def lines():
    """A name in angle brackets is a record that results hold: its fields are public, and its name is not."""
    return sorted({*command_lines(), *python_lines()})


if __name__ == "__main__":
    sys.stdout.write("\n".join(lines()) + "\n")
