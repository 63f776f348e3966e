"""Numbers the replicates, and resolves runs that the files give twice."""

import itertools
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from genotally.formats.calls.agreement import STRANGERS, agreement, excerpt
from genotally.formats.calls.alleles import plain_number
from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import Categorical, all_differ, group_ids, rank_within
from genotally.formats.tabular.values import is_blank
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.arrays import Booleans
from genotally.model.names import allele_order
from genotally.model.notes import reading as notes


def number_replicates(runs: Runs, samples: Booleans, reading: Reading) -> Runs:
    """Unnumbered runs take the lowest free numbers, in the order of the files and their rows.

    `samples` marks the runs that are not controls: every plate may have its own "blank".
    """
    whole = runs.replicate.map(replicate_label)
    runs = replace(runs, replicate=Categorical(whole.codes * samples, whole.texts))
    unnumbered = runs.replicate.codes == 0
    if unnumbered.any():
        _warn_of_twin_files(runs, reading)
        _judge_repeated_names(runs.take(unnumbered & samples), reading)
        runs = replace(runs, replicate=runs.replicate.put(unnumbered, _free_numbers(runs)))
    return _without_doubles(runs, reading)


def replicate_label(text: str) -> str:
    return "" if is_blank(text) else re.sub(r"^0+(?=[0-9]+$)", "", plain_number(text))


def require_few_replicates(runs: Runs) -> None:
    if len(runs) and len(runs.replicate.texts) > limits.REPLICATES:
        ranks = rank_within(group_ids(runs.name.codes, runs.locus.codes))
        where = f"Sample {quoted(runs.name.at(int(ranks.argmax())))}"
        cure = "Check that the sample column is the right one (columns)."
        limits.require_within(int(ranks.max()) + 1, limits.REPLICATES, "replicates", where, cure)


def tell_apart(runs: Runs, controls: Collection[str], reading: Reading) -> Runs:
    """Makes `7`, `7` into `7#1`, `7#2`, for a study whose repeated names are different samples."""
    ranks = rank_within(group_ids(runs.name.codes, runs.locus.codes, runs.replicate.codes))
    repeated = runs.name[ranks > 0].counts().keys() - set(controls)
    if not repeated:
        return runs
    reading.note(
        f"Repeated names were numbered, as in {quoted(min(repeated) + '#2')} (repeated_names)."
    )
    which = runs.name.where(repeated.__contains__)
    pairs = zip(runs.name[which].values(), ranks[which].tolist(), strict=True)
    return replace(
        runs, name=runs.name.put(which, Categorical.of(f"{n}#{r + 1}" for n, r in pairs))
    )


def without_repeated_exports(runs: Runs, reading: Reading) -> Runs:
    """One injection that was exported twice must not confirm itself."""
    known = runs.injection.codes != 0
    if not known.any():
        return runs
    ids = group_ids(runs.injection.codes, runs.name.codes, runs.locus.codes, *runs.genotypes.T)
    again = known & (rank_within(ids) > 0)
    _warn_of_copies(runs, again, "the same raw file, peak size and height", reading)
    return runs.take(~again)


def _warn_of_twin_files(runs: Runs, reading: Reading) -> None:
    """A file saved again in another form would confirm every one of its own calls."""
    if len(runs.sources) < 2:
        return
    calls = group_ids(runs.name.codes, runs.locus.codes, *runs.genotypes.T)
    call = np.unique(calls, return_inverse=True)[1]
    files = np.bincount(call, rank_within(group_ids(call, runs.source)) == 0)
    echoed = (files[call] > 1) & (runs.replicate.codes == 0)
    total, failed, same = (np.bincount(runs.source, w) for w in (None, ~runs.positive, echoed))
    if len(
        twins := np.flatnonzero((same == total) & (total >= 40) & ((failed > 2) | (total > 500)))
    ):
        reading.warn(notes.TWIN_FILES(files=listed(runs.sources[index].name for index in twins)))


def _judge_repeated_names(runs: Runs, reading: Reading) -> None:
    again = rank_within(group_ids(runs.name.codes, runs.locus.codes)) > 0
    if not again.any():
        return
    names = runs.name[again].counts()
    found = f"{counted(len(names), 'name is', 'names are')} repeated ({listed(names, 3)})"
    where = runs.place(int(np.flatnonzero(again)[runs.row[again].argmin()]))
    choice = "Set repeated_names: replicates, or repeated_names: distinct for different samples"
    compared = agreement(excerpt(runs.take(runs.name.where(names.__contains__))))
    clashing = compared.within
    in_one_file = rank_within(group_ids(runs.name.codes, runs.locus.codes, runs.source)) > 0
    if reading.study.repeated_names:
        reading.note(f"{found} and read as replicates (repeated_names).")
    elif (in_one_file & runs.from_format("genepop")).any():
        reading.refuse([f"{where}: {found}, which in Genepop need not mean replicates. {choice}."])
    elif compared.strangers:
        reading.refuse(
            [
                f"{where}: {found}, but {clashing:.0%} of their calls clash, as those of different "
                f"animals do. {choice}; or name the right column with columns: {{sample: ...}}."
            ]
        )
    else:
        doubtful = clashing > STRANGERS or runs.from_format("genalex", "structure", "colony").any()
        reading.warn(notes.REPEATED_NAMES(found=found), bool(doubtful))


def _free_numbers(runs: Runs) -> Categorical:
    unnumbered = runs.replicate.codes == 0
    cells = group_ids(runs.name.codes, runs.locus.codes)
    numbers = rank_within(cells[unnumbered]) + 1
    mixed = (
        np.isin(cells, np.intersect1d(cells[unnumbered], cells[~unnumbered]))
        if not unnumbered.all()
        else ~unnumbered
    )
    taken: dict[int, set[str]] = {}
    for run in np.flatnonzero(mixed & ~unnumbered):
        taken.setdefault(int(cells[run]), set()).add(runs.replicate.at(run))
    for index, cell in zip(
        np.flatnonzero(mixed[unnumbered]), cells[mixed & unnumbered].tolist(), strict=True
    ):
        numbers[index] = next(n for n in itertools.count(1) if str(n) not in taken[cell])
        taken[cell].add(str(numbers[index]))
    return Categorical(numbers, ["", *map(str, range(1, int(numbers.max()) + 1))])


def _without_doubles(runs: Runs, reading: Reading) -> Runs:
    """Of two rows for one run, a copy or a failure is dropped. Two different calls are refused."""
    ids = group_ids(runs.name.codes, runs.locus.codes, runs.replicate.codes)
    if all_differ(ids):
        return runs
    order = np.lexsort((~runs.positive, ids))
    again = np.zeros(len(runs), dtype=bool)
    again[order] = rank_within(ids[order]) > 0
    kept = order[np.searchsorted(ids[order], ids)]
    genotypes = runs.genotypes
    clash = again & runs.positive & (genotypes != genotypes[kept]).any(axis=1)
    problems = [_clash(runs, kept[run], run) for run in np.flatnonzero(clash)[:MOST_OF_A_KIND]]
    reading.refuse(problems, int(clash.sum()))
    _warn_of_copies(runs, again & ~clash, "the same sample, replicate and locus", reading)
    return runs.take(~again)


def _clash(runs: Runs, first: int, second: int) -> str:
    def call(run: int) -> str:
        labels = [text for text in runs.alleles[run].values() if text]
        return listed(["/".join(sorted(labels, key=allele_order(labels).index))])

    return (
        f"{runs.place(second, 0)}: sample {quoted(runs.name.at(second))}, replicate "
        f"{listed([runs.replicate.at(second)])} has two different calls at "
        f"{listed([runs.locus.at(second)])}: {call(second)} here, and {call(first)} at "
        f"{runs.place(first)}. Delete one, or give a rerun its own replicate number; "
        "columns: {replicate: []} numbers the runs in the order of the files."
    )


def _warn_of_copies(runs: Runs, copies: Booleans, sameness: str, reading: Reading) -> None:
    if copies.any():
        reading.warn(
            notes.DUPLICATE_CALLS(
                calls=counted(int(copies.sum()), "duplicate call was", "duplicate calls were"),
                sameness=sameness,
                names=listed(runs.name[copies].counts()),
                place=runs.place(int(copies.argmax())),
            )
        )
