"""From the text in a cell to an allele's label, and the checks that labels must pass."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.arrays import Booleans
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
_FAILED |= {"nn", "nocall", "no_call", "invalid", "ntc"}
_UNREAD = frozenset({"ol", "ob", "unbinned", "unbinned peaks", "unbinned peaks in locus"})
_TOO_MANY = "too many alleles"
_NUMBER = re.compile(r"(-?)0*([0-9]{1,9})(?:[.,]([0-9]*?)0*)?")
_EXPONENT = re.compile(r"-?[0-9]([.,][0-9]+)?[eE][-+]0?[0-8]")
# Sequenced alleles of one length are told apart as 88 and 88_2, or get a name.
_SEQUENCED = re.compile(r"[0-9]+(\.[0-9])?_[0-9]|(seq|var|iso|hap)[_-]?[0-9]+", re.IGNORECASE)
_LONGEST_REPEAT_COUNT = 50
_TWO_ALLELES = re.compile(r"[0-9.]+\s*[/:|; ]\s*[0-9.]+.*")


@lru_cache(maxsize=4096)
def label(text: str, missing: frozenset[str] = frozenset()) -> str:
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


def allele_counts(cells: Categorical, reading: Reading, with_x: bool = False) -> dict[str, int]:
    """How often each label occurs, leaving out all that may mean a failure."""
    missing = missing_codes(reading) | (set() if with_x else {"x"})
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
    # N is for "no base", unless alleles are lettered through the alphabet.
    if len(found.keys() & set("EHJKLOPQ")) < 3:
        missing |= {"n"}
    labels = {text: label(text, missing) for text in ("", *found)}
    if source.format == "genemapper" and UNREAD not in missing:
        labels[UNREAD] = UNREAD
    runs = replace(runs, alleles=cells.map(labels.__getitem__))
    zeros = None if "0" in missing else _zero_alleles(runs, cells, reading)
    if zeros is not None:
        runs = replace(runs, alleles=runs.alleles.put(zeros, Categorical.of(["0"])))
    elif {plain_number(text) for text in found if label(text) or text[0] == "0"} == {"0", "1"}:
        raise presence_absence(source.name)
    elif source.format in ("tidy", "wide") and "0" not in missing:
        _warn_of_allele_zero(runs, cells, reading)
    if codes := sorted(t for t in found if not labels[t] and (zeros is None or t != "0")):
        reading.note(f"{source.name}: read as missing: {listed(codes)} (missing_codes adds more).")
    _require_diploid(runs)
    return _double_homozygotes(runs, cells, reading)


def _zero_alleles(runs: Runs, cells: Categorical, reading: Reading) -> Booleans | None:
    """The cells where 0 is an allele: a failure takes both alleles, and an allele often one."""
    source = runs.sources[0]
    if "1" not in runs.alleles.texts or source.format in ("genalex", "genepop", "plink", "fstat"):
        return None
    coded = {
        locus: set(counts)
        for locus, counts in counts_by_locus(runs).items()
        if counts.keys() <= {"1", "2", "3", "4"}
    }
    here = runs.locus.where(coded.__contains__)
    zeros = cells.where(lambda text: plain_number(text) == "0") & here[:, None]
    shown = zeros.sum(axis=1)
    alone, typed = ((shown == 1) & runs.positive).sum(), (here & runs.positive).sum()
    # No panel has three alleles at most loci. Such 0, 1 and 2 are counts, or 0 is missing.
    if not alone or sum(labels == {"1", "2"} for labels in coded.values()) > 0.6 * len(coded):
        return None
    stated = source.format == "structure" and "-9" in cells.counts() and alone > 0.05 * typed
    if not stated and (alone < max(12, 0.15 * typed) or not (shown == 2).any()):
        return None
    reading.warn(notes.ZERO_IS_ALLELE(file=source.name), doubtful=not stated)
    return np.asarray(zeros)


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
    start, cells = runs.locus.codes * np.int64(span), span * len(runs.locus.texts)
    if cells < 10_000_000:
        tally = np.sum([np.bincount(start + c, minlength=cells) for c in runs.alleles.codes.T], 0)
        found, counts = np.flatnonzero(tally), tally[tally > 0]
    else:
        found, counts = np.unique(start[:, None] + runs.alleles.codes, return_counts=True)
    loci: dict[str, dict[str, int]] = {}
    for key, count in zip(found.tolist(), counts.tolist(), strict=True):
        labels = loci.setdefault(runs.locus.texts[key // span], {})
        if key % span:
            labels[runs.alleles.texts[key % span]] = count
    return loci


def resolve_x_cells(runs: Runs, sex_like: Collection[str], reading: Reading) -> Runs:
    """`x` is a failure, except at a sex marker or among other letters of its case."""
    if {"x", "X"}.isdisjoint(runs.alleles.texts):
        return runs
    crosses = runs.alleles.where(lambda text: text in ("x", "X"))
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
    if UNREAD not in runs.alleles.texts or not (peaks := runs.alleles.where(UNREAD.__eq__)).any():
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
            or text.endswith(UNREAD)
        }
        with reading.collecting():
            _require_binned(runs, locus, counts, reading)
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
            reason = "it is unlike the other cells" if text.endswith(UNREAD) else reason
            problems.append(
                f"{runs.place(here[found[0, 0]], found[0, 1])}: {quoted(text.rstrip(UNREAD))} is "
                f"not an allele of {listed([locus])} ({reason}). Correct it, or list it under "
                f"missing_codes.{others}"
            )
    reading.refuse(problems, sum(map(len, strays.values())))


def _require_binned(runs: Runs, locus: str, counts: Mapping[str, int], reading: Reading) -> None:
    """Microvariants end in .1 to .3. Raw sizes would make every peak an allele of its own, but a
    rare one does little harm."""
    copies = {size: n for text, n in counts.items() if (size := allele_size(text)) is not None}
    sizes = sorted(copies)
    if all(size < _LONGEST_REPEAT_COUNT and size == round(size, 1) for size in sizes):
        return
    odd = [size for size in sizes if f"{size % 1:.3f}" not in ("0.000", "0.100", "0.200", "0.300")]
    if any(c - a < 0.5 and a > 60 for a, c in zip(sizes, sizes[2:], strict=False)):
        odd = [size for size in sizes if size % 1]
    if not odd:
        return
    cells = runs.alleles.where(lambda text: allele_size(text) == odd[0])
    run, position = np.argwhere(cells & runs.locus.where(locus.__eq__)[:, None])[0]
    where, name = runs.place(run, position), listed([locus])
    found, total = sum(copies[size] for size in odd), sum(copies.values())
    rare = found < total / 2 and (len(odd) <= 2 or found <= 0.05 * total)
    if not rare and np.diff(sizes).min(initial=1) < 0.75:
        raise InputError(
            f"{where}: {odd[0]:g} at {name} looks like an unbinned size. Set bin_alleles: true, or "
            "export binned alleles."
        )
    reading.warn(notes.UNBINNED_SIZE(place=where, sizes=listed(f"{s:g}" for s in odd), locus=name))
