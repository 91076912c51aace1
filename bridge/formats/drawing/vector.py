"""Draws the tree as SVG, in the symbols of IEC 61025 and of dynamic fault trees."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping

from lxml import etree

from bridge.formats.drawing.boxes import DECADES, Box, colour
from bridge.formats.drawing.layout import PlacedBox, layout
from bridge.formats.visible import visible
from bridge.study.gate_kinds import GateKind
from bridge.study.study import Study

Element = etree._Element

NAMESPACE = "http://www.w3.org/2000/svg"
COLUMN = 152
ROW = 142
MARGIN = 16
BOX_WIDTH = 140
BOX_HEIGHT = 58
LINE_HEIGHT = 13
LINES = 4
NAME_LETTERS = 18
CAPTION_LETTERS = 24
SYMBOL_TOP = BOX_HEIGHT + 8
SYMBOL_HEIGHT = 42
LEGEND_HEIGHT = 44
SWATCH = 38
INK = "#26323f"
FAINT_INK = "#4a5563"
SYMBOL_FILL = "#e9eef4"

# Each outline hangs from (0, 0) and is 42 high.
_AND = "M-21 42V21A21 21 0 0 1 21 21V42Z"
_OR = "M-21 42C-21 20-14 8 0 0C14 8 21 20 21 42Q0 28-21 42Z"
_BOX = "M-30 0H30V42H-30Z"
OUTLINES: dict[str, str] = {
    GateKind.AND: _AND,
    GateKind.OR: _OR,
    GateKind.ATLEAST: _OR,
    GateKind.XOR: _OR + "M-21 42L0 0M0 0L21 42",
    GateKind.NOT: "M0 0a4 4 0 0 0 0 8a4 4 0 0 0 0-8M0 8L-19 42H19Z",
    GateKind.PAND: _AND + "M-21 35H21",
    GateKind.POR: _OR + "M-20 34Q0 21 20 34",
    GateKind.SEQ: _BOX + "M-18 31H18M12 27L18 31L12 35",
    GateKind.SPARE: _BOX + "M-30 29H30M-10 29V42M10 29V42",
    "fdep": "M-22 0H30V42H-22L-36 21Z",
    "plain": _BOX,
    "basic": "M0 0a19 19 0 0 0 0 38a19 19 0 0 0 0-38Z",
    "undeveloped": "M0 0L26 19L0 38L-26 19Z",
    "house": "M0 0L19 15V38H-19V15Z",
    "condition": "M0 0a30 16 0 0 0 0 32a30 16 0 0 0 0-32Z",
    "transfer": "M0 0L20 36H-20Z",
}


def svg(study: Study, probabilities: Mapping[str, float] | None = None) -> str:
    """Returns one `<svg>` element for a file or a page. An event with a probability is coloured by it."""
    places = layout(study)
    width = max(_x(place) for place in places) + BOX_WIDTH / 2 + MARGIN
    height = max(_y(place) for place in places) + SYMBOL_TOP + SYMBOL_HEIGHT + MARGIN
    if probabilities:
        width = max(width, 2 * MARGIN + SWATCH * (DECADES + 1))
        height = height + LEGEND_HEIGHT
    root = etree.Element(f"{{{NAMESPACE}}}svg", nsmap={None: NAMESPACE})
    _set(root, width=width, height=height, viewBox=f"0 0 {width:.1f} {height:.1f}", role="img", fill=INK)
    _set(root, font_family="Helvetica, Arial, sans-serif", font_size=10, text_anchor="middle")
    _add(root, "title").text = visible(f"Fault tree of {study.name or study.top}")
    _add(root, "rect", width=width, height=height, fill="white")
    links = _add(root, "g", fill="none", stroke=INK)
    transferred = {place.item.name for place in places if place.is_transfer}
    for place in places:
        _links(links, place)
        probability = (probabilities or {}).get(place.item.name) if place.item.is_event else None
        _item(root, place, probability, place.item.is_event and place.item.name in transferred)
    if probabilities:
        _legend(root, height - LEGEND_HEIGHT)
    return etree.tostring(root, encoding="unicode", pretty_print=True)


def _x(place: PlacedBox) -> float:
    return MARGIN + BOX_WIDTH / 2 + place.column * COLUMN


def _y(place: PlacedBox) -> float:
    return MARGIN + place.row * ROW


def _set(element: Element, **attributes: str | float) -> Element:
    for key, value in attributes.items():
        element.set(key.replace("_", "-"), value if isinstance(value, str) else f"{value:.10g}")
    return element


def _add(parent: Element, tag: str, **attributes: str | float) -> Element:
    return _set(etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}"), **attributes)


def _links(parent: Element, place: PlacedBox) -> None:
    """Draws a horizontal line under the gate, and a vertical one to each input."""
    if not place.below:
        return
    x = _x(place)
    rail = _y(place) + ROW - 17
    end = _y(place) + ROW
    stem = f"M{x:.1f} {_y(place) + SYMBOL_TOP + 20:.1f}V{rail:.1f}"
    _add(parent, "path", d=f"{stem}M{_x(place.below[0]):.1f} {rail:.1f}H{_x(place.below[-1]):.1f}")
    for position, child in enumerate(place.below):
        drop = _add(parent, "path", d=f"M{_x(child):.1f} {rail:.1f}V{end:.1f}")
        if place.item.is_dashed(position):
            _set(drop, stroke_dasharray="3 2")
        if role := _role(place.item, position):
            where = {"x": _x(child) + 5, "y": end - 4}
            _add(parent, "text", **where, text_anchor="start", stroke="none", fill=FAINT_INK, font_size=9).text = role


def _role(item: Box, position: int) -> str:
    if item.symbol == GateKind.SPARE:
        return "spare" if item.is_dashed(position) else "primary"
    if item.symbol == "fdep":
        return "dependent" if position else "trigger"
    return str(position + 1) if item.symbol in (GateKind.PAND, GateKind.POR, GateKind.SEQ) else ""


def _item(parent: Element, place: PlacedBox, probability: float | None, is_transferred: bool) -> None:
    item = place.item
    group = _add(parent, "g", transform=f"translate({_x(place):.1f} {_y(place):.1f})")
    _add(group, "title").text = visible(f"{item.name}: {item.caption}" if item.caption else item.name)
    fill = "white" if probability is None else colour(probability)
    box = _add(group, "rect", x=-BOX_WIDTH / 2, width=BOX_WIDTH, height=BOX_HEIGHT, rx=3, fill=fill, stroke=INK)
    if not item.is_event:
        _set(box, stroke_dasharray="4 3")
    _words(group, item)
    symbol = _add(group, "g", transform=f"translate(0 {SYMBOL_TOP})")
    outline = OUTLINES["transfer" if place.is_transfer else item.symbol]
    _add(symbol, "path", d=f"M0 {BOX_HEIGHT - SYMBOL_TOP}V0{outline}", fill=SYMBOL_FILL, stroke=INK, stroke_width=1.3)
    if probability is not None:
        _add(symbol, "text", x=34, y=10, text_anchor="start", font_size=11).text = f"{probability:.3g}"
    if place.is_transfer:
        return
    if item.mark:
        height = 19 if item.symbol in (GateKind.SPARE, GateKind.SEQ) else 25
        _add(symbol, "text", y=height, font_size=11, font_weight="bold").text = item.mark
    if item.is_latched:
        _add(symbol, "text", x=34, y=34, text_anchor="start", font_style="italic").text = "latched"
    if is_transferred:
        _add(symbol, "path", d="M0-4H-48L-57 12H-39L-48-4", fill="none", stroke=INK)


def _words(group: Element, item: Box) -> None:
    name = _wrapped(item.name, NAME_LETTERS, 2 if item.caption else LINES)
    caption = _wrapped(item.caption, CAPTION_LETTERS, LINES - len(name))
    first = (BOX_HEIGHT - LINE_HEIGHT * (len(name) + len(caption))) / 2 + 10
    for at, line in enumerate(name + caption):
        style: dict[str, str | float] = (
            {"font_size": 12, "font_weight": "bold"} if at < len(name) else {"fill": FAINT_INK}
        )
        _add(group, "text", y=first + at * LINE_HEIGHT, **style).text = line


def _wrapped(text: str, letters: int, lines: int) -> list[str]:
    """Where the text is cut short, the item's tooltip has all of it."""
    wrapped = textwrap.wrap(visible(text), letters)
    return wrapped if len(wrapped) <= lines else [*wrapped[: lines - 1], wrapped[lines - 1][: letters - 1] + "…"]


def _legend(root: Element, top: float) -> None:
    for decade in range(DECADES + 1):
        left = MARGIN + decade * SWATCH
        probability = 10.0 ** (decade - DECADES)
        _add(root, "rect", x=left, y=top + 4, width=SWATCH, height=12, fill=colour(probability), stroke=FAINT_INK)
        _add(root, "text", x=left + SWATCH / 2, y=top + 28).text = f"1e{decade - DECADES}" if probability < 1 else "1"
