"""Growth against simulated truth, and Pradel's and the multi-state model against R packages."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from figures import Figure, NotRun
from genotally.estimators.trend.rule import recommended_growth
from genotally.model.arrays import Integers
from genotally.model.estimate import Estimate
from genotally.model.seeds import generator
from genotally.model.settings.likelihood import LikelihoodSettings
from genotally.model.study import Study
from genotally.pipeline.history_estimates import estimate_histories
from genotally.simulate.design import Design, Heterogeneity
from genotally.simulate.population import draw_rates
from verification import simulated_histories as simulate
from verification.robust_design import genotyped, matched
from verification.sampling_error import around, least_share

TARGET = 0.92
_FIRST_SEED = 20_000


@dataclass(frozen=True)
class Programme:
    """`effort` is the visits to expect of an average animal in each period."""

    animals: int = 120
    effort: tuple[float, ...] = (2.0, 1.3, 2.5)
    occasions: int = 4
    heterogeneity: Heterogeneity = "gamma"
    presence_only: bool = False

    def draw(self, rng: np.random.Generator) -> tuple[Integers, Integers]:
        """Visits as animals x occasions, and N in each period; it falls about a tenth in each."""
        turnover = simulate.Turnover(0.75, recruits=round(0.14 * self.animals))
        present = simulate.draw_presence(self.animals, len(self.effort), turnover, rng)
        design = Design(animals=len(present), heterogeneity=self.heterogeneity)
        rates = len(present) * draw_rates(design, rng)[:, None] * present * self.effort
        counts = rng.poisson(np.repeat(rates, self.occasions, axis=1) / self.occasions)
        return (np.minimum(counts, 1) if self.presence_only else counts), present.sum(axis=0)


PROGRAMMES = {
    "Equal animals": Programme(heterogeneity="even"),
    "Gamma rates": Programme(),
    "Log-normal rates, 600 animals": Programme(600, heterogeneity="lognormal"),
    "Two classes, presence only": Programme(heterogeneity="two_class", presence_only=True),
    "One occasion of visits": Programme(occasions=1),
    "One occasion of presence, equal effort": Programme(120, (1.0,) * 4, 1, presence_only=True),
}


def compared(growth: dict[tuple[int, int], Estimate], sizes: Integers) -> list[tuple[float, ...]]:
    """For each span: whether it is covered, the error in logs, and the upper limit over lower."""
    truths = [sizes[end] / sizes[start] for start, end in growth]
    return [
        (fit.lower <= truth <= fit.upper, np.log(fit.estimate / truth), fit.upper / fit.lower)
        for fit, truth in zip(growth.values(), truths, strict=True)
    ]


def summary(name: str, studies: list[list[tuple[float, ...]]], quick: bool) -> Iterator[Figure]:
    """A fit that failed does not cover. The last span is the whole study."""
    covered, errors, widths = np.array(studies).T
    least = 100 * (least_share(TARGET, covered.size) if quick else TARGET)
    yield Figure(f"{name}: % of all spans covered", 100 * covered.mean(), least)
    if not quick:
        yield Figure(f"{name}: % of overall growth covered", 100 * covered[-1].mean(), least)
        overall = errors[-1][np.isfinite(errors[-1])]
        yield Figure(f"{name}: its mean error in logs", overall.mean(), *around(0, overall, 0.05))
        yield Figure(f"{name}: its upper limit over lower", np.nanmedian(widths[-1]))


def growth_from_histories(quick: bool) -> Iterator[Figure]:
    for name, programme in PROGRAMMES.items():
        studies = []
        for seed in range(_FIRST_SEED, _FIRST_SEED + (4 if quick else 150)):
            counts, sizes = programme.draw(generator(seed, "growth from histories", name))
            histories = simulate.observed(counts, len(sizes))
            studies.append(compared(recommended_growth([histories], LikelihoodSettings()), sizes))
        yield from summary(name, studies, quick)


def growth_from_genotypes(quick: bool) -> Iterator[Figure]:
    """60 animals in 3 periods of changing effort; every other study has one occasion in each."""
    study, studies = Study(joint={"chains": 2}), []
    for seed in range(_FIRST_SEED, _FIRST_SEED + (3 if quick else 200)):
        rng = generator(seed, "growth from genotypes")
        counts, sizes = replace(Programme(60), occasions=4 if seed % 2 else 1).draw(rng)
        draws = matched(genotyped(counts, len(sizes), rng), study)["joint"]
        studies.append(compared(recommended_growth(draws, study), sizes))
    yield from summary("Joint draws", studies, quick)


# By file and model: the log-likelihood, and some parameters' estimates and standard errors.
# Pradel's model is from openCR 2.2.7, and the multi-state model from marked 1.2.8.
PEERS = {
    ("dipper.inp", "pradel growth(1)"): (
        -918.806162,
        {("phi", ""): (0.539439, 0.025270), ("growth", ""): (1.122282, 0.028346)},
    ),
    ("dipper.inp", "pradel growth(period)"): (
        -897.961911,
        {("p", ""): (0.904826, 0.028124), ("growth", "period=2"): (1.408083, 0.167509)},
    ),
    ("mssurv.inp", "multistate psi(route)"): (
        -30443.7456449 / 2,
        {("phi", "Intercept"): (0.791462, 0.039233), ("psi", "Intercept"): (-1.105430, 0.063463)},
    ),
    ("mssurv.inp", "multistate p(state + time) phi(state) psi(route)"): (
        -30441.867036 / 2,
        {("phi", "Intercept"): (0.816249, 0.066870), ("psi", "Intercept"): (-1.105303, 0.093394)},
    ),
}

_SHORT_OF_THE_PEAK = {
    "pradel growth(period)": "the peer's fit is lower in log L, and a plain likelihood reaches ours"
}
# The peer's numerical Hessian moved its standard errors by 6% between two of its optimisers.
_SE_TOLERANCE = 0.04


def open_models(quick: bool) -> Iterator[Figure | NotRun]:
    """On MARK's example files, which the R package RMark has in its folder extdata."""
    if not (folder := os.environ.get("MARK_EXAMPLES")):
        yield NotRun("set MARK_EXAMPLES to a folder with RMark's dipper.inp and mssurv.inp")
        return
    for (file, model), (height, values) in PEERS.items():
        periods = [1] * 7 if file == "dipper.inp" else None
        path = Path(folder, file)
        tables = estimate_histories(path, methods="m0", models=model, periods=periods).tables
        found = tables["models"]["log_likelihood"].iloc[0]
        label, miss = f"{file}, {model}: log L less the peer's", _SHORT_OF_THE_PEAK.get(model, "")
        yield Figure(label, found - height, -1e-3, 1e-3, miss=miss)
        rows = tables["parameters"].query("group == 'all'")
        for (name, term), published in values.items():
            row = rows[(rows["parameter"] == name) & (rows["term"] == term)].iloc[0]
            for column, value in zip(("estimate", "se"), published, strict=True):
                margin = _SE_TOLERANCE * value if column == "se" else 5e-4
                bounds = value - margin, value + margin
                yield Figure(f"{name}({term or 1}): {column}", row[column], *bounds, value, miss)


SCENARIOS = {
    "growth_from_histories": growth_from_histories,
    "growth_from_genotypes": growth_from_genotypes,
    "open_models": open_models,
}
