"""Identity on data with the faults of the field, against simulated truth.

Each row's studies take turns among its surveys, half of which have mechanisms that the model does
not assume. Its priors and thresholds were fixed on seeds below FIRST_SEED, which --quick uses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.release import RELEASE
from figures import Figure, NotRun
from genotally.estimators.recommended import recommend
from genotally.formats.output import csv_text
from genotally.identity.accuracy import pairwise_accuracy
from genotally.identity.histories import HistoryBuilder
from genotally.model.draws import LEFT_OUT
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design, Layout
from genotally.simulate.study import SimulatedStudy, simulate_study
from verification.batches import over_seeds
from verification.released import NO_RELEASE, under_release

FIRST_SEED, STUDIES, ANIMALS = 10_000, 100, 120


@dataclass(frozen=True)
class Survey:
    title: str
    design: Design
    placed: bool = True  # whether the sample sheet has coordinates

    def simulate(self, seed: int) -> SimulatedStudy:
        truth = simulate_study(self.design, seed)
        if self.placed:
            return truth
        samples = truth.dataset.samples
        samples = replace(samples, table=samples.table.assign(x=np.nan, y=np.nan))
        return replace(truth, dataset=replace(truth.dataset, samples=samples))


_TEMPLATE = partial(Design, errors="template")
MIXED = (
    Survey("equal parts", Design(mixed_share=0.05), placed=False),
    Survey(
        "unequal parts, template errors, lost alleles",
        _TEMPLATE(mixed_share=0.05, mixed_minor=0.3, extract_dropout=0.02),
    ),
)
FOREIGN = (
    Survey("FST 0.25", Design(foreign_share=0.05), placed=False),
    Survey(
        "FST 0.15, template errors, artefacts",
        _TEMPLATE(foreign_share=0.05, foreign_divergence=0.15, artefact_rate=0.05),
    ),
)
_SIBS = {"litter_size": 5, "immigrant_share": 0.03}
_PACKS = {"pack_size": 6, "inbred_share": 0.3, "immigrant_share": 0.03, "disperser_share": 0.05}
CLEAN = (
    Survey("sib groups", Design(**_SIBS), placed=False),
    Survey("packs, template errors", _TEMPLATE(**_PACKS)),
    Survey("sib groups, template errors", _TEMPLATE(**_SIBS), placed=False),
    Survey("packs", Design(**_PACKS)),
)
# About 400 samples of 120 animals.
_GRID = partial(Layout, rows=10, columns=10, density=0.26)
_SNAGS = partial(Design, loci=6, replicates=1, occasions=6)
PLACE = (
    Survey("half-normal ranges", _SNAGS(layout=_GRID(sigma=1200, lambda0=0.36))),
    Survey("exponential ranges", _SNAGS(layout=_GRID(detection="HEX", sigma=700, lambda0=1.05))),
)
# The release's public interface. The estimator is only the cheapest.
_RELEASED = """
import json, pathlib, tempfile, genotally

def work(item):
    seed, calls = item
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        (folder / "calls.csv").write_text(calls)
        keys = {"calls": "calls.csv", "seed": seed, "guava": {"draws": 10}}
        (folder / "study.yaml").write_text(json.dumps(keys))
        table = genotally.analyse(folder / "study.yaml", "m0").assignments
    return table.set_index("sample")["individual"]
"""


def _turn(surveys: Sequence[Survey], first_seed: int, number: int) -> tuple[Survey, int]:
    return surveys[number % len(surveys)], first_seed + number


def outcome(surveys: Sequence[Survey], first_seed: int, number: int) -> dict[str, object]:
    """At default settings, but for those that bear only on the other matchers and estimators."""
    survey, seed = _turn(surveys, first_seed, number)
    truth, estimated = survey.simulate(seed), survey.design.layout is None
    study = Study(seed=seed, guava={"draws": 10}, methods=["recommended"])
    results = run_stages(study, truth.dataset, 1, ["estimates" if estimated else "identity"])
    identity, faulty = results["identity"], truth.animal == LEFT_OUT
    found = {
        "survey": survey.title,
        "f1": pairwise_accuracy(identity.best.animal, truth.animal).f1,
        "genuine_set_aside": identity.set_aside[~faulty].mean(),
        "faulty": np.count_nonzero(faulty),
        "faulty_set_aside": np.count_nonzero(identity.set_aside[faulty]),
        "flagged": (identity.tables["individuals"]["flags"] != "").mean(),
    }
    if not estimated:
        return found
    published = results["estimates"].estimates.query("method == 'recommended'").iloc[0]
    found |= published[["estimate", "lower", "upper"]].to_dict()
    if not faulty.any():
        # These draws still had the poor samples' help in matching, which can only flatter the cull.
        draws, poor = identity.draws["joint"], truth.quality < survey.design.poor_share
        draws = replace(draws, labels=np.where(poor, LEFT_OUT, draws.labels))
        culled = recommend(HistoryBuilder(truth.dataset.samples).over_draws(draws), seed)
        found["width_without_poor"] = culled.upper - culled.lower
    return found


def outcomes(surveys: Sequence[Survey], quick: bool) -> pd.DataFrame:
    first_seed, studies = (1, 1) if quick else (FIRST_SEED, STUDIES)
    return pd.DataFrame(over_seeds(partial(outcome, surveys, first_seed), studies))


def released_f1(surveys: Sequence[Survey], first_seed: int, studies: int) -> list[float] | None:
    """The release's F1 on the same studies; None without git's history."""
    turns = [_turn(surveys, first_seed, number) for number in range(studies)]
    truths = [survey.simulate(seed) for survey, seed in turns]
    texts = [csv_text(truth.dataset.calls.to_frame()) for truth in truths]
    found = under_release(_RELEASED, list(enumerate(texts, first_seed)))
    return found and [
        pairwise_accuracy(
            pd.factorize(names.replace("", None)[list(truth.dataset.calls.samples)])[0],
            truth.animal,
        ).f1
        for names, truth in zip(found, truths, strict=True)
    ]


def _abundance(name: str, rows: pd.DataFrame, bias: float, coverage: float) -> Iterator[Figure]:
    """One study can show neither bias nor coverage. A failed fit fails both."""
    if len(rows) == 1:
        return
    error = 100 * (rows["estimate"] / ANIMALS - 1)
    covered = 100 * ((rows["lower"] <= ANIMALS) & (rows["upper"] >= ANIMALS))
    yield Figure(f"{name}: bias, %", error.mean(skipna=False), -bias, bias)
    yield Figure(f"{name}: coverage, %", covered.mean(), coverage, 100)
    yield Figure(f"{name}: median width / N", (rows["upper"] - rows["lower"]).median() / ANIMALS)
    for title, part in rows.groupby("survey", sort=False).groups.items():
        yield Figure(f"{name}, {title}: bias, %", error[part].mean())
        yield Figure(f"{name}, {title}: coverage, %", covered[part].mean())


def field_faults(quick: bool) -> Iterator[Figure]:
    for name, surveys, bias in (("5% mixed", MIXED, 7), ("5% of a related species", FOREIGN, 10)):
        rows = outcomes(surveys, quick)
        yield from _abundance(name, rows, bias, 85)
        yield Figure(f"{name}: F1", rows["f1"].mean(), 0.93, 1)
        caught = rows["faulty_set_aside"].sum() / rows["faulty"].sum()
        yield Figure(f"{name}: faulty samples set aside, %", 100 * caught)
        wrongly = 100 * rows["genuine_set_aside"].mean()
        yield Figure(f"{name}: genuine samples set aside, %", wrongly)


def field_clean(quick: bool) -> Iterator[Figure | NotRun]:
    rows = outcomes(CLEAN, quick)
    yield from _abundance("Clean", rows, 3, 92)
    yield Figure("Clean: samples set aside, %", 100 * rows["genuine_set_aside"].mean(), 0, 0.5)
    yield Figure("Clean: animals flagged, %", 100 * rows["flagged"].mean())
    ratio = (rows["upper"] - rows["lower"]) / rows["width_without_poor"]
    yield Figure("Clean: median of width / width without the poor samples", ratio.median(), high=1)
    yield Figure("Clean: F1", rows["f1"].mean(), 0.93, 1)
    if quick:
        return
    if (released := released_f1(CLEAN, FIRST_SEED, STUDIES)) is None:
        yield NO_RELEASE
        return
    gain = rows["f1"] - released
    yield Figure(f"Clean: F1 of {RELEASE} on the same studies", np.mean(released))
    # No worse, beyond two standard errors of the paired differences.
    yield Figure(f"Clean: F1 less that of {RELEASE}", gain.mean(), -2 * gain.sem())
    for title, mean in gain.groupby(rows["survey"], sort=False).mean().items():
        yield Figure(f"Clean, {title}: F1 less that of {RELEASE}", mean)


def field_place(quick: bool) -> Iterator[Figure]:
    rows = outcomes(PLACE, quick)
    # The F1 of single studies has a standard deviation of about 0.03.
    yield Figure("Hair snags, 6 loci run once: F1", rows["f1"].mean(), 0.78 if quick else 0.87, 1)
    for title, mean in rows.groupby("survey", sort=False)["f1"].mean().items():
        yield Figure(f"Hair snags, {title}: F1", mean)


SCENARIOS = {"field_faults": field_faults, "field_clean": field_clean, "field_place": field_place}
