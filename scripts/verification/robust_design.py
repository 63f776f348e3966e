"""The robust design against Rcapture and Lukacs 2005, and on identity draws from bad genotypes."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from figures import NO_SHARED_DATA, SHARED, Figure, NotRun
from genotally.estimators.likelihood.model_result import fit_model
from genotally.estimators.likelihood.suite import fit_models
from genotally.identity.histories import HistoryBuilder
from genotally.identity.stage import fit_joint, prepare_joint
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.histories import Histories
from genotally.model.samples import Samples
from genotally.model.seeds import generator
from genotally.model.settings.likelihood import parse_model
from genotally.model.study import Study
from genotally.pipeline import steps
from genotally.simulate import pcr, population
from genotally.simulate.design import Design
from genotally.simulate.study import numbered, tidy_runs
from verification import simulated_histories as simulate
from verification.misidentification import SETTINGS, peer_results, public_histories
from verification.sampling_error import around, least_coverage

# Lukacs 2005, chapter 2, by α (tables 1 and 2) and by p (tables 3 and 4): mean N in the first
# period, the standard error of that mean, mean SE(N), and mean survival where it is 0.6 and 0.9.
BY_ALPHA = {
    0.96: (1098, 18.1, 31.79, 0.595, 0.911),
    0.97: (1073, 15.6, 31.42, 0.596, 0.915),
    0.98: (1054, 16.4, 27.75, 0.591, 0.899),
    0.99: (1037, 17.7, 25.41, 0.601, 0.909),
}
BY_P = {
    0.1: (1120, 12.17, 71.11, 0.620, 0.927),
    0.2: (1041, 3.11, 35.14, 0.609, 0.960),
    0.3: (1050, 1.50, 19.25, 0.596, 0.905),
    0.4: (1059, 1.19, 11.53, 0.583, 0.890),
    0.5: (1067, 1.19, 6.72, 0.574, 0.876),
}
STUDIES_PER_P = 800
# Its text calls the 0.960 of table 4 an anomaly, and that cell is a fifth of each mean in table 2.
ANOMALY = "the published mean includes runs that its author calls anomalous"
TOO_HIGH = "nearer the true 1,000 than published, which matches f0 + M"
TOO_SURE = "the published mean SE is far below the spread of its own estimates"
KNOWN_ALIVE = "Rcapture also uses the animals missed in a period but caught before and after it"
SURVIVAL_MISSES = {
    (0.2, 0.9): ANOMALY,
    (0.96, 0.9): ANOMALY,
    (0.97, 0.9): ANOMALY,
    (0.1, 0.9): "published further from the truth, where some of its fits failed to converge",
}
AS_IN_DISSERTATION = parse_model("robust p(period) c(period) alpha(1) phi(1)")
RECAPTURE_AS_CAPTURE = parse_model("robust p(period) alpha(1) phi(1)")


def robust_voles(quick: bool) -> Iterator[Figure | NotRun]:
    if not SHARED.is_dir():
        yield NO_SHARED_DATA
        return
    voles = replace(
        public_histories("meadow_vole_robust"),
        periods=tuple("123456"),
        period=tuple(np.repeat(range(6), 5).tolist()),
    )
    model = parse_model("robust_huggins p(period) phi(period)")
    theirs = peer_results("Rcapture::robustd").query("dataset == 'meadow_vole_robust'")
    ours = fit_model(model, voles, SETTINGS).estimates
    for row, estimate in zip(theirs.itertuples(), ours, strict=True):
        name = row.model.removeprefix("M0 ")
        margin = 0.001 if name.startswith("phi") else 0.01
        bounds = row.estimate - margin, row.estimate + margin
        miss = KNOWN_ALIVE if name in ("N2", "N3", "N4", "N5") else ""
        yield Figure(f"Voles: {name}", estimate.estimate, *bounds, row.estimate, miss)


def dissertation_runs(count: int, capture: list[float]) -> pd.DataFrame:
    """1,000 animals, no recruits, and 4 periods of 5 occasions."""
    rows = []
    for alpha, p, phi in itertools.product(BY_ALPHA, capture, (0.6, 0.9)):
        rng = generator(1, "robust design", alpha, p, phi)
        for _ in range(count):
            present = simulate.draw_presence(1000, 4, simulate.Turnover(phi), rng)
            caught = simulate.draw_open_captures(present, 5, p, rng)
            histories = simulate.observed(simulate.misidentify(caught, alpha, rng), 4)
            size, *_, survival = fit_model(AS_IN_DISSERTATION, histories, SETTINGS).estimates
            other = fit_model(RECAPTURE_AS_CAPTURE, histories, SETTINGS).estimates[0]
            genotypes = other.estimate / other.details.get("alpha", np.nan)
            rows.append((alpha, p, phi, size.estimate, size.se, genotypes, survival.estimate))
    return pd.DataFrame(rows, columns=["α", "p", "phi", "size", "se", "genotypes", "survival"])


def robust_tables(quick: bool) -> Iterator[Figure]:
    """Beside N as the text defines it stands the reading that comes nearest to the tables."""
    runs = dissertation_runs(2, [0.3, 0.5]) if quick else dissertation_runs(40, list(BY_P))
    for key, table in (("p", BY_P),) if quick else (("α", BY_ALPHA), ("p", BY_P)):
        for level, chosen in runs.groupby(key):
            size, error, se, *survival = table[level]
            label, sizes = f"{key} {level}", chosen["size"]
            miss = TOO_HIGH if key == "p" and level > 0.1 else ""
            bounds = around(size, sizes.dropna(), 3 * error)
            yield Figure(f"{label}: mean N", sizes.mean(), *bounds, size, miss)
            if key == "p":
                genotypes = chosen["genotypes"].dropna()
                bounds = around(size, genotypes, 3 * error) if miss else ()
                yield Figure(
                    f"{label}: mean f0 + M with c = p", genotypes.mean(), *bounds, published=size
                )
                yield Figure(f"{label}: SD of N", sizes.std(), published=error * STUDIES_PER_P**0.5)
                yield Figure(
                    f"{label}: mean SE of N", chosen["se"].mean(), published=se, miss=TOO_SURE
                )
            for (phi, part), published in zip(chosen.groupby("phi"), survival, strict=True):
                found, miss = part["survival"].dropna(), SURVIVAL_MISSES.get((level, phi), "")
                name, bounds = f"{label}: survival, truly {phi}", around(published, found, 0.005)
                yield Figure(name, found.mean(), *bounds, published, miss)
                if miss:
                    yield Figure(f"{name}, against that", found.mean(), *around(phi, found, 0.01))


def genotyped(caught: np.ndarray, periods: int, rng: np.random.Generator) -> Dataset:
    """One sample for each capture, run twice at 8 loci, with errors that no matcher assumes.

    `caught` may hold counts of visits.
    """
    design = Design(animals=len(caught), loci=8, replicates=2, errors="template")
    genotypes = population.draw_genotypes(design, population.draw_frequencies(design, rng), rng)
    animal, occasion = np.repeat(np.nonzero(caught), caught[caught > 0], axis=1)
    names, quality = numbered("S", len(animal)), rng.random(len(animal))
    runs = [
        tidy_runs(names, str(run), pcr.amplify(design, genotypes[animal], quality, rng))
        for run in range(design.replicates)
    ]
    layout = simulate.observed(caught, periods)
    labels = tuple(map(str, range(layout.occasions)))
    samples = Samples.from_columns(names, labels, occasion=occasion)
    samples = replace(samples, periods=layout.periods, period=layout.period)
    return Dataset(Calls.from_frame(pd.concat(runs)), samples)


def matched(dataset: Dataset, study: Study) -> dict[str, list[Histories]]:
    consensus = steps.consensus(study, 1, dataset)
    loci = steps.loci(study, 1, dataset, consensus)
    pairs = steps.pairs(study, 1, dataset, consensus, loci)
    matches = steps.matches(study, 1, dataset, consensus, pairs)
    joint = fit_joint(prepare_joint(dataset, loci.markers, pairs, study), study)
    builder = HistoryBuilder(dataset.samples)
    return {
        "strict": builder.over_draws(matches.strict.draws),
        "joint": builder.over_draws(joint.draws),
    }


def survival_from_genotypes(quick: bool) -> Iterator[Figure]:
    """120 animals, 4 periods of 4 occasions, p 0.3, survival 0.8, and recruits to match."""
    study = Study(models="robust p(period) phi(1)", methods=(), joint={"chains": 2})
    studies, rows = 1 if quick else 20, []
    for seed in range(studies):
        rng = generator(seed, "survival from genotypes")
        present = simulate.draw_presence(120, 4, simulate.Turnover(0.8, recruits=24), rng)
        caught = simulate.draw_open_captures(present, 4, 0.3, rng)
        draws = matched(genotyped(caught, 4, rng), study) | {"true": [simulate.observed(caught, 4)]}
        for name in ("true", "strict", "joint"):
            first = fit_models(draws[name], None, study).tables["survival"].iloc[0]
            covered = first["lower"] <= 0.8 <= first["upper"]
            rows.append((name, first["estimate"], first["se"], covered))
    found = pd.DataFrame(rows, columns=["matching", "survival", "se", "covered"]).groupby(
        "matching"
    )
    mean, margin = found["survival"].mean(), 3 * found["se"].mean()["true"] / studies**0.5
    bounds = 0.8 - margin, 0.8 + margin
    yield Figure("Mean survival from the true identities (truth 0.8)", mean["true"], *bounds)
    yield Figure("From strict matching", mean["strict"])
    yield Figure("From joint draws", mean["joint"], *bounds)
    true, joint = (found.get_group(name)["survival"].to_numpy() for name in ("true", "joint"))
    yield Figure(
        "Largest gap in one study, joint to true identities", abs(joint - true).max(), high=0.03
    )
    if not quick:
        covered = 100 * found["covered"].mean()["joint"]
        yield Figure("% coverage from joint draws", covered, least_coverage(studies))


SCENARIOS = {
    "robust_voles": robust_voles,
    "robust_tables": robust_tables,
    "survival_from_genotypes": survival_from_genotypes,
}
