"""Prints a model of scalar equations as Base Modelica, in the layout that OpenModelica uses, for effects to edit."""

from __future__ import annotations

import re

import rumoca

from bridge.compilers.effects.flat_model import masked, quoted
from bridge.compilers.embedded.model import unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.embedded.source.rewrites import nest_modifiers
from bridge.compilers.language.sources import Sources

_PATH = r"[A-Za-z_]\w*(?:\[[0-9, ]+\])?(?:\.[A-Za-z_]\w*(?:\[[0-9, ]+\])?)*"
_DECLARATION = re.compile(rf"  ((?:[a-z]+ )*)(Real|Integer|Boolean) ({_PATH})(.*);")
_ADVICE = "With arrays of numbers, functions, enumerations, algorithms or `when`, it takes effects only on inputs."


def base_modelica(sources: Sources, class_name: str, extra_source: str, compiled_in: set[str]) -> str:
    """Flattens a class, or refuses it. The parameters that are `compiled_in` become constants."""
    refusal = unsupported("effects within this model", sources.place(), _ADVICE)
    joined = JoinedText(sources, extra_source)
    used = joined.lookup.used_by(joined.definition(class_name))
    if any(token.text in ("when", "algorithm", "enumeration", "stream") for found in used for token in found.tokens):
        raise refusal
    joined.edit(nest_modifiers(used, joined.text))
    try:
        flat = rumoca.Session(roots=[]).loads(joined.text.decode(), model=class_name).codegen("flat-modelica")
    except Exception:
        raise refusal from None
    declarations: dict[str, str] = {}
    sections: dict[str, list[str]] = {}
    section = ""
    for line in filter(str.strip, flat.files[0].content.strip().split("\n")[1:-1]):
        if line in ("equation", "initial equation"):
            section = line
        elif section:
            sections.setdefault(section, []).append(line.strip())
        elif (found := _DECLARATION.fullmatch(line)) and not found[3].endswith("]"):
            prefixes = "constant " if found[3] in compiled_in else found[1]
            declarations[found[3]] = _declaration(prefixes, *found.groups()[1:])
        else:
            raise refusal
    lines = [f"    {line}" for line in declarations.values()]
    for section, equations in sections.items():
        # rumoca prints the equations of connections last, and OpenModelica first.
        sums = [line for line in equations if line.startswith("0 = ")][::-1]
        aliases = [line for line in equations if re.fullmatch(f"{_PATH} = {_PATH};", line)][::-1]
        first = dict.fromkeys(line for line in sums + aliases if _joins_connectors(line))
        lines += [f"  {section}", *(f"    {line}" for line in [*first, *(it for it in equations if it not in first)])]
    body = _with_quoted_names("\n".join(lines), set(declarations))
    experiment = ", ".join(f"{key} = {value!r}" for key, value in joined.definition(class_name).experiment.items())
    annotation = f"\n    annotation(experiment({experiment}));" if experiment else ""
    return f"package 'Flat'\n\n  model 'Flat'\n{body}{annotation}\n  end 'Flat';\nend 'Flat';\n"


def _declaration(prefixes: str, type_name: str, path: str, rest: str) -> str:
    """Only the top level keeps `input` and `output`. A parameter loses the start value that rumoca has added."""
    dropped = {"flow", "final", *(("input", "output") if "." in path else ())}
    if "parameter" in prefixes or "constant" in prefixes:
        rest = re.sub(r"^\(start = [^,()]*\)(?= = )", "", rest)
    return " ".join([*(word for word in prefixes.split() if word not in dropped), type_name, path]) + rest + ";"


def _joins_connectors(equation: str) -> bool:
    return all("." in path for path in re.findall(_PATH, equation))


def _with_quoted_names(text: str, declared: set[str]) -> str:
    """A name before ` = ` within brackets is an attribute, even if a variable has the same name."""
    mask = masked(text)
    for found in reversed(list(re.finditer(rf"(?<![\w.]){_PATH}", mask))):
        is_attribute = mask.startswith(" = ", found.end()) and mask.endswith(("(", ", "), 0, found.start())
        if found[0] in declared and not is_attribute:
            text = text[: found.start()] + quoted(found[0].replace(" ", "")) + text[found.end() :]
    return text
