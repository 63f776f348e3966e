"""Dates however they are spelled. Day and month are never guessed."""

import datetime
import re
from collections.abc import Callable, Iterable

from genotally.formats.tabular.headings import fold
from genotally.formats.wording import quoted
from genotally.model.errors import InputError

_MONTHS = (
    "january januar januari janvier janv enero gennaio janeiro janner",
    "february februar februari fevrier fevr febrero febbraio fevereiro",
    "march marz maerz mrz mars marts maart mrt marzo marco",
    "april avril abril aprile",
    "may mai maj mei mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet juil julio luglio julho",
    "august augusti augustus aout agosto",
    "september sept septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember desember decembre diciembre dicembre dezembro",
)
MONTH_NUMBERS = {
    spelling: number
    for number, words in enumerate(_MONTHS, 1)
    for word in words.split()
    for spelling in (word, word[:3])
    if spelling != "jui"
}
_TIME = re.compile(
    r"[T\s,]+\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(Z|UTC|[+-]\d\d:?(\d\d)?)?$", re.I
)
_NUMERIC = re.compile(r"(\d{1,4})\s?([-/. ])\s?(\d\d?)\s?[-/. ]\s?(\d{1,4})\.?")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}

Dates = dict[str, datetime.date | None]


def parse_dates(texts: Iterable[str], order: str | None, place: Callable[[str], str]) -> Dates:
    """The date of each text, None where it is none. One order must fit the whole column."""
    bare = {text: _TIME.sub("", text[:60]) for text in texts}
    dates = {text: _plain_date(short) for text, short in bare.items()}
    numeric = {
        t: found for t in sorted(bare) if not dates[t] and (found := _NUMERIC.fullmatch(bare[t]))
    }
    readings = {
        name: {text: _in_order(found, name) for text, found in numeric.items()}
        for name in ([order] if order else _possible_orders(numeric.values()))
    }
    valid = {name: sum(map(bool, reading.values())) for name, reading in readings.items()}
    best = [name for name in readings if valid[name] == max(valid.values())]
    for text in numeric:
        options = {name: readings[name][text] for name in best if readings[name][text]}
        if len(set(options.values())) > 1:
            choices = " or ".join(f"date_order: {name} ({day})" for name, day in options.items())
            raise InputError(
                f"{place(text)}: the date {quoted(text)} is ambiguous, and no other in its column "
                f"settles which is the day and which the month. Set {choices}."
            )
    return dates | readings[best[0]]


def _possible_orders(dates: Iterable[re.Match[str]]) -> list[str]:
    """Only dashes are used with a two-digit year in front."""
    short = [found[2] == "-" and len(found[1]) == len(found[4]) == 2 for found in dates]
    return [name for name in _ORDERS if name != "year_first" or (short and all(short))]


def _in_order(found: re.Match[str], order: str) -> datetime.date | None:
    parts = found[1], found[3], found[4]
    year, month, day = (parts[index] for index in _ORDERS[order])
    return _date(year, int(month), day)


def _date(year: str, month: int, day: str) -> datetime.date | None:
    number = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
    try:
        return datetime.date(number, month, int(day)) if 1800 <= number <= 2200 else None
    except ValueError:
        return None


def _plain_date(text: str) -> datetime.date | None:
    """The spellings that can be read one way only."""
    if found := re.fullmatch(r"(\d{4})\D{1,2}(\d\d?)\D{1,2}(\d\d?)\D?|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = filter(None, found.groups())
        return _date(year, int(month), day)
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + datetime.timedelta(int(text[:5]))
    words = [fold(word) for word in re.findall(r"[^\W\d_]+", text)]
    months = [MONTH_NUMBERS[word] for word in words if word in MONTH_NUMBERS]
    numbers = re.findall(r"\d+", text)
    if not months or len(numbers) != 2 or max(map(len, numbers)) > 4:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, months[-1], day)
