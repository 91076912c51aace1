"""Reads the units of failure rates and durations, as engineers write them."""

import re
from fractions import Fraction
from unicodedata import normalize

from bridge.common.units import SECONDS

_WORDS = {
    1: "s sec secs second seconds",
    60: "min mins minute minutes",
    int(SECONDS["h"]): "h hr hrs hour hours std stunde stunden heure heures",
    int(SECONDS["d"]): "d day days tag tage jour jours",
    7 * int(SECONDS["d"]): "wk wks week weeks",
    int(SECONDS["y"]) // 12: "month months",
    int(SECONDS["y"]): "y yr yrs year years a annum an ans jahr jahre",
    1000 * int(SECONDS["h"]): "kh khr khrs",
    10**6 * int(SECONDS["h"]): "mh mhr mhrs",
}
_SECONDS_OF = {word: Fraction(seconds) for seconds, words in _WORDS.items() for word in words.split()}
_NAMED_RATES = {"fit": "/1e9h", "fits": "/1e9h", "failuresintime": "/1e9h", "fpmh": "/1e6h", "pmh": "/1e6h"}
_NAMED_COUNTS = {"": 0, "thousand": 3, "million": 6, "mio": 6, "billion": 9}
_SUPERSCRIPTS = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_POWER_OF_TEN = re.compile(r"[x*]?(?:1?e|10\^)\(?([-+]?\d{1,2})\)?|[x*]?10(-\d{1,2})")
_WRITTEN_OUT = re.compile(r"10{0,2}([,.']000)+|10*")
_DURATION = re.compile(rf"(?P<count>.*?)(?P<word>{'|'.join(_SECONDS_OF)})")


def plain_signs(text: str) -> str:
    """Writes `2×10⁻⁶` as `2x10^-6`."""  # noqa: RUF002
    text = normalize("NFKC", _SUPERSCRIPTS.sub(lambda raised: f"^{raised[0]}", text))
    return text.translate({0x2212: "-", 0x2013: "-", 0xD7: "x", 0xB7: "*", 0x22C5: "*"}).replace("**", "^")


def duration_unit(text: str) -> Fraction | None:
    """Returns the seconds in a unit such as `h`, `days` or `1000 hours`, or None if the text is no such unit."""
    return _seconds(_compact(text))


def rate_unit(text: str) -> Fraction | None:
    """Returns a unit such as `FIT`, `1/h`, `/yr` or `per million hours` in events a second, or else None."""
    compact = _compact(text)
    compact = _NAMED_RATES.get(compact, compact)
    inverse = re.fullmatch(r"(.*?)\*?([a-z]+)\^?-1", compact)
    events, slash, period = (inverse[1], "/", inverse[2]) if inverse else compact.partition("/")
    events = re.sub(r"(failures?|faults?|events?|repairs?|f)$", "", events)
    exponent = -2 if events == "%" else _exponent(events)
    seconds = _seconds(period.strip("()"))
    # "rate x 1e6 /h" may mean that the numbers were multiplied by a million, or that they must be.
    if not slash or seconds is None or exponent is None or exponent > 0:
        return None
    return Fraction(10) ** exponent / seconds


def _compact(text: str) -> str:
    text = re.sub(r"\b(per|pro|par)\b", "/", plain_signs(text).casefold().replace("_", " "))
    return re.sub(r"^\s*in\b|\b(operating|calendar)\b|\s+|\.$", "", text)


def _seconds(compact: str) -> Fraction | None:
    found = _DURATION.fullmatch(compact)
    exponent = _exponent(found["count"]) if found else None
    return None if found is None or exponent is None else Fraction(10) ** exponent * _SECONDS_OF[found["word"]]


def _exponent(count: str) -> int | None:
    """Returns the exponent of a power of ten. `106` and `10e6` are refused: each may be meant as 10^6."""
    if count in _NAMED_COUNTS:
        return _NAMED_COUNTS[count]
    if power := _POWER_OF_TEN.fullmatch(count):
        return int(power[1] or power[2])
    return count.count("0") if _WRITTEN_OUT.fullmatch(count) else None
