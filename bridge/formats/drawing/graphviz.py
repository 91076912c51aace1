"""Writes the tree as Graphviz text, in which a shared event appears once."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping

from bridge.formats.drawing.boxes import Box, colour, dependencies, events
from bridge.formats.visible import visible
from bridge.study.study import Study

CAPTION_LETTERS = 28
_SHAPES = {"basic": "ellipse", "undeveloped": "diamond", "house": "house", "condition": "hexagon"}


def dot(study: Study, probabilities: Mapping[str, float] | None = None) -> str:
    """Returns the tree as Graphviz text. An event with a probability shows it, and is coloured by it."""
    items = events(study)
    numbers = {name: number for number, name in enumerate(items)}
    lines = [
        "graph [ordering=out];",
        'node [shape=box, style=filled, fillcolor=white, fontname="Helvetica", fontsize=11];',
        "edge [dir=back];",
    ]
    for number, item in enumerate([*items.values(), *dependencies(study)]):
        probability = (probabilities or {}).get(item.name) if item.is_event else None
        lines.append(f"n{number} [{', '.join(_attributes(item, probability, study.top))}];")
        for position, name in enumerate(item.inputs):
            style = ""
            if item.is_dashed(position):
                style = " [style=dashed]" if item.is_event else " [style=dashed, dir=forward]"
            lines.append(f"n{number} -> n{numbers[name]}{style};")
    body = "".join(f"  {line}\n" for line in lines)
    return f"digraph {_quoted([study.name or study.top])} {{\n{body}}}\n"


def _attributes(item: Box, probability: float | None, top: str) -> Iterator[str]:
    words = [item.name, *textwrap.wrap(item.caption, CAPTION_LETTERS)]
    if item.inputs:
        kind = f"{item.symbol.upper()} exclusive" if item.mark == "<" else item.mark or item.symbol.upper()
        words.append(f"[{kind}]")
    words += ["latched"] if item.is_latched else []
    if probability is not None:
        words.append(f"{probability:.3g}")
        yield f'fillcolor="{colour(probability)}"'
    yield f"label={_quoted(words)}"
    if item.symbol in _SHAPES:
        yield f"shape={_SHAPES[item.symbol]}"
    if not item.is_event:
        yield 'style="dashed,rounded"'
    elif item.name == top:
        yield "penwidth=2"


def _quoted(lines: list[str]) -> str:
    """Graphviz reads escapes and XML entities in a label, so both are disarmed."""
    escaped = (visible(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
