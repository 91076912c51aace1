"""Arranges the boxes in columns and rows. A gate is developed once; elsewhere it is a transfer symbol."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field

from bridge.formats.drawing.boxes import Box, events, roots
from bridge.study.study import Study

LEAST_COLUMNS = 6  # that small trees may fill side by side
GAP = 0.25  # between trees


@dataclass(eq=False)
class PlacedBox:
    """A placed box has its row and column, and the boxes of its inputs `below` it."""

    item: Box
    row: float = 0
    column: float = 0
    is_transfer: bool = False
    below: list[PlacedBox] = field(default_factory=list)


def layout(study: Study) -> list[PlacedBox]:
    """Places the tree of the top event first, and the other trees in lines beside and beneath it."""
    items = events(study)
    developed: set[str] = set()
    trees = [_arranged(_grown(root, items, developed)) for root in roots(study, items)]
    widths = [max(place.column for place in tree) + 1 for tree in trees]
    widest = max(*widths, LEAST_COLUMNS)
    left = top = bottom = 0.0
    for tree, width in zip(trees, widths, strict=True):
        if left and left + width > widest:
            left = 0
            top = bottom + GAP
        for place in tree:
            place.column = place.column + left
            place.row = place.row + top
        left = left + width + GAP
        bottom = max(bottom, tree[-1].row + 1)
    return [place for tree in trees for place in tree]


def _grown(root: Box, items: dict[str, Box], developed: set[str]) -> list[PlacedBox]:
    """Lists a tree's boxes row by row, so that a shared gate is developed at its highest place."""
    places = [PlacedBox(root)]
    pending = deque(places)
    while pending:
        place = pending.popleft()
        if place.item.inputs and place.item.is_event:
            place.is_transfer = place.item.name in developed
            developed.add(place.item.name)
        if not place.is_transfer:
            place.below = [PlacedBox(items[name], place.row + 1) for name in place.item.inputs]
            places += place.below
            pending += place.below
    return places


Outline = list[tuple[float, float]]
"""The leftmost and rightmost column in each row of a subtree, from its lowest row up."""


def _arranged(places: list[PlacedBox]) -> list[PlacedBox]:
    """Pushes neighbouring subtrees together until they touch, and centres each gate over its inputs."""
    outlines: dict[PlacedBox, tuple[Outline, float]] = {}  # with the column of the subtree's own top
    for place in reversed(places):
        outline: Outline = []
        for child in place.below:
            other, child.column = outlines.pop(child)
            facing = zip(reversed(outline), reversed(other), strict=False)
            shift = max((right - left + 1 for (_, right), (left, _) in facing), default=0)
            if len(other) > len(outline):  # move the shallower side, so that a deep tree takes linear time
                for earlier in place.below[: place.below.index(child)]:
                    earlier.column -= shift
                outline = _joined(other, outline, -shift)
            else:
                child.column += shift
                outline = _joined(outline, other, shift)
        centre = (place.below[0].column + place.below[-1].column) / 2 if place.below else 0
        for child in place.below:
            child.column -= centre
        outline.append((centre, centre))
        outlines[place] = outline, centre
    outline, centre = outlines[places[0]]
    places[0].column = centre - min(left for left, _ in outline)
    for place in places:
        for child in place.below:
            child.column += place.column
    return places


def _joined(deeper: Outline, other: Outline, shift: float) -> Outline:
    for row, (left, right) in enumerate(other, len(deeper) - len(other)):
        deeper[row] = min(deeper[row][0], left + shift), max(deeper[row][1], right + shift)
    return deeper
