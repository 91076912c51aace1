"""Finds which Figaro objects a Modelica model connects, directly or through components that are not objects."""

import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence

from bridge.compilers.structure import Structure

Junction = tuple[str, ...]
"""Connectors that are connected to each other."""


class Wiring:
    """Follows the `connect` equations of a model.

    Everything is named by its Modelica path. `hubs` are objects, and `barriers` are Modelica classes.
    """

    def __init__(
        self, structure: Structure, objects: Collection[str], hubs: Collection[str], barriers: Collection[str]
    ) -> None:
        self._instances = structure.instances
        self._variables = structure.variables
        self._objects = objects
        self._hubs = hubs
        self._barriers = barriers
        self._children: dict[str, list[str]] = defaultdict(list)
        for path, instance in structure.instances.items():
            if instance.is_connector and instance.parent is not None:
                self._children[instance.parent].append(path)
        self._quantities: dict[str, set[str]] = defaultdict(set)
        for path in structure.variables:
            holder, _, name = path.rpartition(".")
            self._quantities[holder].add(name)
        pairs = [pair for connection in structure.connections for pair in self._with_parts(*connection)]
        self._junctions = _junctions(pairs)
        self._wired_inside = {
            end for pair in pairs for end, other in (pair, pair[::-1]) if other.startswith(f"{self._owner(end)}.")
        }

    def connectors(self, path: str, names: Sequence[str] = ()) -> list[str]:
        """Returns an object's connectors that have one of the names, or all of them. A connector returns itself."""
        own = [path] if self._instances[path].is_connector else self._connectors_in(path)
        return [it for name in names for it in own if self._name(it) == name] if names else own

    def neighbours(self, path: str, own: Sequence[str], theirs: Sequence[str]) -> list[str]:
        """Returns the objects that are reached from the connectors `own`, at the connectors named `theirs`."""
        found: dict[str, None] = {}
        for start in self.connectors(path, own):
            for connector in self._reached(path, start, own if theirs else (), theirs):
                if not theirs or self._name(connector) in theirs or self._object(connector) in self._hubs:
                    found[self._object(connector)] = None
        return [name for name in found if name in self._objects and name != path]

    def _reached(self, searcher: str, start: str, own: Sequence[str], theirs: Sequence[str]) -> Iterator[str]:
        """Searches breadth first. With a direction, it enters no component by `own`, and leaves none by `theirs`."""
        waiting = deque([self._junctions.get(start, (start,))])
        seen = set(waiting)
        while waiting:
            junction = waiting.popleft()
            yield from junction
            if any(self._ends_search(connector, searcher) for connector in junction):
                continue
            for entry in junction:
                for way_out in () if self._name(entry) in own else self._across(entry, searcher):
                    following = self._junctions.get(way_out)
                    if following and following not in seen and self._name(way_out) not in theirs:
                        seen.add(following)
                        waiting.append(following)

    def _ends_search(self, connector: str, searcher: str) -> bool:
        """A hub ends it, and so does a barrier that has one connector, such as the ground."""
        owner = self._owner(connector)
        is_hub = self._object(connector) in self._hubs and self._object(connector) != searcher
        return is_hub or (self._is_barrier(owner) and len(self._children[owner]) == 1)

    def _across(self, entry: str, searcher: str) -> list[str]:
        """Returns the other connectors of a component that is not an object, unless they are wired inside it."""
        owner = self._owner(entry)
        if not owner or entry in self._wired_inside or entry in self._objects:
            return []
        for around in self._lineage(owner):
            if self._is_barrier(around) or (around in self._objects and not searcher.startswith(f"{around}.")):
                return []
        others = (it for it in self._connectors_in(owner) if it != entry and it not in self._wired_inside)
        return [other for other in others if self._carries_on(entry, other)]

    def _carries_on(self, entry: str, other: str) -> bool:
        """A signal goes between an input and an output, and a flow between connectors of its own kind."""
        if entry in self._variables and other in self._variables:
            return self._variables[entry].is_input != self._variables[other].is_input
        return self._quantities[entry] == self._quantities[other]

    def _is_barrier(self, path: str) -> bool:
        classes = self._instances[path].classes
        return any(f".{name}".endswith(f".{barrier}") for name in classes for barrier in self._barriers)

    def _connectors_in(self, path: str) -> list[str]:
        return [inner for child in self._children[path] for inner in (child, *self._connectors_in(child))]

    def _lineage(self, path: str | None) -> Iterator[str]:
        while path:
            yield path
            path = self._instances[path].parent if path in self._instances else path.rpartition(".")[0]

    def _owner(self, connector: str) -> str:
        """Returns the component that a connector belongs to. The empty path is the model itself."""
        components = (it for it in self._lineage(connector) if it in self._instances)
        return next((it for it in components if not self._instances[it].is_connector), "")

    def _object(self, connector: str) -> str:
        return connector if connector in self._objects else self._owner(connector)

    def _name(self, connector: str) -> str:
        """Returns a connector's name within its component, without subscripts."""
        return re.sub(r"\[.*?\]", "", connector.removeprefix(f"{self._owner(connector)}."))

    def _with_parts(self, left: str, right: str) -> Iterator[tuple[str, str]]:
        yield left, right
        for part in self._children.get(left, ()):
            yield from self._with_parts(part, right + part.removeprefix(left))


def _junctions(pairs: list[tuple[str, str]]) -> dict[str, Junction]:
    joined: dict[str, list[str]] = {}
    for left, right in pairs:
        smaller, larger = sorted((joined.setdefault(left, [left]), joined.setdefault(right, [right])), key=len)
        if smaller is not larger:
            larger += smaller
            joined |= dict.fromkeys(smaller, larger)
    frozen = {id(members): members for members in joined.values()}
    return {connector: junction for junction in map(tuple, frozen.values()) for connector in junction}
