"""Whose each new sample is, in words, with the loci behind the answer."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from genotally.identity.animal_tables import NEW_ANIMAL
from genotally.identity.catalogue import tables
from genotally.identity.catalogue.genotypes import Animals, genotype_texts, pool_animals
from genotally.identity.catalogue.matching import (
    ANOTHER,
    MIXTURE,
    NEW,
    STRANGER,
    Matches,
    match_samples,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.catalogue import NO_EVIDENCE, REFERENCE, SAMPLE, Catalogue
from genotally.model.draws import FOREIGN, MIXED
from genotally.model.fitted import FittedModel
from genotally.model.status import RESOLVED


class Verdict(StrEnum):
    KNOWN = "known"
    NEW = "new"
    UNRESOLVED = "unresolved"
    MIXED = "mixed"
    FOREIGN = "foreign"


_NOT_NAMED = {NEW: NEW_ANIMAL, MIXTURE: "(mixed)", STRANGER: "(foreign)"}
_MAY_BE = {NEW: "may be a new animal", MIXTURE: "may be mixed", STRANGER: "may be foreign"}
_FIRST_COLUMNS = (
    *("sample", "verdict", "individual", "probability", "runner_up", "runner_up_probability"),
    *("loci_compared", "mismatches", "compared_with", "differences"),
)
_SEEN = ("sex", "last_date", "last_sample", "last_study", "last_site", "last_x", "last_y")
# An animal's chance of leaving a sample goes with its samples in its last season, plus so many,
_USUAL_SAMPLES = 3
# and falls for each year without one, and at its death. It stays enough for a good match to tell.
_YEARLY_SHARE, _LEAST_SHARE = 0.6, 0.02
_TURNOVER = 0.15  # the share of new animals to expect even of a population that was wholly known
_IN_DOUBT, _TELLING, _MOST_LOCI = 0.99, 0.2, 4


@dataclass(frozen=True, eq=False)
class Verdicts:
    samples: pd.DataFrame
    loci: pd.DataFrame  # each sample beside the known animal that it is compared with


def identify_samples(
    catalogue: Catalogue,
    model: FittedModel,
    new: Catalogue,
    state: Integers,
    rng: np.random.Generator,
) -> Verdicts:
    """`new` holds the samples, and `state` is what is already settled of each (`model.draws`)."""
    both = catalogue.followed_by(new)
    animals, first = pool_animals(both, model), len(catalogue.records)
    samples = np.arange(first, len(both.records))
    aside = np.isin(state, [MIXED, FOREIGN])
    seen = tables.sightings(catalogue)
    matches = match_samples(
        animals, samples, aside, _weights(catalogue, seen), _new_share(catalogue), rng
    )
    own = np.append(np.full(first, -1), np.arange(len(samples)))
    calls = animals.genotypes.ratios.calls
    scored = genotype_texts(calls, animals.genotypes.scored(matches.posteriors, own))
    # With less than this, a sample could not show that it is none of the known animals.
    needed = min(np.log(len(animals.names) + 1), np.median(matches.information) / 2)
    rows, closest = [], []
    for index, chances in enumerate(matches.chances):
        chances = {STRANGER: 1.0} if state[index] == FOREIGN else chances
        ranked = sorted((one for one in chances if one != ANOTHER), key=lambda one: -chances[one])
        typed = bool((scored[index] != "").any()) or bool(aside[index])
        row = _verdict(
            animals, chances, ranked if typed else [], matches.information[index] >= needed
        )
        row["loci_to_type"] = ""
        if typed and row["verdict"] not in (Verdict.MIXED, Verdict.FOREIGN):
            row["loci_to_type"] = _telling_loci(animals, matches.posteriors[index], chances, ranked)
        rows.append(row)
        closest.append(next((one for one in ranked if one >= 0 and typed), -1))
    table = pd.DataFrame(rows)
    table.insert(0, "sample", new.records["sample"].to_numpy(dtype=object))
    _name_new_animals(table, matches)
    theirs = np.where(
        np.array(closest)[:, None] < 0, "", genotype_texts(calls, animals.scored[closest])
    )
    table["compared_with"] = np.append(animals.names, "")[closest]
    loci = _side_by_side(table, calls.loci, scored, theirs)
    table = _with_sightings(table.join(_differences(loci, len(table))), seen, catalogue, new)
    rest = [column for column in table if column not in (*_FIRST_COLUMNS, "note")]
    return Verdicts(table[[*_FIRST_COLUMNS, *rest, "note"]], loci)


def _weights(catalogue: Catalogue, seen: pd.DataFrame) -> Floats:
    records = catalogue.records
    found = records[records["sure"] & (records["kind"] == SAMPLE)]
    counts = found.groupby(["individual", "season"]).size().groupby("individual").last()
    dates = pd.to_datetime(seen["last_date"], errors="coerce", format="%Y-%m-%d")
    years = ((dates.max() - dates).dt.days // 365).fillna(0) if dates.notna().any() else 0
    share = np.where(seen["dead"] == "yes", 0, _YEARLY_SHARE**years).clip(_LEAST_SHARE)
    return np.asarray((counts.reindex(seen.index).fillna(0) + _USUAL_SAMPLES) * share)


def _new_share(catalogue: Catalogue) -> float:
    """Good's (1953) chance that the latest season's next sample would have been a new animal."""
    records = catalogue.records
    found = records[records["sure"] & records["kind"].isin([SAMPLE, REFERENCE])]
    latest = found[(found["season"] == found["season"].max()) & (found["kind"] == SAMPLE)]
    once = (latest["individual"].map(found["individual"].value_counts()) == 1).sum()
    return _TURNOVER + (1 - 2 * _TURNOVER) * float(once + 1) / (len(latest) + 2)


def _verdict(
    animals: Animals, chances: dict[int, float], ranked: list[int], telling: bool
) -> dict[str, object]:
    best, second, *_ = *ranked, ANOTHER, ANOTHER
    chance, note = chances.get(best, 0.0), ""
    if not ranked:
        verdict, note = Verdict.UNRESOLVED, "no alleles at the catalogue's loci"
    elif best in (MIXTURE, STRANGER) and chance > 0.5:
        verdict = Verdict.MIXED if best == MIXTURE else Verdict.FOREIGN
    elif chance >= RESOLVED and (best >= 0 or telling):
        verdict = Verdict.KNOWN if best >= 0 else Verdict.NEW
    else:
        verdict, note = Verdict.UNRESOLVED, _MAY_BE.get(best, "")
    return {
        "verdict": str(verdict),
        "individual": animals.names[best] if best >= 0 else "",
        "probability": round(chance, 4) if ranked else np.nan,
        "runner_up": animals.names[second] if second >= 0 else _NOT_NAMED.get(second, ""),
        "runner_up_probability": np.nan if second == ANOTHER else round(chances[second], 4),
        "note": note,
    }


def _telling_loci(
    animals: Animals, own: Floats, chances: dict[int, float], ranked: list[int]
) -> str:
    """Those at which the sample's true genotype differs most between its likeliest animals."""
    options = [one for one in ranked if one >= NEW][:4]
    if chances[ranked[0]] >= _IN_DOUBT or len(options) < 2:
        return ""
    genotypes = animals.genotypes
    ratios = own / genotypes.prior
    best, *others = (
        own if one == NEW else genotypes.normalised(animals.posteriors[one] * ratios)
        for one in options
    )
    weights = np.array([chances[one] for one in options[1:]]) + 1e-12
    apart = weights @ genotypes.by_locus(np.abs(np.array(others) - best)) / 2 / weights.sum()
    loci = (*genotypes.ratios.calls.loci, "sex")
    order = np.argsort(-apart, kind="stable")[:_MOST_LOCI]
    return "; ".join(loci[index] for index in order if apart[index] >= _TELLING)


def _name_new_animals(table: pd.DataFrame, matches: Matches) -> None:
    """Samples that are probably one new animal share a label, which is no name in the catalogue."""
    new, labels = (table["verdict"] == Verdict.NEW).to_numpy(), dict[int, int]()
    for sample in np.flatnonzero(new).tolist():
        fellows = {
            one: p for one, p in matches.together[sample].items() if one in labels and p > 0.5
        }
        nearest = max(fellows, key=fellows.__getitem__, default=None)
        labels[sample] = len(set(labels.values())) + 1 if nearest is None else labels[nearest]
    table.loc[list(labels), "individual"] = [f"(new {number})" for number in labels.values()]
    best = [
        max(one.items(), key=lambda pair: pair[1], default=(-1, 0.0)) for one in matches.together
    ]
    shown = [(one, p) if p >= 1 - RESOLVED else (-1, np.nan) for one, p in best]
    table["same_as"] = np.append(table["sample"].to_numpy(dtype=object), "")[
        [one for one, _ in shown]
    ]
    table["same_as_probability"] = [p for _, p in shown]


def _side_by_side(
    table: pd.DataFrame, loci: tuple[str, ...], own: np.ndarray, theirs: np.ndarray
) -> pd.DataFrame:
    compared = (own != "") & (theirs != "")
    return pd.DataFrame(
        {
            "sample": np.repeat(table["sample"].to_numpy(), len(loci)),
            "individual": np.repeat(table["compared_with"].to_numpy(), len(loci)),
            "locus": np.tile(np.array(loci, dtype=object), len(table)),
            "sample_genotype": own.ravel(),
            "individual_genotype": theirs.ravel(),
            "agree": np.where(compared, np.where(own == theirs, "yes", "no"), "").ravel(),
        }
    )


def _differences(loci: pd.DataFrame, samples: int) -> pd.DataFrame:
    agree = loci["agree"].to_numpy(dtype=object).reshape(samples, -1)
    words = (
        loci["locus"] + " " + loci["sample_genotype"] + " against " + loci["individual_genotype"]
    )
    rows = zip(words.to_numpy(dtype=object).reshape(samples, -1), agree == "no", strict=True)
    return pd.DataFrame(
        {
            "loci_compared": (agree != "").sum(axis=1),
            "mismatches": (agree == "no").sum(axis=1),
            "differences": ["; ".join(texts[differ]) for texts, differ in rows],
        }
    )


def _with_sightings(
    table: pd.DataFrame, seen: pd.DataFrame, catalogue: Catalogue, new: Catalogue
) -> pd.DataFrame:
    """Where and when the animal was last seen, and what speaks against its being this one."""
    named = table["individual"].isin(seen.index).to_numpy()
    last = seen.reindex(table["individual"].where(named)).reset_index(drop=True)
    table = table.join(last[list(_SEEN)].fillna(dict.fromkeys(_SEEN[:-2], "")))
    own = new.records
    planes = {season.crs for season in (*catalogue.seasons, *new.seasons)} - {""}
    distance = np.hypot(own["x"] - last["last_x"], own["y"] - last["last_y"])
    table["distance"] = distance.round(1) if len(planes) < 2 else np.nan
    added = new.assign(individual=np.where(named, table["individual"], ""), quality=NO_EVIDENCE)
    late = tables.after_death(catalogue.followed_by(added).records)[len(catalogue.records) :]
    lead = own["male_calls"] - own["female_calls"]
    other_sex = ((lead > 0) & (table["sex"] == "F")) | ((lead < 0) & (table["sex"] == "M"))
    raised = zip(late, other_sex, strict=True)
    table["flags"] = [
        "; ".join([tables.AFTER_DEATH] * int(a) + ["other sex"] * int(b)) for a, b in raised
    ]
    dead = (last["dead"] == "yes") & (table["note"] == "")
    table.loc[dead, "note"] = (
        "recovered dead " + last.loc[dead, "dead_date"].astype(str)
    ).str.strip()
    return table
