"""Runs rumoca, which checks and flattens a model and lowers it to a DAE."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rumoca

from bridge.common.errors import InputError, RunError
from bridge.compilers.embedded.model import unsupported
from bridge.compilers.embedded.source.joined import JoinedText, SourceFile
from bridge.compilers.embedded.source.messages import explain
from bridge.compilers.embedded.source.rewrites import clear_left_sides, nest_modifiers

Json = Any

_SCHEMAS = (43, 6)  # of the DAE's tables and of the template's view
_TARGET = Path(__file__).parent / "target"
_FILE_NAME = "joined.mo"

# rumoca refuses pre() of a top-level input, and rejects an unbalanced model without saying where. It does neither
# for a component of a partial model, and the later stages count the equations themselves.
_WRAPPER = "ShyftaWrapper__"
_INSTANCE = "wrapped__"
_NEEDS_WRAPPER = re.compile(r"unbalanced model|`(pre|edge|change) expression`")
_NEEDS_RESTATING = "one unsubscripted resolved coordinate as its left-hand side"


@dataclass(frozen=True)
class Dae:
    """The tables and expression nodes of the differential-algebraic equations that rumoca produces."""

    tables: Json
    nodes: list[Json]  # from a template, because the numbers that `to_dict` gives them shift after mod()
    functions: list[Json]
    prefix: str  # of every name, if the model had to be wrapped


def tagged(value: Json) -> tuple[str, Json]:
    """The name and content of one of rumoca's enumerations."""
    if isinstance(value, str):
        return value, None
    return next((tag, content) for tag, content in value.items() if tag != "provenance")


def offset_of(item: Json) -> int:
    """Returns where an item of the DAE starts in the joined text."""
    return int((item.get("provenance") or item["declaration"])["span"]["start"])


def short_name_of(declaration: Json) -> str:
    """The name as it stands in a variable's declaration, whose offset is that of the type."""
    reference = declaration["attributes"]["component_ref"]
    return str(reference["parts"][-1]["ident"] if reference else declaration["name"])


def check_syntax(file: SourceFile) -> None:
    """Raises a located error for the first syntax error in a file."""
    for diagnostic in rumoca.validate_source(file.text, filename=_FILE_NAME):
        if diagnostic.rule == "syntax-error":
            place = re.search(rf"{_FILE_NAME}:(\d+):\d+", diagnostic.message)
            cause = re.search(r"\N{MULTIPLICATION SIGN} (.*)", diagnostic.message)
            advice = re.search(r"help: (.*?)(?=EP\d{3}|\Z)", diagnostic.message, re.DOTALL)
            where = file.line(int(place[1]) if place else diagnostic.line or 1)
            if "indices require an" in diagnostic.message:
                raise unsupported("a `for` loop without a range", where, "Write `for i in 1:n`.")
            raise InputError(
                f"syntax error: {cause[1] if cause else diagnostic.message.strip()}",
                where,
                " ".join(advice[1].split()) if advice else "",
            )


def flatten(joined: JoinedText, class_name: str) -> Dae:
    """The DAE. What rumoca would refuse or misread is put to it in other words, which edits `joined`."""
    if edits := nest_modifiers(joined.lookup.used_by(joined.definition(class_name)), joined.text):
        joined.edit(edits)
    wrapped = restated = False
    while True:
        try:
            return _lower(joined.text.decode(), class_name, wrapped)
        except _LoweringError as error:
            message = str(error).replace(f"{_INSTANCE}.", "").replace(_WRAPPER, class_name)
        root = joined.definition(class_name)
        if not wrapped and _NEEDS_WRAPPER.search(message):
            wrapped = True
        elif not restated and _NEEDS_RESTATING in message:
            joined.edit(clear_left_sides(joined.lookup.used_by(root)))
            restated = True
        else:
            raise explain(message, joined, root)


class _LoweringError(Exception):
    pass


def _lower(text: str, class_name: str, wrapped: bool) -> Dae:
    if wrapped:
        text = f"{text}partial model {_WRAPPER} {class_name} {_INSTANCE}; end {_WRAPPER};"
        class_name = _WRAPPER
    try:
        model = rumoca.Session(roots=[]).loads(text, model=class_name, filename=_FILE_NAME)
        document = model.to_dict("dae")
        printed = model.codegen(str(_TARGET)).files[0].content
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in rumoca's Rust is no Exception
        raise _LoweringError(str(error)) from error
    view = json.loads(printed, strict=False)
    if (document["schema_version"], view["version"]) != _SCHEMAS:
        raise RunError(f"rumoca {rumoca.version()} is not the release that shyfta-bridge needs: install it again")
    return Dae(document["storage"], view["nodes"], view["functions"], f"{_INSTANCE}." if wrapped else "")
