"""The animals that the samples came from, and where they were."""

import numpy as np
import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.model.arrays import Booleans, Floats
from genotally.model.findings import Findings
from genotally.report.blocks import PageTable, Section, Text
from genotally.report.headline import placed_samples
from genotally.report.numbers import distance, percent, probability, tenths, whole
from genotally.report.plots.animals import frequency_figure, map_figure, occasion_figure
from genotally.report.tables import Column, result, shortened, table

_MOSTLY_ONCE = 0.9
_HELP = (
    "This is the single best way of sorting the samples into animals. The estimates use all the "
    "plausible ways, and count animals too doubtful to list, so their count may differ from this.",
    "An animal's genotype is the likeliest one given all the PCRs of all its samples; "
    "individual_genotypes.csv lists them. A known animal is one of the study's references.",
    "An animal is flagged, however sure its matches, if its samples are of both sexes, differ more "
    "than the fitted error rates explain, or lie too far apart for the time between them. Look "
    "for a wrong call, date or coordinate, or part the samples under overrides.",
    f"In a survey, the section warns when over {_MOSTLY_ONCE:.0%} of animals left just one sample.",
)
_MAP_HELP = (
    "The map has one scale on both axes; longitude and latitude are projected to metres. A line "
    "far longer than the species travels may be a wrong match or a wrong coordinate. The joint "
    "model uses distance as evidence, so the map is no independent check of it.",
)


def animals_section(findings: Findings) -> Section | None:
    placed, animals = placed_samples(findings), result(findings, "individuals")
    if placed.empty:
        return None
    samples = placed["individual"].value_counts()
    meaning = (
        f"The samples came from {counted(len(samples), 'animal')}{_sexes(animals)}, of which "
        f"{int((samples == 1).sum()):,} left just one sample."
    )
    blocks = (
        frequency_figure(samples),
        occasion_figure(_caught(findings), findings.dataset.samples.occasions),
        *_animal_tables(animals, placed),
    )
    once = float((samples == 1).mean())
    concern = (f"{percent(once)} of the animals left just one sample, so recaptures are few.") * (
        findings.study.abundance and once > _MOSTLY_ONCE
    )
    return Section("animals", "Animals", "pass", meaning, _HELP, blocks, concern)


def _sexes(animals: pd.DataFrame) -> str:
    if animals.empty or (animals["sex"] == "").all():
        return ""
    females, males = (int((animals["sex"] == sex).sum()) for sex in "FM")
    unknown = len(animals) - females - males
    return f" ({females:,} female, {males:,} male{f', {unknown:,} unsexed' * bool(unknown)})"


def _caught(findings: Findings) -> np.ndarray:
    """Animals x occasions."""
    occasions = len(findings.dataset.samples.occasions)
    return result(findings, "capture_histories").iloc[:, 1 : 1 + occasions].to_numpy(int) > 0


def _animal_tables(animals: pd.DataFrame, placed: pd.DataFrame) -> list[PageTable | None]:
    """Those that are flagged, and all."""
    if animals.empty:
        return []
    members = placed.groupby("individual")["sample"].agg(", ".join)
    columns = [
        Column("individual", "Animal"),
        Column("sex", "Sex"),
        Column("reference", "Known animal"),
        Column("samples", "Samples", whole),
        Column("lowest_sample_probability", "Least sure sample", probability),
        Column("genotype_probability", "P(genotype)", probability, hint="Right at every locus"),
        Column("first_date", "First found"),
        Column("last_date", "Last found"),
        Column("members", "Its samples", prose=True),
    ]
    evidence = [
        Column("individual", "Animal"),
        Column("flags", "Flag", prose=True),
        Column("mismatches", "Mismatches", whole, hint="The most, against its surest sample"),
        Column("errors", "Errors", whole, hint="That its genotype implies in its samples"),
        Column("errors_expected", "Expected", tenths, hint="At the fitted rates"),
        Column("longest_step", "Longest step", distance),
        columns[-1],
    ]
    rows = animals.assign(
        reference=animals["reference"].replace("no", ""),
        members=animals["individual"].map(members),
    )
    files, flagged = "individuals.csv and assignments.csv", rows[rows["flags"] != ""]
    return [
        table("Animals whose samples contradict each other", flagged, evidence, files),
        table("All animals", rows, columns, files),
    ]


def map_section(findings: Findings) -> Section | None:
    sheet = findings.dataset.samples.table
    places = sheet.loc[np.isfinite(sheet[["x", "y"]].to_numpy(float)).all(axis=1)]
    if places.empty:
        return None
    animal = _lookup(places["sample"], result(findings, "assignments"), "sample", "individual")
    sex = _lookup(animal, result(findings, "individuals"), "individual", "sex")
    near = _near_the_rest(places["x"].to_numpy(float)) & _near_the_rest(places["y"].to_numpy(float))
    drawn, far = places.assign(individual=animal, sex=sex)[near], places.loc[~near, "sample"]
    meaning = (
        f"The map shows {len(drawn):,} of {counted(len(sheet), 'sample')}, from "
        f"{counted(len(drawn.drop_duplicates(['x', 'y'])), 'place')}.{_widest_range(drawn)}"
    )
    concern = (
        f"The map leaves out {counted(len(far), 'sample')} far from the rest ({listed(far, 5)}). "
        "Check the coordinates."
    ) * bool(len(far))
    blocks = (Text((concern,)) if concern else None, map_figure(drawn))
    return Section("map", "Map", "pass", meaning, _MAP_HELP, blocks, concern)


def _near_the_rest(values: Floats) -> Booleans:
    """One mistyped coordinate would otherwise shrink the survey to a dot."""
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    reach = 5 * (high - low) if high > low else np.inf
    return np.asarray((values >= low - reach) & (values <= high + reach))


def _widest_range(places: pd.DataFrame) -> str:
    placed = places[places["individual"] != ""]
    offsets = placed[["x", "y"]] - placed.groupby("individual")[["x", "y"]].transform("mean")
    distances = np.hypot(*offsets.to_numpy(float).T)
    if not (distances > 1e-6).any():
        return ""
    sample, animal = placed[["sample", "individual"]].iloc[int(distances.argmax())]
    return (
        f" The farthest from its animal's centre is {shortened(sample)} (animal "
        f"{shortened(animal)}), at {distance(distances.max())}."
    )


def _lookup(keys: pd.Series, frame: pd.DataFrame, key: str, column: str) -> pd.Series:
    values = frame.set_index(key)[column].to_dict() if len(frame) else {}
    return keys.map(lambda name: values.get(name, ""))
