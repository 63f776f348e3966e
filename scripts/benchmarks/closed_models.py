"""The closed likelihood models against Rcapture, and the default set against one plain fit."""

import time
from collections.abc import Callable, Iterator
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.timing import cpu_seconds, r_cpu_seconds, r_lacks
from figures import NO_SHARED_DATA, ONLY_IN_FULL, ROOT, SHARED, Figure, NotRun
from genotally.estimators import table
from genotally.estimators.likelihood.derived_parameters import abundance
from genotally.estimators.likelihood.fit import Fit
from genotally.estimators.likelihood.suite import default_models, fit_models
from genotally.estimators.registry import find_estimator
from genotally.formats.settings.study_file import load_study
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.likelihood import Model, parse_model
from genotally.pipeline.analysis import find
from verification import simulated_histories as simulate

COTTONTAILS = SHARED / "data/histories/cottontail/histories.csv"
BEARS = ROOT / "resources/bears/study.yaml"
SETTINGS = EstimationSettings()
# Those with a method name that the default set lacks.
NAMED = (
    "huggins p(1)",
    "huggins p(time)",
    "huggins p(1) c(1)",
    "full p(1) c(1) alpha(1)",
    "full p(time) alpha(1)",
)


def seconds_per_model(models: list[Model], counts: np.ndarray, repeats: int) -> float:
    """From the histories to N with its interval."""

    def work() -> None:
        for model in models * repeats:
            abundance(Fit(model, Histories(counts), SETTINGS))

    work()
    return cpu_seconds(work) / (repeats * len(models))


def closed_models(quick: bool) -> Iterator[Figure | NotRun]:
    """The cost of `closedp` doubles with each occasion, so both get only the first 12 of the 18.

    `closedp.0` needs only the frequencies, but has no model with time, behaviour or classes.
    """
    if not COTTONTAILS.exists():
        yield NO_SHARED_DATA
        return
    counts = pd.read_csv(COTTONTAILS, index_col="id").to_numpy()
    repeats = 5 if quick else 30
    models = [*default_models(Histories(counts)), *map(parse_model, NAMED)]
    ours = seconds_per_model(models, counts, repeats)
    yield Figure(f"Cottontails: ms per model, over {len(models)} models", 1000 * ours)
    plain = [model for model in models if model.classes == 1]
    without = seconds_per_model(plain, counts, repeats)
    yield Figure(f"The same for the {len(plain)} without mixtures", 1000 * without)
    if absent := r_lacks("Rcapture"):
        yield absent
        return
    setup = (
        f"h <- read.csv('{COTTONTAILS.as_posix()}')[, -1]; invisible(closedp.0(h))\n"
        "first <- h[rowSums(h[, 1:12]) > 0, 1:12]"
    )
    seconds = r_cpu_seconds("Rcapture", setup, "closedp(first)")
    first = Histories(counts).on_occasions(range(12)).counts
    label = "Times faster per model than Rcapture's closedp, both on the first 12 occasions"
    yield Figure(label, seconds / 12 / seconds_per_model(models, first, repeats), low=5)
    seconds = r_cpu_seconds("Rcapture", setup, f"for (i in 1:{repeats}) closedp.0(h)")
    yield Figure("Times faster per model than its closedp.0", seconds / (5 * repeats) / ours)


def default_models_cost(quick: bool) -> Iterator[Figure]:
    """No two draws are alike, and capture is even, which makes mixtures slowest to fit."""
    rng = generator(1, "default models")
    for animals in (120,) if quick else (120, 1500):
        present = simulate.draw_presence(
            animals, 4, simulate.Turnover(0.8, recruits=animals // 5), rng
        )
        draws = [simulate.draw_open_captures(present, 5, 0.3, rng) for _ in range(20)]
        studies = {
            "closed": [simulate.observed(caught[:, :5]) for caught in draws],
            "4 periods": [simulate.observed(caught, 4) for caught in draws],
        }
        for name, study in studies.items():
            seconds = cpu_seconds(lambda study=study: fit_models(study, None, SETTINGS))
            yield Figure(f"Default models over draws, {animals} animals, {name}: CPU s", seconds)


def share_of_a_run(quick: bool) -> Iterator[Figure | NotRun]:
    """The stages run in memory, without Snakemake and the report, so this is an upper bound."""
    if quick:
        yield ONLY_IN_FULL
        return
    study = load_study(BEARS)
    spent = 0.0

    def timed(work: Callable[..., object], wanted: Callable[..., bool]) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            nonlocal spent
            start, result = time.process_time(), work(*arguments)
            spent += (time.process_time() - start) * wanted(*arguments)
            return result

        return call

    named = [find_estimator(name) for name in ("mh2", "huggins_mt")]
    with patch.multiple(
        table,
        fit_models=timed(table.fit_models, lambda *_: True),
        fit_over_draws=timed(table.fit_over_draws, lambda method, *_: method in named),
    ):
        whole = cpu_seconds(lambda: find(study))
    if not spent:
        raise RuntimeError("no likelihood model was timed")
    yield Figure("Bears: CPU s in the default likelihood models", spent)
    yield Figure("Bears: share that they add to the analysis", spent / (whole - spent), high=0.5)


SCENARIOS = {
    "closed_models": closed_models,
    "default_models": default_models_cost,
    "default_models_share": share_of_a_run,
}
