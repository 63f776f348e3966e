"""Identity on the development data: the real surveys and small cases in ../shared.

They were in view while the model was built, so they are no independent test.
"""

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
from genotally.identity.animal_checks import BOTH_SEXES
from genotally.identity.histories import HistoryBuilder
from genotally.identity.result import Identity
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT, Draws
from genotally.model.notes.weak_samples import TOO_WEAK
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


def _estimate(dataset: Dataset) -> tuple[pd.Series, Identity]:
    """The recommended estimate, as a run publishes it."""
    results = run_stages(Study(seed=1, methods=["recommended"]), dataset, 1, ["estimates"])
    published = results["estimates"].estimates.query("method == 'recommended'")
    return published.iloc[0], results["identity"]


def _uneven_quality() -> Iterator[Figure]:
    """The estimate from all samples should lie in the interval of a fit to the well typed."""
    for title, folder in (("UC Davis", "ucdavis_replicates"), ("Hopland deer", "hopland_deer")):
        dataset = _read(PUBLIC / folder)
        calls = dataset.calls
        kept = np.count_nonzero(calls.tally(calls.positive), axis=1) >= 9
        typed, _ = _estimate(replace(dataset, calls=calls.rows(kept[calls.sample])))
        whole, identity = _estimate(dataset)
        yield Figure(f"{title}: estimate from the {kept.sum()} at 9 loci or more", typed.estimate)
        label = f"{title}: estimate from all {len(kept)}"
        yield Figure(label, whole.estimate, typed.lower, typed.upper)
        too_weak = identity.tables["assignments"]["in_estimates"] == TOO_WEAK
        yield Figure(f"{title}: samples set aside as mixed or foreign", identity.set_aside.sum())
        yield Figure(f"{title}: samples that the check of weak samples left out", too_weak.sum())
        loci = identity.tables["individuals"]["loci_typed"]
        yield Figure(f"{title}: animals listed on four loci or fewer", (loci <= 4).sum())


def _bear_warnings() -> Iterator[Figure]:
    """The bears fail the test of closure on occasions of 14 days, and so should on their dates."""
    dataset = _read(PUBLIC / "sweden_bears")
    results = run_stages(Study(seed=1, methods=["recommended"]), dataset, 1, ["estimates"])
    checks = {check.check: check.result for check in results["estimates"].checks}
    yield Figure("Swedish bears: closure fails by dates", checks["open_population"] == "fail", 1, 1)
    tables = results["identity"].tables
    lead = np.sign(np.diff(dataset.samples.sex_calls)[:, 0])
    sexes = pd.Series(lead).groupby(tables["assignments"]["individual"]).agg(np.ptp)
    animals = tables["individuals"].set_index("individual")
    missed = (sexes[animals.index] == 2) & ~animals["flags"].str.contains(BOTH_SEXES)
    yield Figure("Swedish bears: animals flagged", (animals["flags"] != "").sum())
    yield Figure("Swedish bears: animals of both sexes, unflagged", missed.sum(), 0, 0)


def _tissues() -> Iterator[Figure]:
    """Good genotypes of one population, so that few should be set aside."""
    identity = identify(_read(PUBLIC / "dinaric_bears"))
    yield Figure("Dinaric bear tissues: set aside, %", 100 * identity.set_aside.mean(), 0, 0.5)
    yield Figure("Dinaric bear tissues: animals listed, of 513 samples", identity.best.animals)


def _planted_faults() -> Iterator[Figure]:
    for title, folder in (("Mixtures", "mixed-samples"), ("Another species", "other-species")):
        dataset = _read(CASES / folder)
        fit, histories = _estimate(dataset)[0], HistoryBuilder(dataset.samples)
        names = pd.read_csv(CASES / folder / "truth.csv", index_col="sample")["animal"]
        truth = pd.factorize(pd.to_numeric(names[list(dataset.calls.samples)], errors="coerce"))[0]
        yield Figure(f"{title} (simulated): estimate", fit.estimate)
        if_known = recommend(histories.over_draws(Draws("truth", truth[None])), 1).estimate
        label = f"{title} (simulated): that from the true identities, in the interval"
        yield Figure(label, if_known, fit.lower, fit.upper)
        miss = "" if folder == "mixed-samples" else "the true identities give the same estimate"
        label = f"{title} (simulated): the true N, in the interval"
        yield Figure(label, 120, fit.lower, fit.upper, miss=miss)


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
        runs = [identify(dataset, seed) for seed in ((1, 2, 3) if distinct else (1,))]
        scores = [run.tables["known_identity"].set_index("matching")["f1"] for run in runs]
        worst = min(score["joint"] for score in scores)
        yield Figure(f"{name}: F1{', worst of three seeds' * bool(distinct)}", worst, least, 1)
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
    real = _against_the_lab, _bear_warnings, _tissues, _snps, _uneven_quality
    for part in (_planted_faults, _snag_grid, *real):
        yield from part()


SCENARIOS: dict[str, Scenario] = {"development_data": development_data}
