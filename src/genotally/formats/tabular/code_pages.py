"""Guesses the encoding of text that does not declare one. Imports nothing heavy."""

import re

_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = ("cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "koi8_r")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_SAMPLED_BYTES = 2_000_000
# The first bytes of the characters in everyday use, kana included.
_EVERYDAY = {"cp932": range(0x81, 0x99), "gb18030": range(0xB0, 0xD8)}
_LAST_HANGUL = 0xC8


def is_mostly_utf8(data: bytes) -> bool:
    """Whether the bytes that are not UTF-8 are strays: a code page seldom spells UTF-8."""
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd") - data.count("\ufffd".encode())
    if not strays:
        return True
    accents = len(re.findall("[\xa0-\u017f\u2010-\u2026]", text))
    others = len(text) - len(text.encode("ascii", "ignore")) - accents - strays
    if accents >= max(strays, 2) or others > 10 * strays:
        return True
    words = [word.decode("utf-8", "replace") for word in _foreign_words(data)]
    broken = [word for word in words if "\ufffd" in word]
    # Strays stand alone or among Latin letters, where other scripts come in runs.
    runs = any(re.search(r"[^A-Za-z]{3}|^[^A-Za-z]{2}$", word) for word in broken)
    return len(broken) < len(words) and not runs


def guess_code_page(data: bytes) -> str:
    """Tables hold too few accents for a statistical detector, so most pages are scored here."""
    words = _foreign_words(data)
    best = min(_LATIN_PAGES, key=lambda page: _oddities(words, page))
    runs = sum(bool(re.search(rb"[\x80-\xff]{3}|^[\xc0-\xff]{2}$", word)) for word in words)
    mixed = sum(bool(re.search(rb"[a-z]", word)) for word in words)
    if east_asian := _east_asian_page(data):
        best = east_asian
    elif runs * 3 > len(words) and (mixed < len(words) or _oddities(words, best)):
        best = _other_script(words) or best
    for page in (best, *_LATIN_PAGES):
        try:
            data.decode(page)
        except UnicodeError:
            continue
        break
    return page


def _foreign_words(data: bytes) -> list[bytes]:
    return list(dict.fromkeys(_FOREIGN_WORD.findall(data[:_SAMPLED_BYTES])))[:500]


def _east_asian_page(data: bytes) -> str | None:
    """The page in which the text is everyday characters, outside Latin words."""
    sample = data[: data.find(b"\n", _SAMPLED_BYTES) + 1 or len(data)]
    if re.search(rb"(?:[\x82\x83][\x40-\xf1]){2}", sample):  # Japanese kana
        return "cp932"
    cyrillic = [word.decode("cp1251", "replace") for word in _foreign_words(sample)]
    if all(re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]{2,}", word) for word in cyrillic):
        return None
    for page, everyday in _EVERYDAY.items():
        try:
            text = sample.decode(page)
        except UnicodeError:
            continue
        signs = set(re.findall(r"[^\x00-\x7f]", text))
        inside = set(re.findall(r"(?<=[a-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", text))
        codes = [sign.encode(page, "replace") for sign in signs - inside]
        usual = [c for c in codes if c[0] in everyday and (page == "cp932" or c[-1] > 0xA0)]
        # A dash or a quotation mark before a letter, as in 12–A, spells a Japanese character too.
        marks = all(re.fullmatch(rb"[\x91-\x97][A-Za-z]", code) for code in usual)
        if marks or len(usual) < 0.8 * len(signs):
            continue
        # Korean fills only the first part of the same range, and has spaces between words.
        telling = len(usual) > 7 or re.search(r"[^\x00-\x7f] [^\x00-\x7f]", text)
        korean = page == "gb18030" and telling and max(usual)[0] <= _LAST_HANGUL
        return "cp949" if korean else page
    return None


def _other_script(words: list[bytes]) -> str | None:
    from charset_normalizer import from_bytes

    if not _oddities(words, "cp1251"):
        return "cp1251"
    found = from_bytes(b" ".join(words), cp_isolation=list(_OTHER_PAGES)).best()
    return found.encoding if found else None


def _oddities(words: list[bytes], page: str) -> int:
    """Counts undefined bytes, signs inside words, and capitals after small letters."""
    count = 0
    for word in words:
        text = word.decode(page, errors="replace")
        count += 5 * text.count("\ufffd")
        # Western languages hardly write these; they are č, ě, ň and ř of Central Europe.
        count += len(re.findall("[èìò][aeiouáíý]|[aeiou][èìò]|ø[íá]", text.lower()))
        for before, letter in zip(" " + text, text, strict=False):
            if letter.isascii() or letter in "–—’‘“”°µ±\xa0€" or text == "£":
                continue
            count += not letter.isalpha() or letter in "ƒˆªº"
            count += letter.isupper() and before.islower()
    return count
