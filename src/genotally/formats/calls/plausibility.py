"""Tests of whether what was read looks like genotypes.

Each test needs enough data to be sure, so that tiny, monomorphic and very poor files pass.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from genotally.formats.calls.agreement import agreement
from genotally.formats.calls.alleles import UNREAD
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import group_ids
from genotally.formats.wording import counted, listed
from genotally.model.arrays import Integers

_WELL = re.compile(r"(?:.*[\W_])?([A-P])[:-]?(?:0?[1-9]|1\d|2[0-4])", re.IGNORECASE)
_DATE = re.compile(
    r"((19|20)\d\d([-/.])[01]?\d\3[0-3]?\d|[0-3]?\d([-/.])[0-3]?\d\4(19|20)\d\d)([ T][\d:]+)?"
)
# Even with the smaller allele first, half of a locus's two columns is expected to be shared.
_SHARED = 0.4


@dataclass(frozen=True)
class Fault:
    """A failed test, worded to follow "but". A `grave` one can hardly be the data's own doing."""

    text: str
    grave: bool = False


@dataclass(frozen=True)
class Locus:
    """`overlap` is the share of one column's alleles that the other matches. It means something
    only if the columns `vary` freely. `expected` heterozygotes are Hardy and Weinberg's."""

    name: str
    overlap: float
    vary: bool
    genotypes: int
    calls: int
    heterozygotes: int
    expected: float


@dataclass(frozen=True)
class Verdict:
    """`merit`, at most 1, orders readings that no test can fault. A `convincing` one had the data
    to fail."""

    faults: tuple[Fault, ...]
    merit: float
    convincing: bool


def judge_layout(runs: Runs) -> Verdict:
    """`runs` is an excerpt of one file, with labelled alleles."""
    runs = replace(runs, alleles=runs.alleles.map(lambda t: "" if t in (UNREAD, "x") else t))
    whole = runs.take(np.asarray(runs.alleles.codes[:, :2].all(axis=1)))
    loci = [
        _locus(name, whole.alleles.codes[whole.locus.where(name.__eq__), :2])
        for name in whole.locus.counts()
    ]
    faults = (
        *_unshared(loci),
        *_homozygous(loci, runs),
        *_turned(whole),
        *_not_alleles(runs),
        *_unaccounted(runs),
    )
    if not loci:
        return Verdict(faults, 0, False)
    sharing = float(np.mean([min(locus.overlap / _SHARED, 1) for locus in loci]))
    merit = sharing - max(_homozygote_excess(loci), 0)
    typed = [locus for locus in loci if locus.calls >= 3]
    varied = sum(locus.expected > 0 for locus in typed)
    return Verdict(faults, merit, merit > 0.3 and varied >= 2 and len(typed) >= len(loci) / 2)


def judge_names(runs: Runs, may_clash: bool) -> tuple[Fault, ...]:
    """`may_clash` where repeated names are not taken for one sample's runs on trust."""
    names, faults, guessed = runs.name.counts(), [], not runs.sources[0].named_by_heading
    if are_wells(names):
        faults.append(Fault(f"the samples are named like wells ({listed(names, 3)})"))
    if len(names) > 2 and all(map(_DATE.fullmatch, names)):
        faults.append(Fault(f"the samples are dates ({listed(names, 3)})", grave=guessed))
    if len(loci := sorted(names.keys() & runs.locus.counts())) > 1 and not all(
        map(str.isdigit, loci)
    ):
        faults.append(Fault(f"loci are among the samples ({listed(loci, 3)})", grave=guessed))
    if not may_clash and (found := agreement(runs)).strangers:
        faults.append(Fault(f"{found.within:.0%} of the calls under one name clash"))
    return tuple(faults)


def are_wells(names: Collection[str]) -> bool:
    """A01, B01, ..., but not B01 to B24, which is one series of samples."""
    rows = [found[1].upper() for name in names if (found := _WELL.fullmatch(name))]
    letters = sorted(set(rows))
    if len(rows) < max(8, 0.9 * len(names)) or len(letters) < 2:
        return False
    return ord(letters[-1]) - ord("A") <= len(letters)


def _locus(name: str, genotypes: Integers) -> Locus:
    calls, span = len(genotypes), int(genotypes.max()) + 1
    first, second = (np.bincount(column, minlength=span) / calls for column in genotypes.T)
    kinds = [np.count_nonzero(column) for column in (first, second)]
    different = len(np.unique(group_ids(*genotypes.T)))
    return Locus(
        name,
        float(np.minimum(first, second).sum()),
        bool(calls >= 12 and min(kinds) > 1 and different > max(kinds)),
        different,
        calls,
        int((genotypes[:, 0] != genotypes[:, 1]).sum()),
        calls * float(1 - (((first + second) / 2) ** 2).sum()),
    )


def _unshared(loci: list[Locus]) -> Iterator[Fault]:
    tested = [locus for locus in loci if locus.vary]
    apart = [locus for locus in tested if locus.overlap < 0.12]
    grave = len(apart) > max(1, 0.4 * len(tested))
    if not grave:
        apart = [locus for locus in apart if locus.genotypes >= 10 and not locus.overlap]
    if apart:
        names = listed((locus.name for locus in apart), 3)
        yield Fault(f"the two alleles of {names} come from different sets", grave)


def _homozygote_excess(loci: list[Locus]) -> float:
    expected = sum(locus.expected for locus in loci)
    return 1 - sum(locus.heterozygotes for locus in loci) / expected if expected else 0.0


def _homozygous(loci: list[Locus], runs: Runs) -> Iterator[Fault]:
    """Dropout does this too, so it is grave only where two rows were taken for one genotype."""
    excess, source = _homozygote_excess(loci), runs.sources[0]
    if excess > (0.6 if source.paired_rows else 0.9) and sum(x.expected for x in loci) >= 20:
        share = 1 - sum(x.heterozygotes for x in loci) / sum(x.calls for x in loci)
        yield Fault(f"{share:.0%} of the calls are homozygous", source.paired_rows and excess > 0.9)


def _turned(runs: Runs) -> Iterator[Fault]:
    """Alleles belong to loci: two samples at a locus are more alike than two loci of a sample."""
    if min(len(runs.name.counts()), len(runs.locus.counts())) < 4 or len(runs) < 60:
        return
    alleles = runs.alleles.codes[:, 0]
    of_locus = _likeness(runs.locus.codes, runs.name.codes, alleles)
    of_sample = _likeness(runs.name.codes, runs.locus.codes, alleles)
    if of_sample > of_locus + 0.03 + 1.5 / len(runs) ** 0.5:
        named = runs.sources[0].named_by_heading
        yield Fault("the samples look like loci, and the loci like samples", grave=not named)


def _likeness(groups: Integers, members: Integers, alleles: Integers) -> float:
    """The chance that two different members of a group show the same allele."""

    def pairs(*columns: Integers) -> float:
        return float((np.unique(group_ids(*columns), return_counts=True)[1] ** 2.0).sum())

    alike = pairs(groups, alleles) - pairs(groups, members, alleles)
    return alike / max(pairs(groups) - pairs(groups, members), 1)


def _not_alleles(runs: Runs) -> Iterator[Fault]:
    labels = runs.alleles.counts()
    words = {text for text in labels if len(text) > 2 and not text.isdigit()}
    names = words & {*runs.locus.counts(), *runs.name.counts()}
    if strays := sorted(names | set(filter(_DATE.fullmatch, words))):
        yield Fault(f"names or dates are among the alleles ({listed(strays, 3)})", grave=True)
    packed = {text: n for text, n in labels.items() if text.isdigit() and len(text) in (5, 6)}
    if sum(packed.values()) > sum(labels.values()) / 2:
        yield Fault(f"the alleles look like whole genotypes ({listed(packed, 3)})", grave=True)
    shown = runs.alleles_shown
    if (halves := int((shown == 1).sum())) >= 30 and halves > 0.3 * np.count_nonzero(shown):
        yield Fault(f"{halves / np.count_nonzero(shown):.0%} of the calls have only one allele")


def _unaccounted(runs: Runs) -> Iterator[Fault]:
    source = runs.sources[0]
    if len(source.unused) > 0.25 * len(source.headings):
        columns = counted(len(source.unused), "column")
        yield Fault(f"{columns} like genotypes went unread ({listed(source.unused, 3)})")
