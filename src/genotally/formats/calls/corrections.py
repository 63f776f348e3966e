"""Lays the lab's corrections over the calls as read. The files themselves are never changed."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from genotally.formats.calls.alleles import (
    UNREAD,
    counts_by_locus,
    label,
    missing_codes,
    sized_share,
)
from genotally.formats.calls.correction_file import Correction
from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.calls.replicates import replicate_label
from genotally.formats.calls.runs import Runs
from genotally.formats.samples.sample_sheet import loosely
from genotally.formats.tabular.categorical import Categorical, group_ids
from genotally.formats.wording import counted, did_you_mean, listed, no_locus, quoted
from genotally.model.arrays import Integers
from genotally.model.errors import InputError
from genotally.model.names import allele_order, natural_key
from genotally.model.notes import corrections as notes

COLUMNS = ["sample", "locus", "replicate", "allele1", "allele2", "reason", "was", "runs_changed"]


@dataclass(frozen=True, eq=False)
class _Edit:
    """`runs` are those meant. Without any, the sample was never run at the locus."""

    given: Correction
    sample: str
    locus: str
    alleles: tuple[str, str]
    runs: Integers
    whole: bool  # all of the sample's runs at the locus


def correct(
    runs: Runs, written: Runs, corrections: Sequence[Correction], reading: Reading
) -> tuple[Runs, pd.DataFrame]:
    """The corrected runs, and the table corrected_calls.

    `runs` have their samples' names and replicate numbers, and `written` are the runs of all loci
    under the names in the files, by which a correction may name one run.
    """
    finder = _Finder(runs, written, reading)
    left_out = {n.casefold() for n in written.locus.counts()} - {
        n.casefold() for n in runs.locus.counts()
    }
    edits, problems = [], list[str]()
    for given in corrections:
        if given.locus.casefold() in left_out:
            reading.note(f"{given.place}: not applied, since {listed([given.locus])} is left out.")
        elif len(problems) <= MOST_OF_A_KIND:
            try:
                edits.append(finder.edit(given))
            except InputError as error:
                problems += error.problems
    reading.refuse(problems)
    # The correction of one run outranks that of all, wherever it stands in the file.
    edits.sort(key=lambda edit: (natural_key(edit.sample), natural_key(edit.locus), not edit.whole))
    edits = _distinct(edits, reading)
    table = pd.DataFrame([_record(edit, runs) for edit in edits], columns=COLUMNS)
    reading.note(
        f"{counted(len(edits), 'correction')} changed "
        f"{counted(int(table['runs_changed'].sum()), 'run')} (corrections)."
    )
    return _applied(runs, edits, finder), table


class _Finder:
    """Finds the runs that a correction means, and the labels of its alleles."""

    def __init__(self, runs: Runs, written: Runs, reading: Reading) -> None:
        self._runs, self._written, self._reading = runs, written, reading
        self._alleles = counts_by_locus(runs)
        self._loci = {name.casefold(): name for name in self._alleles}
        self._order = np.argsort(runs.name.codes, kind="stable")
        bounds = np.searchsorted(runs.name.codes[self._order], np.arange(len(runs.name.texts) + 1))
        spans = zip(runs.name.texts, bounds, bounds[1:], strict=False)
        self._spans = {name: slice(start, end) for name, start, end in spans if start < end}
        self._samples = _spellings(self._spans)

    def runs_of(self, sample: str) -> Integers:
        return self._order[self._spans[sample]]

    def edit(self, given: Correction) -> _Edit:
        for name in ("sample", "locus", "reason"):
            if not getattr(given, name):
                raise InputError(f"{given.place}: the correction has no {name}. Fill it in.")
        if not (locus := self._loci.get(given.locus.casefold())):
            raise InputError(no_locus(given.place, given.locus, self._alleles))
        runs, named = self._runs, self._named(given)
        sample, here = runs.name.at(named[0]), named[runs.locus[named].where(locus.__eq__)]
        all_runs = len(named) == len(self.runs_of(sample))
        if replicate := replicate_label(given.replicate).casefold():
            numbers = runs.replicate[here]
            here = here[numbers.where(lambda text: text.casefold() == replicate)]
            if not len(here):
                raise InputError(
                    f"{given.place}: {quoted(sample)} has no replicate {quoted(given.replicate)} "
                    f"at {listed([locus])}. It has {listed(numbers.counts(), 30) or 'none'}; "
                    "leave the replicate empty to correct all."
                )
        if not len(here) and not all_runs:
            raise InputError(
                f"{given.place}: {quoted(given.sample)} was not run at {listed([locus])}. Name "
                f"its sample, {quoted(sample)}."
            )
        return _Edit(
            given, sample, locus, self._labels(given, locus), here, all_runs and not replicate
        )

    def _named(self, given: Correction) -> Integers:
        """A sample's runs, or those that bear this name in the files."""
        runs, written = self._runs, self._written
        if sample := self._samples.get(given.sample) or self._samples.get(loosely(given.sample)):
            return self.runs_of(sample)
        if (own := written.name.where(given.sample.__eq__)).any():
            rows = group_ids(
                np.append(written.source[own], runs.source), np.append(written.row[own], runs.row)
            )
            found = np.flatnonzero(np.isin(rows[own.sum() :], rows[: own.sum()]))
            if len(runs.name[found].counts()) == 1:
                return found
        hint = did_you_mean(given.sample, self._spans) or " Name it as assignments.csv does."
        raise InputError(f"{given.place}: the calls have no sample {quoted(given.sample)}.{hint}")

    def _labels(self, given: Correction, locus: str) -> tuple[str, str]:
        reading, known = self._reading, {text.casefold(): text for text in self._alleles[locus]}
        missing = missing_codes(reading) | {"x", "n"}
        first, second = (
            known.get(text.casefold()) or known.get(label(text).casefold()) or label(text, missing)
            for text in (given.allele1, given.allele2)
        )
        for text in dict.fromkeys(filter(None, (first, second))):
            if text == UNREAD or not _is_like(text, self._alleles[locus]):
                raise InputError(
                    f"{given.place}: {quoted(text)} is not an allele of {listed([locus])}, which "
                    f"has {listed(allele_order(known.values()))}. Write one allele in each column, "
                    "or leave both empty to remove the call."
                )
            if text.casefold() not in known:
                where = {"place": given.place, "locus": listed([locus])}
                reading.warn(notes.NEW_ALLELE(allele=quoted(text), **where))
        if first and not given.allele2:
            if reading.study.single_allele == "homozygote":
                return first, first
            reading.warn(notes.ONE_ALLELE(place=given.place), not reading.study.single_allele)
        return (first, second) if first else (second, "")


def _is_like(text: str, alleles: Mapping[str, int]) -> bool:
    """Whether a label is one allele, and of the kind that most at its locus are."""
    if re.search(r"[\s/|:;]", text):
        return False
    if sized_share(alleles) > 0.5:
        return sized_share({text: 1}) > 0 or ("_" in text and text[0].isdigit())
    return len(text) <= max(map(len, alleles), default=len(text))


def _spellings(names: Collection[str]) -> dict[str, str]:
    """Each name under itself, and under a loose spelling that it shares with no other."""
    loose = Counter(map(loosely, names))
    return {loosely(n): n for n in names if loose[loosely(n)] == 1} | {n: n for n in names}


def _distinct(edits: Iterable[_Edit], reading: Reading) -> list[_Edit]:
    """Without repeated rows. Two that give one run different calls are refused."""
    first: dict[tuple[str, str, bool, int], _Edit] = {}
    kept, problems = [], []
    for edit in edits:
        keys = [(edit.sample, edit.locus, edit.whole, run) for run in edit.runs.tolist() or [-1]]
        earlier = [first.setdefault(key, edit) for key in keys]
        if other := next((e for e in earlier if sorted(e.alleles) != sorted(edit.alleles)), None):
            problems.append(
                f"{edit.given.place}: {quoted(edit.sample)} is corrected otherwise at "
                f"{listed([edit.locus])} in {other.given.place}. Delete one."
            )
        elif edit in earlier:
            kept.append(edit)
    reading.refuse(problems)
    return kept


def _call(labels: Iterable[str]) -> str:
    shown = [text for text in labels if text]
    shown.sort(key=allele_order(shown).index)
    return "/".join(shown + ["?"] * (len(shown) == 1)) or "no call"


def _record(edit: _Edit, runs: Runs) -> tuple[str | int, ...]:
    order = sorted(edit.runs, key=lambda run: natural_key(runs.replicate.at(run)))
    was = [_call(runs.alleles[run].values()) for run in order]
    changed = sum(call != _call(edit.alleles) for call in was) if was else int(any(edit.alleles))
    replicate = "" if edit.whole else " ".join(runs.replicate.at(run) for run in order)
    said = (edit.given.reason, "; ".join(was) or "not run", changed)
    return edit.sample, edit.locus, replicate, *edit.alleles, *said


def _applied(runs: Runs, edits: Sequence[_Edit], finder: _Finder) -> Runs:
    calls = {run: edit.alleles for edit in edits for run in edit.runs.tolist()}
    if added := [edit for edit in edits if not len(edit.runs) and any(edit.alleles)]:
        calls |= {run: edit.alleles for run, edit in enumerate(added, len(runs))}
        runs = _with_runs(
            runs, [finder.runs_of(e.sample)[0] for e in added], [e.locus for e in added]
        )
    if not calls:
        return runs
    which, padding = np.array(list(calls)), ("",) * (runs.alleles.codes.shape[1] - 2)
    unread = runs.unread.copy()
    unread[which] = False
    alleles = Categorical.of_rows([(*call, *padding) for call in calls.values()])
    return replace(runs, alleles=runs.alleles.put(which, alleles), unread=unread)


def _with_runs(runs: Runs, like: Sequence[int], loci: Sequence[str]) -> Runs:
    """With a further run at each of `loci`, otherwise `like` one of its sample's others."""
    rows = np.append(np.arange(len(runs)), like)
    longer = Runs(runs.sources, *(getattr(runs, f.name)[rows] for f in fields(runs)[1:]))
    return replace(longer, locus=longer.locus.put(slice(len(runs), None), Categorical.of(loci)))
