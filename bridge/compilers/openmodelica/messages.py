"""Turns what `omc` prints into located errors. Its exit status is always 0, so only its output tells."""

import re
from dataclasses import dataclass
from pathlib import Path

from bridge.common.errors import InputError, Location, Problem, RunError, ShyftaError
from bridge.common.text import read_text
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import unescaped

_HEAD = re.compile(
    r'^"?(?:\[(?P<file>[^\n]*?):(?P<line>\d+):\d+-\d+:\d+:\w+\] )?(?P<severity>Error|Warning|Notification): ',
    re.MULTILINE,
)
_END_OF_STRING = re.compile(r'^"$', re.MULTILINE)
_MISSING_LIBRARY = re.compile(r"(?:Skipped loading|Failed to load) package (\S+) \((.*?)\)")
_OFFLINE = re.compile(r"Curl error|Failed to download package index|The package index .* could not be parsed")
_TOOL_FAILURE = re.compile(r"cmake|Error building simulator|Failed to build|\bzip\b", re.IGNORECASE)
_HINTS = {
    "Too few equations": "Give each variable an equation, or declare it `input` and drive it from the study.",
    "Too many equations": "Remove an equation; a variable that the study drives needs none.",
    "not found in scope <top>": "Check the spelling of `class`. Versions of a library differ in their classes.",
    "not found in scope": "Check the spelling, and name any library that it comes from under `libraries`.",
    "Missing token": "The mistake may be at the end of the line before.",
    "Unknown option": "`omc --help` lists what `flags` may hold.",
    "Unknown debug flag": "`omc --help=debug` lists them.",
}
_MOST_LINES = 15


@dataclass(frozen=True)
class Message:
    """One error, warning or notification of `omc`."""

    severity: str
    text: str
    file: Path | None = None
    line: int | None = None


def messages_in(output: str) -> list[Message]:
    """Splits the output of `omc` into its messages."""
    heads = list(_HEAD.finditer(output))
    ends = [head.start() for head in heads[1:]] + [len(output)]
    return [
        Message(
            head["severity"],
            unescaped(_END_OF_STRING.split(output[head.end() : end])[0]).strip(),
            Path(unescaped(head["file"])) if head["file"] else None,
            int(head["line"]) if head["line"] else None,
        )
        for head, end in zip(heads, ends, strict=False)
    ]


def refuses_a_flag(output: str) -> bool:
    """Whether `omc` did not know one of the study's flags."""
    errors = (message.text for message in messages_in(output) if message.severity == "Error")
    return any(text.startswith(("Unknown option", "Unknown debug flag")) for text in errors)


def failure(output: str, sources: Sources, class_name: str, is_co_simulation: bool = False) -> ShyftaError:
    """Returns the error for a script that did not give its result."""
    messages = [message for message in messages_in(output) if not _OFFLINE.match(message.text)]
    errors = [message for message in messages if message.severity == "Error"]
    if is_co_simulation and (internal := next((it for it in errors if "Internal error" in it.text), None)):
        hint = "Use Model Exchange, which is also the more accurate: remove `interface: cs` and `step`."
        cause = f"OpenModelica could not export {class_name} for Co-Simulation: {_shortened(internal.text)}"
        return InputError(cause, sources.place(), hint)
    tool = next((error for error in errors if _TOOL_FAILURE.search(error.text)), None)
    if tool or not errors:
        hint = "OpenModelica needs cmake, make, zip and a C compiler on the PATH." if tool else ""
        said = _shortened(tool.text if tool else output.strip() or "it printed nothing")
        return RunError(f"OpenModelica could not compile {class_name}: {said}\n  {hint}".rstrip())
    model = sources.locate(class_name)
    missing = [match for message in messages if (match := _MISSING_LIBRARY.match(message.text))]
    own = {name.partition(".")[0] for name in sources.definitions}
    asked = sources.where if str(sources.where) else model  # flags and libraries are the study's business
    problems = [_missing_library(match[1], match[2], asked) for match in missing if match[1] not in own]
    for error in errors:
        if not _MISSING_LIBRARY.match(error.text):  # that is said above, or follows from a file that did not load
            problems += _explained(error, messages, asked if error.text.startswith("Unknown ") else model)
    return InputError.of(problems or [Problem(_shortened(errors[0].text), model)])


def _explained(error: Message, messages: list[Message], model: Location) -> list[Problem]:
    hint = next((hint for words, hint in _HINTS.items() if words in error.text), "")
    problems = [Problem(_shortened(error.text), _place(error) or model, hint)]
    if "-determined system" in error.text:  # the culprits follow as warnings
        later = messages[messages.index(error) + 1 :]
        problems += [Problem(_shortened(culprit.text), where) for culprit in later[:3] if (where := _place(culprit))]
    return problems


def _missing_library(name: str, version: str, where: Location) -> Problem:
    library = name if version == "default" else f"{name} {version}"
    hint = f"Install it with installPackage({name}) in OpenModelica, or add its parent folder to `library_paths`."
    if name == "Modelica":
        hint = f"{hint} `shyfta doctor` lists the libraries that were found."
    return Problem(f"the library {library} was not found", where, hint)


def _place(message: Message) -> Location | None:
    """The line, if it is in a Modelica file: internal errors name lines of OpenModelica's own source."""
    if message.file is None or not message.line or not message.file.is_file():
        return None
    file = message.file.relative_to(Path.cwd()) if message.file.is_relative_to(Path.cwd()) else message.file
    return Location.in_text(file, read_text(file), message.line)


def _shortened(text: str) -> str:
    lines = text.splitlines()
    if len(lines) > _MOST_LINES:
        lines = [lines[0], "...", *lines[2 - _MOST_LINES :]]
    return "\n  ".join(lines)
