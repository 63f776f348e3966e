"""From the text in a cell to an allele's label, and the checks that labels must pass."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.names import allele_size
from genotally.model.notes import reading as notes

UNREAD = "?"
BLANKS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "missing"}
    | {"unknown", "no data", "-", "--", "---", "–", "—", ".", "?", "??"}
)
_FAILED = BLANKS | {"*", "**", "fail", "failed", "no call", "no amp", "no peak", "no peaks"}
_FAILED |= {"no peaks in locus", "-1", "-9", "-99", "-999", "-9999", "0"}
_UNREAD = frozenset({"ol", "ob", "unbinned", "unbinned peaks", "unbinned peaks in locus"})
_TOO_MANY = "too many alleles"
_NUMBER = re.compile(r"(-?)0*([0-9]{1,9})(?:[.,]([0-9]*?)0*)?")
_EXPONENT = re.compile(r"-?[0-9]([.,][0-9]+)?[eE][-+]0?[0-8]")
# Sequenced alleles of one length are told apart as 88 and 88_2, or get a name.
_SEQUENCED = re.compile(r"[0-9]+(\.[0-9])?_[0-9]|(seq|var|iso|hap)[_-]?[0-9]+", re.IGNORECASE)
_LONGEST_REPEAT_COUNT = 50
_TWO_ALLELES = re.compile(r"[0-9.]+\s*[/:|; ]\s*[0-9.]+.*")


def label(text: str, missing: Collection[str] = ()) -> str:
    """152 for `152.0`, 9.3 for `9,3`, 88 for `088`; "" for a missing code, UNREAD for a bare peak.

    Codes match whole cells only. `x` is left for `resolve_x_cells`: it may be the X chromosome.
    """
    if _EXPONENT.fullmatch(text):
        text = f"{float(text.replace(',', '.')):.9f}"
    if number := _NUMBER.fullmatch(text.replace("−", "-")):
        text = number[1] + number[2] + (f".{number[3]}" if number[3] else "")
    word = " ".join(text.casefold().split())
    if word in missing or word in _FAILED:
        return ""
    if word in _UNREAD or word == _TOO_MANY:
        return UNREAD
    parts = re.split("[/:|]", word)
    return "" if len(parts) == 2 and not any(label(p.strip(), missing) for p in parts) else text


def plain_number(text: str) -> str:
    """3 for `3.0` and `3E+00`. Any other text stays as it is."""
    whole = re.fullmatch(r"[0-9]+[.,]0+", text) or _EXPONENT.fullmatch(text)
    return label(text) or "0" if whole else text


def missing_codes(reading: Reading) -> frozenset[str]:
    return frozenset((label(code) or code).casefold() for code in reading.study.missing_codes)


def allele_counts(cells: Categorical, reading: Reading) -> dict[str, int]:
    """How often each label occurs, leaving out all that may mean a failure."""
    missing = missing_codes(reading) | {"x"}
    counts = cells.map(lambda text: label(text, missing)).counts()
    return {text: count for text, count in counts.items() if text != UNREAD}


def sized_share(counts: Mapping[str, int]) -> float:
    """The share of cells that could be a fragment's size or a repeat count."""
    sized = sum(count for text, count in counts.items() if 0 < (allele_size(text) or 0) < 2000)
    return sized / max(sum(counts.values()), 1)


def presence_absence(name: str) -> InputError:
    return InputError(
        f"{name}: the markers hold only 0 and 1, so this is presence/absence (dominant, binary) "
        "data. genotally needs codominant genotypes, with two alleles for each locus."
    )


def clean(runs: Runs, reading: Reading) -> Runs:
    """Labels the alleles of one file."""
    source, cells, missing = runs.sources[0], runs.alleles, missing_codes(reading)
    found = cells.counts()
    if {plain_number(text) for text in found if label(text) or text[0] == "0"} == {"0", "1"}:
        raise presence_absence(source.name)
    labels = {text: label(text, missing) for text in ("", *found)}
    if source.format == "genemapper" and UNREAD not in missing:
        labels[UNREAD] = UNREAD
    if codes := sorted(text for text in found if not labels[text]):
        reading.note(f"{source.name}: read as missing: {listed(codes)} (missing_codes adds more).")
    runs = replace(runs, alleles=cells.map(labels.__getitem__))
    if source.format in ("tidy", "wide") and "0" not in reading.study.missing_codes:
        _warn_of_allele_zero(runs, cells, reading)
    _require_diploid(runs)
    return _double_homozygotes(runs, cells, reading)


def _warn_of_allele_zero(runs: Runs, cells: Categorical, reading: Reading) -> None:
    """Beside alleles numbered 1 and 2, a 0 may be an allele too."""
    if "0" not in cells.texts or "1" not in runs.alleles.texts:
        return
    both = cells.where("0".__eq__).any(axis=1) & runs.alleles.where("1".__eq__).any(axis=1)
    if both.any():
        reading.warn(notes.ALLELE_ZERO(place=runs.place(int(both.argmax()))))


def _require_diploid(runs: Runs) -> None:
    if runs.alleles.codes.shape[1] == 2:
        return
    shown = (runs.alleles.where(lambda text: text.lower() not in ("", "x", UNREAD))).sum(axis=1)
    extra, typed = runs.name[shown > 2].counts(), runs.name[shown > 0].counts()
    if len(extra) > max(2, len(typed) / 2) and (shown > 2).sum() > 0.3 * (shown > 0).sum():
        raise InputError(
            f"{runs.place(int(np.argmax(shown > 2)), 2)}: {len(extra):,} of {len(typed):,} samples "
            "have three or more alleles at a locus, so the data look polyploid. genotally handles "
            "diploids only. If these are stutter peaks, export two alleles for each marker."
        )


def _double_homozygotes(runs: Runs, cells: Categorical, reading: Reading) -> Runs:
    """A lone allele beside an empty cell; beside a missing code it is always half known."""
    source, codes = runs.sources[0], runs.alleles.codes
    lone = (runs.alleles_shown == 1) & (codes[:, 0] != 0) & (cells.codes[:, 1] == 0)
    lone[lone] = runs.alleles[lone, 0].where(lambda text: text.lower() != "x" or text == "X")
    count = int(lone.sum())
    if not count:
        return runs
    never_doubled = not ((codes[:, 0] == codes[:, 1]) & (codes[:, 0] != 0)).any()
    habit = never_doubled and count >= max(3, 0.1 * runs.positive.sum())
    guess = source.format == "genemapper" or (habit and source.format != "tidy")
    given = reading.study.single_allele
    double = given == "homozygote" if given else guess
    kind = "homozygous" if double else "half known"
    reading.warn(
        notes.SINGLE_ALLELES(file=source.name, calls=counted(count, "call"), kind=kind),
        doubtful=bool(habit and not given and source.format != "genemapper"),
    )
    if not double:
        return runs
    codes = codes.copy()
    codes[lone, 1] = codes[lone, 0]
    return replace(runs, alleles=Categorical(codes, runs.alleles.texts))


def counts_by_locus(runs: Runs) -> dict[str, dict[str, int]]:
    """How often each label occurs at each locus."""
    span = len(runs.alleles.texts)
    keys = (runs.locus.codes[:, None].astype(np.int64) * span + runs.alleles.codes).ravel("K")
    if span * len(runs.locus.texts) < 10_000_000:
        tally = np.bincount(keys)
        found, counts = np.flatnonzero(tally), tally[tally > 0]
    else:
        found, counts = np.unique(keys, return_counts=True)
    loci: dict[str, dict[str, int]] = {}
    for key, count in zip(found.tolist(), counts.tolist(), strict=True):
        labels = loci.setdefault(runs.locus.texts[key // span], {})
        if key % span:
            labels[runs.alleles.texts[key % span]] = count
    return loci


def resolve_x_cells(runs: Runs, sex_like: Collection[str], reading: Reading) -> Runs:
    """`x` is a failure, except at a sex marker or among other letters of its case."""
    crosses = runs.alleles.where(lambda text: text in ("x", "X"))
    if not crosses.any():
        return runs
    lettered = {
        locus
        for locus, counts in counts_by_locus(runs).items()
        if "X" in counts
        and sum(len(t) == 1 and t.isupper() for t in counts) > len(counts) / 2 > 0.5
    }
    small = runs.alleles.where(lambda text: text == "x")
    capitals = runs.locus[(crosses & ~small).any(axis=1)].counts()
    crosses &= ~runs.locus.where(lambda locus: locus in sex_like and locus not in capitals)[:, None]
    crosses &= small | ~runs.locus.where(lambda name: name in lettered or name in sex_like)[:, None]
    if crosses.any():
        reading.note('The allele "x" was read as missing.')
    return replace(runs, alleles=Categorical(runs.alleles.codes * ~crosses, runs.alleles.texts))


def drop_unread(runs: Runs, reading: Reading) -> Runs:
    """Empties the peaks that the software could not name, and marks their runs as `unread`."""
    peaks = runs.alleles.where(lambda text: text == UNREAD)
    if not peaks.any():
        return runs
    unread = np.asarray(peaks.any(axis=1))
    sized = runs.sizes.size and not reading.study.bin_alleles
    kind = notes.UNBINNED_PEAKS if sized else notes.UNREAD_PEAKS
    reading.warn(
        kind(
            calls=counted(int(unread.sum()), "call has", "calls have"),
            place=runs.place(int(np.argmax(unread))),
        )
    )
    alleles = Categorical(runs.alleles.codes * ~peaks, runs.alleles.texts)
    return replace(runs, alleles=alleles, unread=unread)


def merge_extra_copies(runs: Runs) -> Runs:
    """In a run with more than two columns filled, each allele counts once."""
    many = np.flatnonzero(runs.alleles_shown > 2)
    if not len(many):
        return runs
    codes = runs.alleles.codes.copy()
    ordered = -np.sort(-codes[many], axis=1)
    ordered[:, 1:] *= ordered[:, 1:] != ordered[:, :-1]
    single = np.count_nonzero(ordered, axis=1) == 1
    ordered[single, 1] = ordered[single, 0]
    codes[many] = ordered
    return replace(runs, alleles=Categorical(codes, runs.alleles.texts))


def check_labels(runs: Runs, exempt: Collection[str], reading: Reading) -> None:
    """Refuses stray text and unbinned sizes among the alleles, except at the `exempt` loci."""
    loci = {k: counts for k, counts in counts_by_locus(runs).items() if k not in exempt and counts}
    mostly_sized = np.mean([sized_share(counts) for counts in loci.values()] or [0]) > 0.5
    strays: dict[str, set[str]] = {}
    for locus, counts in loci.items():
        sizes = [size for text in counts if (size := allele_size(text)) is not None]
        numbers = sum(count for text, count in counts.items() if allele_size(text) is not None)
        numeric = 2 * numbers >= sum(counts.values()) or (mostly_sized and bool(sizes))
        strays[locus] = {
            text
            for text in counts
            if (numeric and allele_size(text) is None and not _SEQUENCED.fullmatch(text))
            or _TWO_ALLELES.fullmatch(text)
        }
        with reading.collecting():
            _require_binned(runs, locus, sorted(sizes), reading)
            cure = "Bin the sizes with bin_alleles, or list it under exclude_loci."
            where = f"Locus {quoted(locus)}"
            limits.require_within(len(counts), limits.ALLELES_PER_LOCUS, "alleles", where, cure)
    _refuse_strays(runs, {locus: texts for locus, texts in strays.items() if texts}, reading)


def _refuse_strays(runs: Runs, strays: dict[str, set[str]], reading: Reading) -> None:
    problems = []
    for locus, texts in list(strays.items())[:MOST_OF_A_KIND]:
        here = np.flatnonzero(runs.locus.where(locus.__eq__))
        for text in sorted(texts)[:MOST_OF_A_KIND]:
            found = np.argwhere(runs.alleles[here].where(text.__eq__))
            others = f" It is in {len(found):,} cells." if len(found) > 1 else ""
            reason = "it holds two" if _TWO_ALLELES.fullmatch(text) else "the others are numbers"
            problems.append(
                f"{runs.place(here[found[0, 0]], found[0, 1])}: {quoted(text)} is not an allele of "
                f"{listed([locus])} ({reason}). Correct it, or list it under missing_codes.{others}"
            )
    reading.refuse(problems, sum(map(len, strays.values())))


def _require_binned(runs: Runs, locus: str, sizes: list[float], reading: Reading) -> None:
    """Microvariants end in .1 to .3. Raw sizes would make every peak an allele of its own."""
    if all(size < _LONGEST_REPEAT_COUNT and size == round(size, 1) for size in sizes):
        return
    microvariant = [f"{size % 1:.3f}" in ("0.000", "0.100", "0.200", "0.300") for size in sizes]
    crowded = any(c - a < 0.5 and a > 60 for a, c in zip(sizes, sizes[2:], strict=False))
    if all(microvariant) and not crowded:
        return
    odd = (
        sizes[microvariant.index(False)]
        if not all(microvariant)
        else max(sizes, key=lambda s: s % 1)
    )
    cells = runs.alleles.where(lambda text: allele_size(text) == odd)
    run, position = np.argwhere(cells & runs.locus.where(locus.__eq__)[:, None])[0]
    note = notes.UNBINNED_SIZE(place=runs.place(run, position), size=odd, locus=listed([locus]))
    if np.diff(sizes).min(initial=1) < 0.75:
        raise InputError(note.text)
    reading.warn(note)
