"""A catalogue as tables: its animals, their samples, and what became of their names."""

import numpy as np
import pandas as pd

from genotally.identity.catalogue.genotypes import Animals, genotype_texts
from genotally.model.arrays import Booleans
from genotally.model.catalogue import GENOTYPE, REFERENCE, SAMPLE, Catalogue

AFTER_DEATH = "found after its death"
SEEN, NOT_SEEN, DEAD, RETIRED = "seen", "not seen", "dead", "retired"
_CHANGE_COLUMNS = ["old_name", "new_name", "change", "samples"]


def animal_sexes(catalogue: Catalogue) -> np.ndarray:
    """A reference's sex, or else that of most calls; on a tie, that of the first."""
    records, (names, animal) = catalogue.records, catalogue.animals()
    lead = (records["male_calls"] - records["female_calls"]).to_numpy(dtype=float)
    lead *= np.where(records["kind"] == REFERENCE, 1e6, 1)
    told = np.flatnonzero((animal >= 0) & (lead != 0))
    first = told[np.unique(animal[told], return_index=True)[1]]
    lead[first] += np.sign(lead[first]) / 2
    total = np.bincount(animal[told], lead[told], len(names))
    return np.take(np.array(["", "M", "F"], dtype=object), np.sign(total).astype(int))


def after_death(records: pd.DataFrame) -> Booleans:
    """The samples from after their animal was recovered dead: by date, or else by season."""
    dead = records[records["dead"] & records["sure"]].sort_values(["date", "season"], kind="stable")
    dead = dead.drop_duplicates("individual").set_index("individual")
    date, season = (records["individual"].map(dead[column]) for column in ("date", "season"))
    dated = (records["date"] != "") & date.notna() & (date != "")
    undated = (records["season"] > season) & ~records["dead"]
    later = np.where(dated, records["date"] > date.astype(object).fillna("").astype(str), undated)
    return np.asarray(later & (records["kind"] == SAMPLE))


def sightings(catalogue: Catalogue) -> pd.DataFrame:
    """A row for each animal, by name: how often it was found, and when and where last."""
    names, records = catalogue.animals()[0], catalogue.records
    found = records[records["sure"] & (records["kind"] != REFERENCE)]
    # Undated samples come first, so the last is the latest that is dated.
    ordered = found.sort_values(["date", "season"], kind="stable")
    last = ordered.drop_duplicates("individual", keep="last").set_index("individual")
    first = ordered[ordered["date"] != ""].drop_duplicates("individual").set_index("individual")
    dead = records[records["dead"] & records["sure"]].sort_values("date", kind="stable")
    dead = dead.drop_duplicates("individual").set_index("individual")
    samples = records[records["kind"] == SAMPLE].groupby("individual")
    table = pd.DataFrame(
        {
            "sex": animal_sexes(catalogue),
            "samples": samples.size(),
            "seasons": found.groupby("individual")["season"].nunique(),
            "first_date": first["date"],
            "last_date": last["date"],
            "last_sample": last["sample"].where(last["kind"] != GENOTYPE),
            "last_study": last["season"].map(dict(enumerate(s.name for s in catalogue.seasons))),
            "last_site": last["site"],
            "last_x": last["x"],
            "last_y": last["y"],
            "dead": np.where(pd.Index(names).isin(dead.index), "yes", "no"),
            "dead_date": dead["date"],
        },
        index=pd.Index(names, name="individual"),
    )
    counts = ["samples", "seasons"]
    texts = [str(column) for column in table if column not in (*counts, "last_x", "last_y")]
    table[counts] = table[counts].fillna(0).astype(np.int64)
    table[texts] = table[texts].astype(object).fillna("")
    return table


def catalogue_table(catalogue: Catalogue, animals: Animals | None, seen: set[str]) -> pd.DataFrame:
    """Every name ever given. `seen` are the animals of the latest season."""
    table, records = sightings(catalogue), catalogue.records
    dead, flagged = table.pop("dead") == "yes", records.loc[after_death(records), "individual"]
    table.insert(0, "status", np.select([dead, table.index.isin(seen)], [DEAD, SEEN], NOT_SEEN))
    table["flags"] = np.where(table.index.isin(flagged), AFTER_DEATH, "")
    table["genotype"] = ""
    if animals:
        calls = animals.genotypes.ratios.calls
        table["genotype"] = [
            "; ".join(
                f"{locus} {text}" for locus, text in zip(calls.loci, row, strict=True) if text
            )
            for row in genotype_texts(calls, animals.scored)
        ]
    table["new_name"] = ""
    blank = {column: "" for column in table if column not in ("last_x", "last_y")}
    given = {"status": RETIRED, "samples": 0, "seasons": 0, "new_name": catalogue.retired.values()}
    retired = pd.DataFrame(blank | given, index=list(catalogue.retired))
    table = pd.concat([table, retired]) if len(retired) else table
    return table.rename_axis("individual").reset_index()


def sample_table(catalogue: Catalogue) -> pd.DataFrame:
    records = catalogue.records.assign(late=after_death(catalogue.records))
    records = records[records["kind"] == SAMPLE].reset_index(drop=True)
    return records[["sample", "individual"]].assign(
        assigned=np.where(records["sure"], "yes", "no"),
        study=[catalogue.seasons[season].name for season in records["season"]],
        season=pd.factorize(records["season"], sort=True)[0] + 1,
        **{column: records[column] for column in ("date", "site", "x", "y")},
        dead=np.where(records["dead"], "yes", "no"),
        flags=np.where(records["late"], AFTER_DEATH, ""),
    )


def name_changes(records: pd.DataFrame, inherited: pd.Series) -> pd.DataFrame:
    """From each record's `earlier` name and its `individual`.

    `inherited` tells apart the animals that came under one name from two sources.
    """
    named = records.assign(animal=inherited)[records["earlier"] != ""]
    named = named.assign(text=named["sample"].where(named["kind"] == SAMPLE, ""))
    keys = ["earlier", "animal", "individual"]
    sizes = named.groupby(keys, sort=False).size().sort_values(ascending=False, kind="stable")
    flows = sizes.reset_index().query("individual != ''")
    # Where each animal mostly went, unless its name stayed; and whose heir each animal mostly is.
    flows = pd.concat([flows[flows["earlier"] == flows["individual"]], flows])
    went = flows.drop_duplicates(keys[:2]).set_index(keys[:2])["individual"].to_dict()
    heir = flows.drop_duplicates("individual").set_index("individual")
    heirs = dict(zip(heir.index, zip(heir["earlier"], heir["animal"], strict=True), strict=True))
    rows = []
    changed = named[named["earlier"] != named["individual"]]
    for (old, animal, new), part in changed.groupby(keys, sort=False):
        if not new:
            change = "unassigned" if (old, animal) in went else "withdrawn"
        elif went[old, animal] == new:
            change = "renamed" if heirs[new] == (old, animal) else "merged"
        else:
            change = "split" if heirs[new] == (old, animal) else "moved"
        rows.append((old, new, change, "; ".join(filter(None, part["text"]))))
    return pd.DataFrame(rows, columns=_CHANGE_COLUMNS, dtype=object)


def name_disagreements(records: pd.DataFrame) -> pd.DataFrame:
    """The samples to which the lab gives another name than their animal has."""
    named = records[(records["known_name"] != "") & (records["individual"] != "")]
    others = named[named["known_name"] != named["individual"]]
    elsewhere = others["known_name"].isin(records["individual"])
    agreed = others["individual"].isin(
        named.loc[named["known_name"] == named["individual"], "individual"]
    )
    words = np.select(
        [elsewhere & agreed, elsewhere, agreed],
        ["matches another named animal", "one name for two animals", "two names for one animal"],
        "the animal has another name",
    )
    return others[["sample", "known_name", "individual"]].assign(disagreement=words)
