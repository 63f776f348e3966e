"""Identity on real surveys, at default settings: the development data."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from figures import NO_SHARED_DATA, ONLY_IN_FULL, ROOT, SHARED, Figure, NotRun, Scenario
from genotally.estimators.recommended import recommend
from genotally.formats.dataset import read_dataset
from genotally.formats.settings.study_file import load_study
from genotally.identity.accuracy import pairwise_accuracy
from genotally.identity.histories import HistoryBuilder
from genotally.identity.result import Identity
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT
from genotally.model.estimate import Estimate
from genotally.model.samples import Samples
from genotally.model.seeds import generator
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages

PUBLIC, CASES = SHARED / "data" / "genotypes", SHARED / "cases" / "identity"
# Each is several bears to the lab.
FALSE_MERGES = (
    ("SEP0153837", "SEP0163308", "SEP0160974", "SEP0160163"),
    ("SEP0158808", "SEP0159801"),
)


def identify(dataset: Dataset, seed: int = 1) -> Identity:
    return run_stages(Study(seed=seed), dataset, 1, ["identity"])["identity"]


def _read(folder: Path, stem: str = "", **keys: str) -> Dataset:
    sheet = folder / f"{stem}samples.csv"
    calls = [folder / f"{stem}calls.csv"]
    return read_dataset(Study(calls=calls, samples=sheet if sheet.exists() else None, **keys))


def _estimate(dataset: Dataset, identity: Identity) -> Estimate:
    return recommend(HistoryBuilder(dataset.samples).over_draws(identity.draws["joint"]), 1)


def _against_well_typed(
    name: str, dataset: Dataset, identity: Identity, loci: int
) -> Iterator[Figure]:
    """The estimate from all samples should lie in the interval of a fit to the well typed."""
    calls = dataset.calls
    kept = np.count_nonzero(calls.tally(calls.positive), axis=1) >= loci
    fewer = replace(dataset, calls=Calls.from_frame(calls.rows(kept[calls.sample]).to_frame()))
    sheet = dataset.samples.table[kept].reset_index(drop=True)
    fewer = replace(fewer, samples=replace(dataset.samples, table=sheet, covariates=sheet[[]]))
    whole, typed = _estimate(dataset, identity), _estimate(fewer, identify(fewer))
    yield Figure(f"{name}: estimate from the {kept.sum()} at {loci} loci or more", typed.estimate)
    yield Figure(f"{name}: estimate from all {len(kept)}", whole.estimate, typed.lower, typed.upper)
    yield Figure(f"{name}: samples set aside", identity.set_aside.sum())


def _deer() -> Iterator[Figure]:
    dataset = _read(PUBLIC / "hopland_deer")
    identity = identify(dataset)
    yield from _against_well_typed("Hopland deer", dataset, identity, 9)
    loci = identity.tables["individuals"]["loci_typed"]
    yield Figure("Hopland deer: animals listed on four loci or fewer", (loci <= 4).sum())


def _snps() -> Iterator[Figure]:
    """Each planted copy loses a tenth of its calls, and one in twenty of the rest an allele."""
    study = Study(calls=[PUBLIC / "swedish_snps" / "as_saved.csv"], sex_markers={"Sex": "Y"})
    dataset = read_dataset(study)
    yield Figure("Swedish SNPs: animals listed, of 1,534", identify(dataset).best.animals, 1532)
    rng, frame = generator(1, "planted copies"), dataset.calls.to_frame()
    copied = rng.choice(dataset.calls.samples, 100, replace=False)
    copies = frame[frame["sample"].isin(copied) & (rng.random(len(frame)) > 0.1)]
    alleles = rng.permuted(copies[["allele1", "allele2"]].to_numpy(), axis=1)
    copies = copies.assign(
        sample=copies["sample"] + " copy",
        allele1=alleles[:, 0],
        allele2=np.where(rng.random(len(copies)) < 0.05, alleles[:, 0], alleles[:, 1]),
    )
    calls = Calls.from_frame(pd.concat([frame, copies]))
    identity = identify(Dataset(calls, Samples.from_columns(calls.samples)))
    animal = pd.Series(identity.best.animal, calls.samples)
    found = sum(animal[name] == animal[f"{name} copy"] != LEFT_OUT for name in copied)
    yield Figure("Swedish SNPs: planted copies found, of 100", found, 100)
    yield Figure("Swedish SNPs: animals listed with the copies", identity.best.animals, 1532, 1534)


def _against_the_lab() -> Iterator[Figure]:
    sets = (
        ("Swedish bears", "sweden_bears", "", "individual", 0.96, FALSE_MERGES),
        ("allelematch's example 4", "allelematch", "amExample4_", "knownIndividual", 0.97, ()),
        ("allelematch's example 2", "allelematch", "amExample2_", "knownIndividual", 0.97, ()),
    )
    for name, folder, stem, column, least, distinct in sets:
        dataset = _read(PUBLIC / folder, stem, known_identity=column)
        runs = [identify(dataset, seed) for seed in (1, 2, 3)]
        scores = [run.tables["known_identity"].set_index("matching")["f1"] for run in runs]
        worst = min(score["joint"] for score in scores)
        yield Figure(f"{name}: F1, worst of three seeds", worst, least, 1)
        yield Figure(f"{name}: F1, strict", scores[0]["strict"])
        if distinct:
            animals = [pd.Series(run.best.animal, dataset.calls.samples) for run in runs]
            groups = (animal[list(samples)] for animal in animals for samples in distinct)
            merged = sum(group[group != LEFT_OUT].duplicated().sum() for group in groups)
            yield Figure(f"{name}: known false merges, over those seeds", merged, 0, 0)


def _lost_alleles() -> Iterator[Figure]:
    animals = identify(_read(CASES / "alleles-lost-in-every-run")).best.animals
    yield Figure("Alleles lost in every run (simulated): animals", animals, 30, 30)


def _snag_grid() -> Iterator[Figure]:
    dataset = _read(CASES / "place-settles-it")
    truth = pd.read_csv(CASES / "place-settles-it" / "truth.csv", index_col="sample")["animal"]
    found = identify(dataset).best.animal
    f1 = pairwise_accuracy(found, truth[list(dataset.calls.samples)].to_numpy()).f1
    yield Figure("A hair-snag grid (simulated): F1", f1, 0.87, 1)


def development_data(quick: bool) -> Iterator[Figure | NotRun]:
    """These sets were in view while the model was built, so they are no independent test."""
    lynx = identify(read_dataset(load_study(ROOT / "resources" / "lynx" / "study.yaml")))
    animal = lynx.tables["assignments"].set_index("sample")["individual"]
    doubtful = lynx.tables["doubtful_pairs"][["sample1", "sample2"]].to_numpy()
    shown = animal["4"] == animal["5"] != "" or {"4", "5"} in map(set, doubtful)
    yield Figure("Lynx: samples 4 and 5 are matched, or shown as doubtful", shown, 1, 1)
    if not PUBLIC.is_dir():
        yield NO_SHARED_DATA
        return
    yield from _lost_alleles()
    if quick:
        yield ONLY_IN_FULL
        return
    for part in (_snag_grid, _against_the_lab, _snps, _deer):
        yield from part()


SCENARIOS: dict[str, Scenario] = {"development_data": development_data}
