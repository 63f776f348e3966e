"""Two catalogues as one: the samples that both hold, and the animals that both have named."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from genotally.model.arrays import Integers
from genotally.model.calls import Calls, join_calls
from genotally.model.catalogue import GENOTYPE, REFERENCE, SAMPLE, Catalogue

_AGREEING_LOCI = 0.8
_FEW_SAMPLES = 5


def same_samples(earlier: Catalogue, later: Catalogue) -> Integers:
    """For each of the later records, the earlier one that is the same sample, or -1.

    A name is not enough, for labs number their samples from 1 again. Two seasons mean the same by
    a name if most of the samples that share one have agreeing calls.
    """
    ours, theirs = (
        one.records.loc[one.records["kind"] == SAMPLE, ["sample", "season", "date"]].reset_index()
        for one in (earlier, later)
    )
    pairs = ours.merge(theirs, on="sample", suffixes=("", "_later"))
    same = np.full(len(later.records), -1)
    if pairs.empty:
        return same
    shown = _alleles_shown(join_calls([earlier.calls, later.calls]))
    one, other = shown[pairs["index"]], shown[pairs["index_later"] + len(earlier.records)]
    compared = (one > 0) & (other > 0)
    nested = compared & (((one & other) == one) | ((one & other) == other))
    agreement = (nested.sum(axis=1) + 1e-9) / (compared.sum(axis=1) + 1e-9)
    agree, judged = agreement >= _AGREEING_LOCI, compared.any(axis=1)
    dated = ((pairs["date"] != "") & (pairs["date_later"] != "")).to_numpy()
    same_day = dated & (pairs["date"] == pairs["date_later"]).to_numpy()
    other_day = dated & ~same_day
    seasons = pairs.groupby(["season", "season_later"]).ngroup().to_numpy()
    votes, ayes = (np.bincount(seasons, marked)[seasons] for marked in (judged, judged & agree))
    many = votes >= _FEW_SAMPLES
    meant = np.where(2 * ayes >= votes, ~other_day | (agree & many), same_day & agree & judged)
    pairs = pairs[meant].iloc[np.argsort(-agreement[meant], kind="stable")]
    pairs = pairs.drop_duplicates("index").drop_duplicates("index_later")
    same[pairs["index_later"]] = pairs["index"]
    return same


def _alleles_shown(calls: Calls) -> np.ndarray:
    """Samples x loci, with a bit for each allele."""
    shown = np.zeros((len(calls.samples), len(calls.loci)), dtype=np.int64)
    bits = np.where(calls.codes < 0, 0, 1 << (calls.codes.astype(np.int64) % 63))
    np.bitwise_or.at(shown, (calls.sample, calls.locus), np.bitwise_or.reduce(bits, axis=1))
    return shown


def without_samples(catalogue: Catalogue, replaced: Integers) -> Catalogue:
    """Less these records, and less any genotype that stood for them alone."""
    records = catalogue.records
    kept = ~records.index.isin(replaced)
    sampled = records.loc[kept & (records["kind"] == SAMPLE), "individual"]
    idle = (records["kind"] == GENOTYPE) & ~records["individual"].isin(sampled)
    return catalogue.only(kept & ~idle.to_numpy())


def spelt_as(catalogue: Catalogue, loci: Collection[str]) -> Catalogue:
    """`MU59` in one year and `Mu59` in the next are one locus."""
    spelling = {name.casefold(): name for name in loci}

    def spelt(name: str) -> str:
        return spelling.get(name.casefold(), name)

    calls, model = catalogue.calls, catalogue.model
    model = model and replace(model, loci={spelt(name): one for name, one in model.loci.items()})
    return replace(catalogue, calls=replace(calls, loci=tuple(map(spelt, calls.loci))), model=model)


def without_loci(catalogue: Catalogue, loci: Collection[str]) -> Catalogue:
    calls, model = catalogue.calls, catalogue.model
    if not loci:
        return catalogue
    calls = join_calls([calls], [name for name in calls.loci if name not in loci])
    model = model and replace(model, loci={k: v for k, v in model.loci.items() if k not in loci})
    return replace(catalogue, calls=calls, model=model)


def join_results(earlier: Catalogue, later: Catalogue) -> Catalogue:
    """An animal with samples in both has its earlier name. Any other name in both gets a suffix."""
    same = same_samples(earlier, later)
    old, new = (one.records["individual"].to_numpy() for one in (earlier, later))
    shared = list(zip(old[same[same >= 0]], new[same >= 0], strict=True))
    own, other = (one.records[one.records["kind"] == REFERENCE] for one in (earlier, later))
    both = own.merge(other, on="sample")
    shared += zip(both["individual_x"], both["individual_y"], strict=True)
    links: dict[str, str] = {}
    linked = set()
    for (name, later_name), _ in Counter(shared).most_common():
        if name and later_name and later_name not in links and name not in linked:
            links[later_name] = name
            linked.add(name)
    if newer := {name: to for to, name in links.items() if later.retired.get(name) == to}:
        earlier, links = earlier.renamed(newer), links | {to: to for to in newer.values()}
    taken = {*old, *earlier.retired}
    clashing = [name for name in dict.fromkeys(new) if name and name in taken and name not in links]
    links |= _suffixed(clashing, later.seasons[-1].name, {*taken, *new, *later.retired})
    rest = without_samples(earlier, same[same >= 0])
    return without_references(rest, other["sample"]).followed_by(later.renamed(links))


def without_references(catalogue: Catalogue, names: Collection[str]) -> Catalogue:
    records = catalogue.records
    return catalogue.only(
        ~((records["kind"] == REFERENCE) & records["sample"].isin(names)).to_numpy()
    )


def join_references(
    catalogue: Catalogue, references: Catalogue
) -> tuple[Catalogue, dict[str, str]]:
    """A reference keeps its name, so an earlier animal of that name gets a suffix, until its
    genotype shows that it is the same. Also gives those names, each with the reference's.
    """
    names = set(references.calls.samples)
    rest = without_references(catalogue, names)
    held = list(dict.fromkeys(rest.records["individual"]))
    taken = {*held, *names, *rest.retired}
    aside = _suffixed([name for name in held if name in names], "earlier", taken)
    joined = rest.renamed(aside).followed_by(references)
    return joined, {suffixed: name for name, suffixed in aside.items()}


def _suffixed(names: list[str], suffix: str, taken: set[str]) -> dict[str, str]:
    renamed = {}
    for name in names:
        new, number = f"{name}-{suffix}", 1
        while new in taken:
            number += 1
            new = f"{name}-{suffix}-{number}"
        renamed[name] = new
        taken.add(new)
    return renamed
