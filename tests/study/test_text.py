import codecs
from pathlib import Path

import pytest

from bridge.common.errors import InputError
from bridge.common.limits import LARGEST_TEXT
from bridge.common.text import decode, read_text
from tests.capped import refusal

FILE = Path("file.txt")
TEXT = "€ Kühlung\n\n  °C: 1\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_and_line_end_gives_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), FILE) == TEXT


def test_a_doubled_mark_and_the_end_mark_of_dos_are_dropped():
    assert decode(2 * codecs.BOM_UTF8 + TEXT.encode() + b"\x1a", FILE) == TEXT


@pytest.mark.parametrize(("saved", "declared"), [("koi8-r", "KOI8-R"), ("utf-8", "KOI8-R"), ("utf-16", "UTF-8")])
def test_a_declared_encoding_counts_unless_the_bytes_show_another(saved, declared):
    assert decode("pump: насос".encode(saved), FILE, declared) == "pump: насос"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"a\n" + "Kühlung".encode() + b" \xe9", "file.txt:2: this is not text in a known encoding"),
        ("冷却水".encode("gbk"), "Save it as UTF-8"),
        (b"PK\x03\x04\x14\x00", "Save it as CSV"),
        (bytes(64), "not a text file"),
    ],
)
def test_what_would_be_garbled_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        decode(content, FILE)


def test_a_missing_file_is_told_with_the_nearest_name(tmp_path):
    (tmp_path / "Weather.CSV").touch()
    with pytest.raises(InputError, match=r'did you mean "Weather\.CSV"'):
        read_text(tmp_path / "weather.csv")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.yaml").open("wb") as file:
        file.truncate(LARGEST_TEXT + 1)
    assert "the file is larger than" in refusal("check", tmp_path / "huge.yaml", megabytes=200)
