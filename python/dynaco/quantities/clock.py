"""Times as people write them: times of day, lengths of time, timestamps, and spans of them."""

import contextlib
import datetime
import functools
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dynaco.quantities import numerals, units

# A time of day is the time since midnight.
Stated = datetime.timedelta | datetime.datetime

_TIME_OF_DAY = re.compile(
    r"(\d{1,4})(?:(?:[:h]|\.(?=\d\d ?(?:[ap]|uh?r)))([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?"
    r"|(?= ?(?:[ap]|uhr))) ?(?:([ap])\.? ?m?\.?|uhr|h|hrs)?",
    re.ASCII,
)
_PART = r"(\d{1,12}(?:[.,]\d{1,9})?) ?([^\W\d]+)\.?,? ?"
_STAMP = re.compile(r"(?=.*\d{1,4}([-/.]\w{1,9}[-/.]| [a-z]{3}|, )).*\d(:\d\d| ?[ap]m\b)")
_WORDS = {"noon": "12:00", "midnight": "0:00"}
# Hours ahead of UTC. Names with several meanings, such as CST and IST, are taken as no zone.
_ZONES = {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "WET": 0, "WEST": 1}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9}
_DASH = re.compile(r"[-–—~/,;]|\s(?:to|until|bis|tot|[àa])\s", re.IGNORECASE)


def read(value: object, *, day_first: bool = False) -> Stated | None:
    """The time that a value states, or `None` if it is no time or a plain number."""
    if isinstance(value, str):
        return _from_text(" ".join(value[:80].split()).lower(), day_first)
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.char}8[us]").item()
    if isinstance(value, Stated):
        return value if value == value else None
    if isinstance(value, datetime.time):
        return datetime.datetime.combine(datetime.date.min, value, None) - datetime.datetime.min
    if isinstance(value, datetime.date):
        return datetime.datetime.combine(value, datetime.time())
    return None


def is_time(value: object) -> bool:
    return read(value) is not None


def unit_for(values: Iterable[object]) -> str:
    """The unit that times give an instance: minutes, unless all are such as "600 s"."""
    texts = (str(value).strip() for value in values if is_time(value))
    stated = (units.named(text.lstrip("0123456789.,"), "time") for text in texts)
    return "s" if all(unit == "s" for unit in stated) else "min"


@functools.lru_cache(2**12)
def _from_text(text: str, day_first: bool) -> Stated | None:
    # "0830 hrs" is a time of day, as no count of hours starts with 0.
    text = _WORDS.get(text) or re.sub(r"^(0\d)([0-5]\d) ?(h|hrs|hours)$", r"\1:\2", text)
    # Timetables mark the next day with "+1".
    match = re.fullmatch(r"(.*:.*?) ?\(?\+ ?1(?: ?d| day)?\)?", text)
    if match and isinstance(time := _from_text(match[1], day_first), datetime.timedelta):
        return time + datetime.timedelta(days=1)
    if match := _TIME_OF_DAY.fullmatch(text):
        hour, minute, second = (
            float((part or "0").replace(",", ".")) for part in match.groups()[:3]
        )
        if match[4] and hour > 12:
            return None
        hour = hour % 12 + 12 * (match[4] == "p") if match[4] else hour
        return datetime.timedelta(hours=hour, minutes=minute, seconds=second)
    with contextlib.suppress(ValueError, OverflowError):
        # Such as "1 h 30 min", ISO's "PT5M", and "0 days 00:05:00" as pandas writes it.
        if match := re.fullmatch(rf"(?:pt)?((?:{_PART}){{1,4}})(?P<rest>\d+:[\d:.]+)?", text):
            total = _from_text(match["rest"] or "0:00", day_first)
            parts = [(n, units.named(word, "time")) for n, word in re.findall(_PART, match[1])]
            if isinstance(total, datetime.timedelta) and all(unit for _, unit in parts):
                sizes = (float(n.replace(",", ".")) * units.factor(str(u), "s") for n, u in parts)
                return total + datetime.timedelta(seconds=sum(sizes))
        if _STAMP.match(text) or re.match(r"\d{8}t\d{4}", text):
            return _timestamp(text.upper(), day_first)
    return None


def _timestamp(text: str, day_first: bool) -> datetime.datetime | None:
    with contextlib.suppress(ValueError):
        if re.match(r"\d{4}-?\d\d-?\d\d[T ]", text):
            return datetime.datetime.fromisoformat(text)
    from dateutil import parser

    # dateutil would take "GMT+1" for an hour behind, as POSIX does.
    text = re.sub(r"(GMT|UTC)(?=[+-])|UHR$", "", text)
    day_first = not text[:4].isdigit() and (day_first or bool(re.match(r"\d\d?\.\d", text)))
    zones: Any = lambda name, offset: 3600 * _ZONES[name] if name in _ZONES else offset  # noqa: E731
    found = parser.parse(text, default=datetime.datetime.min, dayfirst=day_first, tzinfos=zones)
    found.utcoffset()  # It raises on an offset of a day or more.
    return found if found.year > 1 else None


def are_four_digits(cells: Iterable[object]) -> bool:
    """Whether they all write 8:30 as "0830", which shows by a leading 0, or by "hrs" after it."""
    shows = False
    for cell in cells:
        if not (isinstance(cell, str) and re.fullmatch(r"[0-2]\d[0-5]\d ?(h|hrs|hours)?", cell)):
            return False
        shows |= cell[0] == "0" or len(cell) > 4
    return shows


def from_numbers(values: Any, *, may_be_unix: bool) -> tuple[Any, str] | None:
    """Timestamps and the name of their form, if the numbers can only be dates since 2001."""
    try:
        numbers = np.asarray(getattr(values, "numbers", values), dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None
    is_given = np.isfinite(numbers) & (numbers != 0)
    given = numbers[is_given]
    forms = [("Unix times", given), ("Unix times", given / 1000)] * may_be_unix
    # A spreadsheet counts days from 1900, and the time of day is their fraction.
    if (
        (given % 1).any()
        and np.ptp(given) < 31
        and (abs((given * 1440 + 0.5) % 1 - 0.5) < 0.02).all()
    ):
        forms.append(("a spreadsheet's dates", np.round((given - 25569) * 1440) * 60))
    for form, seconds in forms:
        if len(seconds) and (abs(seconds - 2.5e9) <= 1.5e9).all():
            stamps = np.full(numbers.shape, None)
            stamps[numbers == 0] = 0
            stamps[is_given] = [datetime.datetime.fromtimestamp(s, datetime.UTC) for s in seconds]
            return stamps, form
    return None


def dates(values: Iterable[object], *, day_first: bool) -> set[datetime.date]:
    """The days that the timestamps among the values fall on."""
    found = (read(value, day_first=day_first) for value in values)
    return {time.date() for time in found if isinstance(time, datetime.datetime)}


def spans(value: Any) -> list[tuple[Any, Any]] | None:
    """The two ends of each span in a pair, a list of pairs, or text such as "9:00-11:00; 2pm-4pm".

    It is `None` for anything else. An end that was written as a number is still text.
    """
    if isinstance(value, str):
        return _spans_in(value[:400])
    if isinstance(value, Mapping):
        ends = {units.folded(str(key)): end for key, end in value.items()}
        for pair in (("start", "end"), ("from", "to"), ("open", "close"), ("opens", "closes")):
            if ends and ends.keys() <= set(pair):
                return [(ends.get(pair[0]), ends.get(pair[1]))]
    if not (isinstance(value, list | tuple | range) or np.ndim(value) > 0):
        return None
    inner = [spans(item) if read(item) is None else None for item in value]
    if all(inner):
        return [span for found in inner for span in found or ()]
    return [tuple(value)] if len(inner) == 2 and not any(inner) else None


@functools.lru_cache(2**12)
def _spans_in(text: str) -> list[tuple[Any, Any]] | None:
    if re.fullmatch(r"(?i)all[ -]day|any ?time|any|24/7", text := text.strip("[]() ")):
        return [(None, None)]
    half = re.fullmatch(r"(?i)(?:(after|from|ab)|before|by|until|bis) (.+)", text)
    if half and is_time(half[2]):
        return [(half[2], None) if half[1] else (None, half[2])]
    for mark in _DASH.finditer(text):
        first, last = (end.strip("'\" ") for end in (text[: mark.start()], text[mark.end() :]))
        if all(read(end) is not None or numerals.is_number(end) for end in (first, last)):
            start, end = read(first), read(last)
            if are_four_digits((first, last)) and last[-1].isalpha():
                return [(f"{first[:2]}:{first[2:4]}", f"{last[:2]}:{last[2:4]}")]
            if start is not None and isinstance(end, datetime.timedelta) and last[0] in "Pp":
                return [(start, start + end)]  # ISO 8601 may give a span by its length.
            if isinstance(start, datetime.datetime) and isinstance(end, datetime.timedelta):
                # In "2024-05-01 9:00-11:00", the date serves both ends.
                close = start.replace(hour=0, minute=0, second=0, microsecond=0) + end
                return [(start, close + datetime.timedelta(close < start))]
            if isinstance(end, datetime.timedelta) and last[-1:].isalpha() and first[-1].isdigit():
                # In "9-17h" and "1:30-3 pm", what follows the close goes for the opening too.
                unit = re.sub(r"[\d:.,]", "", last)
                whole = read(first + unit)
                if not (isinstance(whole, datetime.timedelta) and whole <= end):
                    whole = start or read(f"{first}:00")
                return [(whole or first, last)]
            return [(first, last)]
    pieces = re.split(r"[;|&\n]|\s(?:and|or)\s|[\])] ?,", text)
    pieces = pieces if len(pieces) > 1 else re.split(r"[,/]|(?<=\d) (?=\d)", text)
    found = [_spans_in(piece) for piece in pieces if piece.strip()] if len(pieces) > 1 else []
    return [span for each in found for span in each or ()] if found and all(found) else None
