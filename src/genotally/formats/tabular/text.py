"""Reads a file's bytes and decodes them, however the file was saved. Imports nothing heavy."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path

from genotally.formats.tabular.code_pages import guess_code_page, is_mostly_utf8
from genotally.formats.wording import quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.notes import Note
from genotally.model.notes.reading import CODE_PAGE_GUESSED

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_FULL_WIDTH = re.compile("[０-９Ａ-Ｚａ-ｚ－．]+")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    cure = "Check that this is the right file, or split it."
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        limits.require_within(path.stat().st_size, limit, "bytes", path.name, cure)
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror}).") from None
    # A pipe has no size until it has been read.
    limits.require_within(len(data), limit, "bytes", path.name, cure)
    return data


def unzipped(data: bytes, name: str) -> bytes:
    """`data` itself unless it is gzipped."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name}: this gzipped file is damaged. Get it again.") from None
    limits.require_within(len(data), limits.FILE_BYTES, "bytes unpacked", name, "Keep fewer loci.")
    return data


def read_text(path: Path, encoding: str | None = None, limit: int = limits.FILE_BYTES) -> str:
    """The file's text, with "\\n" between lines and no byte-order mark."""
    return decode(read_bytes(path, limit), path.name, encoding)[0]


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding. `encoding` applies only to what is not in Unicode."""
    used = _unicode_encoding(data) or encoding or guess_code_page(data)
    try:
        text, used = _utf8(data, encoding) if used == "utf-8" else (data.decode(used), used)
    except UnicodeError:
        raise InputError(
            f"{name}: this is not text in {used}. Save it as UTF-8, or set encoding."
        ) from None
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{name}: this is neither text nor a workbook. Save it as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return normalise(text), used


def normalise(text: str) -> str:
    """One spelling for text that looks the same: composed accents, plain spaces and digits."""
    if "\x1b" in text:
        text = _COLOUR_CODE.sub("", text)
    if text.isascii():
        return text
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
    text = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return unicodedata.normalize("NFC", text)


def code_page_warning(name: str, text: str, used: str, cure: str) -> Note | None:
    """What to say of a guessed code page, with a word by which the user can judge it."""
    if re.fullmatch(r"utf-[-\dbel]+", used) or not (found := _FOREIGN_WORD.search(text)):
        return None
    return CODE_PAGE_GUESSED(file=name, encoding=used, word=quoted(found[0]), cure=cure)


def _utf8(data: bytes, encoding: str | None) -> tuple[str, str]:
    """A UTF-8 file that was edited on Windows may hold a few letters in its code page."""
    try:
        return data.decode(), "utf-8"
    except UnicodeError:
        page = "cp1252" if not encoding or encoding.lower().startswith("utf") else encoding
    text = _STRAY_BYTES.sub(
        lambda found: found[0].encode(errors="surrogateescape").decode(page, "replace"),
        data.decode(errors="surrogateescape"),
    )
    return text, f"utf-8 and {page}"


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if data.isascii() or is_mostly_utf8(data) else None
