"""Galileo, Open-PSA and Figaro files as people save them, and as they damage them."""

import random
import re

import pytest

import bridge
from bridge.common.errors import InputError
from tests.formats.tree_files import OPTIONS, TEXTS

SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs and empty lines": lambda text: ("\n" + text.replace("\n", "\t\n\n\t").replace("  ", "\t")).encode(),
}
ODD_WORDS = ("", "0", "-1", "1e999", "1e-320", "nan", "1,000", "9" * 30, "(", ")", ";", '"', "<", "t", "²")


def load(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    return bridge.load(path, **OPTIONS[path.suffix[1:].lower()])


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("way", SAVED)
def test_a_file_gives_the_clean_files_study(tmp_path, kind, way):
    clean = load(tmp_path / f"tree.{kind}", TEXTS[kind].encode())
    saved = load(tmp_path / "mes études" / f"tree.{kind.upper()}", SAVED[way](TEXTS[kind]))
    assert saved.as_keys() == clean.as_keys()


def damaged(text, dice):
    """A few words are dropped, doubled, or replaced by others."""
    words = re.findall(r"[\w.-]+|\s+|.", text)
    places = [at for at, word in enumerate(words) if not word.isspace()]
    for at in dice.sample(places, dice.randint(1, 3)):
        words[at] = dice.choice([dice.choice(ODD_WORDS), words[dice.choice(places)], f"{words[at]} {words[at]}"])
    return "".join(words)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("count", [100, pytest.param(1500, marks=pytest.mark.slow)])
def test_a_damaged_file_is_read_or_refused_with_a_place_and_a_remedy(tmp_path, kind, count):
    dice, refused = random.Random(1), 0
    for _ in range(count):
        text = damaged(TEXTS[kind], dice)
        try:
            load(tmp_path / f"tree.{kind}", text.encode())
        except InputError as error:
            refused += 1
            assert error.problems, text
            assert all(str(problem.where) and problem.hint for problem in error.problems), text
    assert count / 2 < refused < count
