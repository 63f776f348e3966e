"""Sexes and numbers as people write them in sample sheets."""

import re
from collections.abc import Iterable, Mapping

from genotally.formats.calls.alleles import BLANKS, plain_number
from genotally.formats.tabular.headings import fold

_SEX_WORDS = {
    "F": "f female fem femelle hembra femmina femea w weiblich weibchen hona hunn hun naaras "
    "samica samice zenka vrouw vrouwtje самка nosteny ♀ xx zw 雌 メス",
    "M": "m male macho maschio mannlich maennlich mannchen hane hann han uros koiras samec samiec "
    "muzjak man mannetje самец him ♂ xy y zz 雄 オス",
    "unknown": "u unk undetermined indeterminate indet ukjent okand okant unbekannt inconnu 0 x",
}
_SEXES = {fold(word): sex for sex, words in _SEX_WORDS.items() for word in words.split()}
THOUSANDS_OR_DECIMALS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


def is_blank(text: str) -> bool:
    return text.casefold() in BLANKS or text in ("-99", "-999", "-9999")


def sex_of(text: str, codes: Mapping[str, str]) -> str | None:
    """F, M or unknown; None for a code that is not understood. "F?" is not a sure F."""
    given = {code.casefold(): sex for code, sex in codes.items()}
    word = plain_number(text).casefold()
    if word in given:
        return given[word]
    return "unknown" if is_blank(text) or text == "-9" or "?" in text else _SEXES.get(fold(word))


def maybe_thousands(numbers: Mapping[str, float | None]) -> set[str]:
    """The texts that were read with decimals, if every one of them could be thousands instead."""
    marked = {text for text, number in numbers.items() if number and re.search("[.,]", text)}
    unclear = {text for text in marked if THOUSANDS_OR_DECIMALS.fullmatch(text)}
    small = all(abs(number or 0) < 1000 for number in numbers.values())
    return unclear if small and unclear == marked else set()


def parse_numbers(texts: Iterable[str]) -> dict[str, float | None]:
    """A lone comma is a decimal comma, unless the other texts use commas for thousands."""
    bare = {text: re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text).replace("−", "-") for text in texts}
    thousands = {
        sign: any(re.search(rf"\d\{sign}\d{{3}}[.,]\d", text) for text in bare.values())
        for sign in ",."
    }
    numbers: dict[str, float | None] = {}
    for text, number in bare.items():
        for sign in ",.":
            if thousands[sign] and re.match(rf"[-+]?\d{{1,3}}(\{sign}\d{{3}})+(?!\d)", number):
                number = number.replace(sign, "")
                break
        number = number.replace(",", ".")
        numbers[text] = float(number) if len(number) < 40 and _NUMBER.fullmatch(number) else None
    return numbers
