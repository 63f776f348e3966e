"""A public survey that had no part in building the identity model, beside the release.

White et al. swabbed sambar deer pellets in three areas of Victoria, before and after a cull, and
sequenced 34 amplicons. GENOTALLY_SAMBAR names a copy of their repository. The comparisons and their
bounds were written before the model first saw these data: never tune anything on them.
"""

import inspect
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from pyproj import Transformer

from figures import ONLY_IN_FULL, Figure, NotRun
from verification.released import NO_RELEASE, under_release

REPOSITORY = "github.com/DrLaurenCWhite/SambarDeer_Genetic_MarkRecapture"
_DEGREES, _ZONE_55_SOUTH = 4326, 32755
_HALF_OF_LOCI = 17
_MISSES = {1: "more of these pairs stay unmatched than under the release, which merges more"}
Tables = tuple[pd.DataFrame, pd.DataFrame]  # assignments and estimates


def read_libraries(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The pellets' sequencing libraries with their field data, and their calls, unfiltered."""

    def read(stem: str) -> pd.DataFrame:
        return pd.read_csv(folder / "Data" / f"{stem}.csv", dtype=str).rename(columns=str.strip)

    wide = read("Haplotype_table")
    wide.index = pd.Index(wide.pop("Sample_ID").str.rsplit("_", n=1).str[0], name="LibraryID")
    calls = wide.rename_axis(columns="locus").stack().dropna().str.split("/", expand=True)
    calls = calls.set_axis(["allele1", "allele2"], axis=1).reset_index()
    rows = read("Library_MetaData").merge(read("Sample_MetaData"), on=["SampleID", "ExtractID"])
    rows = rows[rows["LibraryID"].isin(calls["LibraryID"]) & rows["Location"].notna()]
    places = Transformer.from_crs(_DEGREES, _ZONE_55_SOUTH).transform(
        *(rows[name].to_numpy(float) for name in ("Lat", "Long"))
    )
    trip = rows.groupby(["Location", "Treatment"])["Trip"].transform(
        lambda trips: trips.astype(int).rank(method="dense")
    )
    libraries = rows.assign(
        x=rows["Easting"].astype(float).fillna(pd.Series(places[0], rows.index)),
        y=rows["Northing"].astype(float).fillna(pd.Series(places[1], rows.index)),
        date=pd.to_datetime(rows["Date"], dayfirst=True).dt.date,
        period=rows["Treatment"].map({"Pre-Control": "before", "Post-Control": "after"}),
        occasion=trip.astype(int),
        loci=rows["LibraryID"].map(calls["LibraryID"].value_counts()),
        kept=rows["LibraryID"].isin(read("MetaData_All")["ind"]),
    )
    return libraries, calls


def write_studies(folder: Path, libraries: pd.DataFrame, calls: pd.DataFrame) -> list[Path]:
    """Each library as a sample, with no field data; all pellets; those that the authors kept."""

    def write(name: str, rows: pd.DataFrame, sample: str, sheet: list[str]) -> Path:
        rows = rows.assign(sample=rows[sample], replicate=rows.groupby(sample).cumcount() + 1)
        runs = rows[["sample", "replicate", "LibraryID"]].merge(calls).drop(columns="LibraryID")
        runs.to_csv(folder / f"{name}.csv", index=False)
        rows.drop_duplicates("sample")[["sample", *sheet]].to_csv(
            folder / f"{name}_samples.csv", index=False
        )
        keys = f"samples: {name}_samples.csv" if sheet else "abundance: false"
        (folder / f"{name}.yaml").write_text(f"calls: {name}.csv\n{keys}\n")
        return folder / f"{name}.yaml"

    swabs = libraries[libraries["SampleType"] == "Swab"]
    field = ["period", "occasion", "date", "x", "y"]
    return [
        write("blind", libraries, "LibraryID", []),
        write("all", swabs, "SampleID", field),
        write("kept", swabs[swabs["kept"]], "SampleID", field),
    ]


def work(study: "Path") -> "Tables":
    """The release runs this too, from its source."""
    import genotally

    analysis = genotally.analyse(study, "recommended")
    return analysis.assignments, analysis.estimates


def _blind(libraries: pd.DataFrame, assignments: pd.DataFrame) -> dict[str, float]:
    """One pellet's libraries are one animal, and the areas lie 60 km or more apart."""
    named = assignments[assignments["individual"] != ""].set_index("sample")["individual"]
    rows = libraries.assign(animal=libraries["LibraryID"].map(named))
    pairs = rows.merge(rows, on="PelletID").query("LibraryID_x < LibraryID_y")
    joined = pairs["animal_x"] == pairs["animal_y"]
    split = ~joined & pairs[["animal_x", "animal_y"]].notna().all(axis=1)
    typed = pairs[["loci_x", "loci_y"]].min(axis=1) >= _HALF_OF_LOCI
    areas = rows.groupby("animal")["Location"].nunique()
    return {
        f"of {len(pairs)} pairs from one pellet, split between two animals": split.sum(),
        f"of the {typed.sum()} typed at half of the loci, not matched": (typed & ~joined).sum(),
        "animals with samples from two areas": (areas > 1).sum(),
    }


def _recommended(estimates: pd.DataFrame) -> pd.DataFrame:
    return estimates.query("method == 'recommended' and matching == 'joint'").set_index("period")


def compare(libraries: pd.DataFrame, ours: list[Tables], theirs: list[Tables]) -> Iterator[Figure]:
    """Errors may be no more than the release's, and weak samples may not move the estimate."""
    released = _blind(libraries, theirs[0][0])
    for index, (label, errors) in enumerate(_blind(libraries, ours[0][0]).items()):
        yield Figure(f"Blind: {label}", errors, 0, released[label], miss=_MISSES.get(index, ""))
        yield Figure(f"Blind: {label}, by the release", released[label])
    for by, tables in (("", ours), (", by the release", theirs)):
        whole, kept = (_recommended(estimates) for _, estimates in tables[1:])
        for period, fit in kept.iterrows():
            label, bounds = (
                f"{period} the cull: estimate from",
                () if by else (fit.lower, fit.upper),
            )
            yield Figure(f"{label} the swabs that the authors kept{by}", fit.estimate)
            yield Figure(f"{label} all swabs{by}", whole.loc[period, "estimate"], *bounds)
        animals = tables[2][0].query("individual != ''")["individual"].nunique()
        yield Figure(f"Animals listed from the swabs kept{by}", animals, published=411)


def held_out_survey(quick: bool) -> Iterator[Figure | NotRun]:
    if quick:
        yield ONLY_IN_FULL
        return
    if not (source := os.environ.get("GENOTALLY_SAMBAR")):
        yield NotRun(f"GENOTALLY_SAMBAR names no copy of {REPOSITORY}")
        return
    libraries, calls = read_libraries(Path(source))
    with tempfile.TemporaryDirectory() as name:
        studies = write_studies(Path(name), libraries, calls)
        if (released := under_release(inspect.getsource(work), studies)) is None:
            yield NO_RELEASE
            return
        yield from compare(libraries, list(map(work, studies)), released)


SCENARIOS = {"held_out_survey": held_out_survey}
