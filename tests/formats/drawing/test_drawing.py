import shutil
import subprocess
from collections import Counter
from itertools import combinations

import pytest
from lxml import etree

from bridge.formats import drawing
from bridge.formats.drawing.layout import layout
from bridge.formats.drawing.vector import NAMESPACE, OUTLINES
from bridge.study.study import Study
from tests.oracles.random_trees import repairable_tree

HOSTILE = '</text><script>"\\N&lt;\x07'
STUDY = Study(
    components={"A": {"failure": {"rate": 1}}, "B": {"failure": {"rate": 1}}, HOSTILE: {"label": HOSTILE}},
    gates={"S": {"spare": ["A", "B"]}, "P": {"pand": ["S", HOSTILE]}, "top": {"or": ["S", "P"]}},
    dependencies=[{"trigger": "A", "fails": [HOSTILE]}],
    top="top",
)


def find(text, path):
    return etree.fromstring(text).xpath(path, namespaces={"s": NAMESPACE})


def test_each_item_has_its_symbol_and_a_shared_gate_is_developed_once():
    paths = find(drawing.svg(STUDY), "//s:path/@d")
    drawn = Counter(name for path in paths for name, outline in OUTLINES.items() if path.endswith(f"V0{outline}"))
    del drawn["atleast"]  # it has the outline of `or`
    assert drawn == {"or": 1, "spare": 1, "transfer": 1, "pand": 1, "fdep": 1, "basic": 3, "undeveloped": 2}


def test_probabilities_colour_their_events():
    text = drawing.svg(STUDY, {"top": 1.0, "B": 1e-3})
    fills = {
        name: find(text, f"string(//s:g[starts-with(s:title, '{name}')]/s:rect/@fill)") for name in ("top", "B", "A")
    }
    assert fills["A"] == "white"
    assert len(set(fills.values())) == 3
    assert "0.001" in find(text, "//s:text/text()")


def test_names_stay_text():
    text = drawing.svg(STUDY)
    assert not find(text, "//*[local-name() = 'script']")
    assert any(title.startswith('</text><script>"\\N&lt;\\x07') for title in find(text, "//s:title/text()"))


def test_nothing_overlaps_and_every_event_is_drawn():
    for study in map(Study, map(repairable_tree, range(60))):
        places = layout(study)
        assert {place.item.name for place in places} >= set(study.names.events)
        assert min(place.column for place in places) == 0
        for one, other in combinations(places, 2):
            assert abs(one.row - other.row) >= 1 or abs(one.column - other.column) >= 1


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_the_text():
    drawn = subprocess.run(["dot", "-Tsvg"], input=drawing.dot(STUDY).encode(), capture_output=True, check=True).stdout
    assert len(find(drawn, "//s:g[@class='node']")) == 7
    assert len(find(drawn, "//s:g[@class='edge']")) == 8
    assert '</text><script>"\\N&lt;\\x07' in find(drawn, "//s:text/text()")
