"""Whatever is done to a model's text, each of our readers either reads it or refuses it in plain words."""

from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.common.errors import InputError
from bridge.compilers.embedded.frontend import read_model
from bridge.compilers.language.outline import definitions_in
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import tokens
from bridge.compilers.structure import structure_of

MODEL = """
model M "a" + "b"
  type Mode = enumeration(ok "fine", bad);
  connector Pin Real v; flow Real i; end Pin;
  model Part parameter Real k = 1; Pin p; equation p.v = k*p.i; end Part;
  function f input Real a; output Real r = 0; algorithm for i in 1:2 loop r := r + a; end for; end f;
  parameter Integer n = 2;
  parameter Real w[:] = {2*i for i in 1:n}, table[2, 2] = [1, 2; 3, 4];
  replaceable Part parts[n](k = w, each p.v(start = 1)) annotation(Placement(a = {1, 2}));
  Real x(start = if n > 1 then w[2] else 0, fixed = true);
equation
  for i in 1:n - 1 loop connect(parts[i].p, parts[i + 1].p); end for;
  der(x) = f(x);
  when x > 9 then reinit(x, 0); end when;
  annotation(experiment(StopTime = 3));
end M;
"""
WORDS = [token.text for token in tokens(MODEL)]
ODD = ["'", '"', "/*", "\\", "\N{DEGREE SIGN}", "0", "-1", "1e999", "9" * 5000, "within", "extends", "import", "outer"]
PIECES = st.sampled_from([*dict.fromkeys(WORDS), *ODD])
EDITS = st.tuples(st.integers(0, len(WORDS)), st.integers(0, 2), st.lists(PIECES, max_size=2))


@given(st.lists(PIECES | st.sampled_from([" ", "\n"])).map("".join))
def test_tokens_know_their_lines_and_offsets_and_any_text_has_an_outline(text):
    content, found = text.encode(), list(tokens(text))
    assert all(content[token.start : token.end].decode() == token.text for token in found)
    assert all(token.line == 1 + content.count(b"\n", 0, token.start) for token in found)
    assert all(one.end <= other.start for one, other in pairwise(found))
    with suppress(InputError):
        assert all(definition.keyword in found for definition in definitions_in(text))


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "M.mo"


def test_the_model_is_sound(file):
    file.write_text(MODEL)
    assert structure_of(Sources.gather(file), "M", "embedded").variables["parts[2].k"].value == 4
    assert read_model(Sources.gather(file), "M").experiment == {"StopTime": 3}


@settings(max_examples=40)
@given(st.lists(EDITS, min_size=1, max_size=2))
def test_a_damaged_model(file, edits):
    words = list(WORDS)
    for at, removed, inserted in edits:
        words[at : at + removed] = inserted
    file.write_text(" ".join(words), encoding="utf-8")
    for read in (read_model, lambda sources, name: structure_of(sources, name, "embedded")):
        with suppress(InputError):
            sources = Sources.gather(file)
            assert read(sources, sources.choose_class(None)) is not None
