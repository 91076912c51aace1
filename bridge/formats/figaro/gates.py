"""Writes a generated fault tree as the gates of a study."""

from collections.abc import Mapping

from bridge.formats.figaro.writer import Keys, KeyWriter
from figaro_like import Tree, Variable
from figaro_like.errors import Place
from figaro_like.fault_trees.trees import Leaf


def add_tree(writer: KeyWriter, tree: Tree, top: str, events: Mapping[Variable, str], place: Place) -> None:
    """Adds a tree's gates. `events` names each failure's basic event. A gate that equals a variable takes its name."""
    names: dict[Leaf | int, str] = {}
    for at, gate in enumerate(tree.gates):
        for leaf in gate.inputs:
            if isinstance(leaf, Leaf) and leaf not in names:
                names[leaf] = event = events[leaf.failure]
                if not leaf.failed:
                    names[leaf] = writer.fresh(f"not_{event}")
                    writer.add("gates", names[leaf], {"not": event}, place)
        if at == len(tree.gates) - 1:
            names[at] = top
        elif gate.meaning:
            variable, value = gate.meaning
            names[at] = writer.fresh(f"{'is' if value else 'not'}_{writer.names[variable]}")
        else:
            names[at] = writer.fresh(f"g{len(writer.keys['gates']) + 1}")
        writer.add("gates", names[at], _keys(gate.least, [names[inner] for inner in gate.inputs]), place)


def _keys(least: int, inputs: list[str]) -> Keys:
    if not inputs:
        return {"when": least == 0}
    if least == 1:
        return {"or": inputs}
    return {"and": inputs} if least == len(inputs) else {"atleast": least, "of": inputs}
