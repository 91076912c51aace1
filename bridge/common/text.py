"""This is the one place where a user's file becomes text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from bridge.common.errors import NOWHERE, InputError, Location, did_you_mean
from bridge.common.limits import LARGEST_ARCHIVE, LARGEST_TEXT, MIB

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# An accent in UTF-8, or a run of high bytes as other scripts make: Windows-1252 would garble either in silence.
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|[\x80-\xff]{4}")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LINE_END = re.compile(r"\r\r?\n|\r")  # CR CR LF is what a program writes that adds a CR on Windows
_XML_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)""")
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, named_at: Location = NOWHERE, largest: int = LARGEST_ARCHIVE) -> bytes:
    """Reads a file's content. `named_at` is the place that asked for it, for the error."""
    pieces: list[bytes] = []
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            read = 0
            while size <= largest and (piece := file.read(MIB)):
                pieces.append(piece)
                read += len(piece)
                size = max(size, read)  # a pipe states no size
    except (OSError, ValueError) as error:
        raise unreadable(path, named_at, error) from error
    if size > largest:
        hint = "Check that it is the file you mean; if so, split it or thin it out."
        raise InputError(f"the file is larger than {largest // MIB:,} MiB", Location(path), hint)
    return b"".join(pieces)


def read_text(path: Path, named_at: Location = NOWHERE, largest: int = LARGEST_TEXT) -> str:
    """Reads a file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252. Each line ends in a line feed alone."""
    return decode(read_bytes(path, named_at, largest), path)


def decode(content: bytes, path: Path, declared: str | None = None) -> str:
    """Decodes the file at `path`. An encoding that it has `declared`, as XML does, replaces Windows-1252.

    Editors change a file's encoding and leave its declaration, so a mark or valid UTF-8 counts for more.
    """
    if content.startswith(_WORKBOOKS):
        raise InputError("this is a workbook or an archive, not text", Location(path), "Save it as CSV or plain text.")
    try:
        text = _decode(content, declared)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError("this is not text in a known encoding", Location(path, line), "Save it as UTF-8.") from error
    if "\0" in text:
        raise InputError("this is not a text file", Location(path), "Check the path, or save the file as UTF-8.")
    return _LINE_END.sub("\n", text).lstrip("\N{BYTE ORDER MARK}").rstrip(_DOS_END_OF_FILE)


def decode_xml(content: bytes, path: Path) -> str:
    """Decodes an XML file, on the same lines but without its declaration, which may no longer be true."""
    declared = _DECLARED_ENCODING.match(content)
    text = decode(content, path, declared[1].decode() if declared else None)
    return _XML_DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)


def unreadable(path: Path, named_at: Location, error: OSError | ValueError) -> InputError:
    """Gives the error for a file that cannot be opened, with the nearest name in its folder."""
    hint = "Check the path; one in a study is relative to the study's folder."
    if isinstance(error, FileNotFoundError):
        with suppress(OSError):
            hint = did_you_mean(path.name, (file.name for file in path.parent.iterdir()), hint)
    return InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}", named_at, hint)


def _decode(content: bytes, declared: str | None) -> str:
    if encoding := _marked_encoding(content):
        return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        if declared and not declared.lower().startswith(("utf", "ucs")):
            with suppress(LookupError, ValueError):
                return content.decode(declared)
        if _NOT_WESTERN.search(content):
            raise
        return content.decode("cp1252")


def _marked_encoding(content: bytes) -> str | None:
    """Reads the byte-order mark, or else looks for the zero that UTF-16 puts beside each letter of ASCII."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:1024]
    before, after = start[0::2].count(0), start[1::2].count(0)
    if max(before, after) > len(start) // 8:
        return "utf-16-be" if before > after else "utf-16-le"
    return None
