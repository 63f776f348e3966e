"""`identify`, and a catalogue that grows season by season, against simulated truth."""

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import genotally
from figures import Figure
from genotally.identity.accuracy import pairwise_accuracy
from genotally.model.seeds import generator
from genotally.simulate.design import Design
from verification.batches import over_seeds
from verification.sampling_error import least_share
from verification.seasons import Programme, Season, together

FIRST_SEED, PLATE = 20_000, 96
# A well-typed sample has two alleles called in some run at this share of the loci.
WELL_TYPED = 0.8
DESIGN = Design(animals=150, visits=400, loci=10)
PLATES = {
    "three runs": DESIGN,
    "one run": DESIGN.model_copy(update={"replicates": 1}),
    "template errors, two runs": DESIGN.model_copy(update={"errors": "template", "replicates": 2}),
    "packs of six, two runs": DESIGN.model_copy(update={"pack_size": 6, "replicates": 2}),
    "5% mixed, 5% foreign": DESIGN.model_copy(update={"mixed_share": 0.05, "foreign_share": 0.05}),
}
SEASONS = {
    "three runs": Programme(),
    "one run": Programme(Design(animals=60, visits=150, loci=12, replicates=1)),
    "template errors, packs, two runs": Programme(
        Design(animals=60, visits=150, loci=12, replicates=2, errors="template", pack_size=5)
    ),
}


def judged(plate: Season, catalogue: Path, earlier: pd.DataFrame) -> pd.DataFrame:
    """The verdicts, with whether each one's likeliest answer is `right`.

    `earlier` has the `individual` and `true_animal` of the catalogue's assigned samples. A name
    stands for the true animal of most of its samples.
    """
    with warnings.catch_warnings(action="ignore"):
        found = genotally.identify(plate.calls, catalogue, plate.sheet.drop(columns="true_animal"))
    meant = earlier.groupby("individual")["true_animal"].agg(lambda names: names.mode()[0])
    truth = found["sample"].map(plate.sheet.set_index("sample")["true_animal"])
    aside = (found["verdict"] + found["note"]).str.contains("mixed|foreign")
    named = found["individual"].isin(meant.index)
    right = np.where(named, found["individual"].map(meant) == truth, ~truth.isin(meant))
    typed = plate.calls[plate.calls["allele2"] != ""].groupby("sample")["locus"].nunique()
    share = found["sample"].map(typed).fillna(0) / plate.calls["locus"].nunique()
    return found.assign(
        right=np.where(aside, truth == "", right & (truth != "")),
        well_typed=(share >= WELL_TYPED) & (truth != ""),
        sure=(found["probability"] >= 0.95) & (found["verdict"] != "unresolved"),
    )


def plate_of_next_year(design: Design, seed: int) -> pd.DataFrame:
    first, second = Programme(design, (range(design.loci),) * 2).draw(FIRST_SEED + seed)
    chosen = generator(seed, "plate").choice(second.sheet["sample"], PLATE, replace=False)
    with tempfile.TemporaryDirectory() as name:
        earlier = first.match(Path(name, "first"), seed=seed)["assignments"].merge(first.sheet)
        assigned = earlier[earlier["status"] == "assigned"]
        return judged(second.of_samples(chosen), Path(name, "first"), assigned)


def identify_calibration(quick: bool) -> Iterator[Figure]:
    """A plate from the year after the catalogue, when a fifth of the animals are others' young."""
    small = {"three runs": DESIGN.model_copy(update={"animals": 40, "visits": 110})}
    every = []
    for name, design in (small if quick else PLATES).items():
        found = pd.concat(over_seeds(partial(plate_of_next_year, design), 1 if quick else 12))
        well = found[found["well_typed"]]
        sure = well[well["sure"]]
        least = (
            (least_share(0.9, len(well)), least_share(0.99, len(sure))) if quick else (0.9, 0.99)
        )
        label = f"{name}: % of {len(well):,} well-typed samples with a verdict at 0.95 or more"
        yield Figure(label, 100 * well["sure"].mean(), 100 * least[0])
        yield Figure(f"{name}: % of those right", 100 * sure["right"].mean(), 100 * least[1])
        every.append(found)
    found = pd.concat(every)
    for low, high in ((0, 0.7), (0.7, 0.9), (0.9, 0.99), (0.99, 1.001)):
        band = found[(found["probability"] >= low) & (found["probability"] < high)]
        if len(band):
            stated = band["probability"].mean()
            margin = min(0.05, 1 - low) + 3 * np.sqrt(stated * (1 - stated) / len(band))
            label = f"share right of {len(band):,} answers with mean probability {stated:.3f}"
            yield Figure(label, band["right"].mean(), stated - margin, stated + margin)


def unlisted_changes(before: pd.DataFrame, after: dict[str, pd.DataFrame]) -> int:
    """Samples whose name changed with no row to say so, and names that vanished or came back."""
    old = before.query("individual != ''").merge(after["catalogue_samples"], "left", "sample")
    changes, names = after["name_changes"], after["catalogue"]["individual"]
    rows = changes.assign(sample=changes["samples"].str.split("; ")).explode("sample")
    listed = set(zip(rows["sample"], rows["old_name"], rows["new_name"], strict=True))
    moved = old.loc[old["individual_x"] != old["individual_y"]]
    happened = set(zip(moved["sample"], moved["individual_x"], moved["individual_y"], strict=True))
    return (
        len(happened ^ listed) + len({*old["individual_x"]} - {*names}) + names.duplicated().sum()
    )


def pairwise_f1(samples: pd.DataFrame, sheet: pd.DataFrame) -> float:
    both = sheet.merge(samples[["sample", "individual"]], "left", "sample")
    labels = (both[column].where(both[column] != "") for column in ("individual", "true_animal"))
    return pairwise_accuracy(*(pd.factorize(one)[0] for one in labels)).f1


def one_at_a_time(programme: Programme, seed: int) -> tuple[float, ...]:
    """F1 by seasons and from one run, the changes of name, and those that were not listed."""
    seasons, changes, unlisted = programme.draw(FIRST_SEED + seed), 0, 0
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, f"year{number}") for number in range(len(seasons))]
        found = seasons[0].match(folders[0], seed=seed)
        for season, previous, folder in zip(seasons[1:], folders, folders[1:], strict=False):
            before = found["catalogue_samples"]
            found = season.match(folder, seed=seed, previous=str(previous))
            changes += len(found["name_changes"])
            unlisted += unlisted_changes(before, found)
        whole = together(seasons)
        joint = whole.match(Path(name, "all"), seed=seed)
    scores = (pairwise_f1(one["catalogue_samples"], whole.sheet) for one in (found, joint))
    return *scores, changes, unlisted


def five_seasons(quick: bool) -> Iterator[Figure]:
    """The panel gains two loci in the third year, and loses two others in the fourth."""
    small = {"three runs": replace(Programme(), design=Design(animals=15, visits=35, loci=12))}
    for name, programme in (small if quick else SEASONS).items():
        studies = np.array(over_seeds(partial(one_at_a_time, programme), 1 if quick else 6))
        stepwise, joint, changes, unlisted = studies.T
        yield Figure(f"{name}: F1 of one run", joint.mean())
        yield Figure(f"{name}: F1 by seasons, less that", (stepwise - joint).mean(), -0.01)
        yield Figure(f"{name}: the same in the worst programme", (stepwise - joint).min())
        yield Figure(f"{name}: rows of name_changes.csv in a programme", changes.mean())
        yield Figure(f"{name}: changes not listed", unlisted.sum(), 0, 0)


SCENARIOS = {"identify_calibration": identify_calibration, "five_seasons": five_seasons}
