"""Re-runs, culling and plans against simulated truth, and the lynx plan of Lukacs (2005)."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from figures import Figure
from genotally.decisions.planning.assumptions import assume, typical_locus
from genotally.decisions.planning.batches import simulate_batches
from genotally.decisions.planning.plan import Plan, load_plan
from genotally.decisions.planning.summary import summarise
from genotally.decisions.stage import decide
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.estimators.recommended import recommend
from genotally.estimators.registry import find_estimator
from genotally.identity.accuracy import rightly_placed
from genotally.identity.histories import HistoryBuilder
from genotally.model.calls import Calls
from genotally.model.draws import LEFT_OUT
from genotally.model.seeds import generator
from genotally.model.settings.identity import Guava, Joint
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design
from genotally.simulate.pcr import amplify
from genotally.simulate.study import simulate_study, tidy_runs
from verification.sampling_error import spread_ratio
from verification.simulated_histories import draw_captures, misidentify, observed

LYNX = Path(__file__).resolve().parents[2] / "resources" / "lynx_planning"
SHORT_CHAINS = Study(joint=Joint(chains=2, sweeps=60, max_sweeps=180), guava=Guava(draws=10))
BUDGET = 96


def match(study, dataset):
    """The consensus and the identities, as the pipeline makes them."""
    results = run_stages(study, dataset, stages=["identity"])
    return results["consensus"], results["identity"]


def with_reruns(simulated, pcrs, seed):
    """Adds the PCRs (sample, locus, replicate). Each gives the same result in any list."""
    calls, truth = simulated.dataset.calls, simulated.genotypes[simulated.animal]
    runs = []
    for replicate in pcrs["replicate"].unique():
        rng = generator(seed, "rerun", replicate)
        read = amplify(simulated.design, truth, simulated.quality, rng)
        wanted = pcrs[pcrs["replicate"] == replicate][["sample", "locus"]]
        runs.append(tidy_runs(calls.samples, str(replicate), read).merge(wanted))
    return replace(simulated.dataset, calls=Calls.from_frame(pd.concat([calls.to_frame(), *runs])))


def usual_lists(calls, consensus, seed):
    """Failed loci of incomplete samples: at random, and with the worst samples first."""
    sample, locus = np.nonzero(~consensus.accepted)
    shuffled = generator(seed, "random list").permutation(len(sample))
    typed = consensus.samples["loci_typed"].to_numpy()
    pcrs = pd.DataFrame(
        {"sample": np.array(calls.samples)[sample], "locus": np.array(calls.loci)[locus]}
    ).assign(replicate=2)
    worst = np.argsort(typed[sample], kind="stable")
    return {"at random": pcrs.iloc[shuffled], "worst samples first": pcrs.iloc[worst]}


def _errors(identity, truth):
    """Samples with the wrong animal, and samples left out."""
    left_out = identity.best.animal == LEFT_OUT
    return (~rightly_placed(identity.best.animal, truth) & ~left_out).sum(), left_out.sum()


def _spend_budget(design, seed):
    simulated = simulate_study(design, seed)
    study = SHORT_CHAINS.model_copy(update={"abundance": False, "rerun_budget": BUDGET})
    consensus, identity = match(study, simulated.dataset)
    advice = decide(study, simulated.dataset, consensus, identity)
    lists = {"by the list": advice.tables["reruns"]}
    lists |= usual_lists(simulated.dataset.calls, consensus, seed)
    wrong, left_out = _errors(identity, simulated.animal)
    outcome = {"before": wrong, "promised": advice.tables["reruns"]["gain"].sum()}
    for name, pcrs in lists.items():
        _, after = match(study, with_reruns(simulated, pcrs[:BUDGET], seed))
        still_wrong, still_out = _errors(after, simulated.animal)
        outcome[name] = wrong - still_wrong
        outcome[f"doubt {name}"] = wrong - still_wrong + (left_out - still_out) / 2
    return outcome


def rerun_list(quick):
    """One plate of PCRs is added to a study with one run per sample, and it is matched again."""
    designs = {
        "10 loci": Design(replicates=1),
        "8 loci, errors that the model does not assume": Design(
            replicates=1, loci=8, errors="template"
        ),
    }
    for title, design in list(designs.items())[: 1 if quick else None]:
        mean = pd.DataFrame(
            _spend_budget(design, seed) for seed in range(1 if quick else 12)
        ).mean()
        listed, worst = mean["by the list"], mean["worst samples first"]
        yield Figure(f"{title}: wrong assignments before", mean["before"])
        yield Figure("removed by 96 PCRs at random", mean["at random"])
        yield Figure("removed with the worst samples first", worst)
        # The target of twice random is for the mean of many studies; one need only beat both.
        least = max((1 if quick else 2) * mean["at random"], worst) + 1e-6
        yield Figure("removed by the list", listed, least)
        # One study removes a count of errors, which varies at most as a Poisson count does.
        room = 2 / mean["promised"] ** 0.5
        honest = (1 - room, 1 + room) if quick else (0.7, 1.4)
        achieved = mean["doubt by the list"] / mean["promised"]
        yield Figure("doubt removed / the list's cumulative gain", achieved, *honest)


def _forecast(plan):
    assumptions = assume(plan)
    return summarise(assumptions, simulate_batches(assumptions))


def _full_run(design, seed):
    dataset = simulate_study(design, seed).dataset
    _, identity = match(SHORT_CHAINS, dataset)
    fit = recommend(HistoryBuilder(dataset.samples).over_draws(identity.draws["joint"])[::4], seed)
    return fit.estimate, fit.se, fit.lower <= design.animals <= fit.upper


def planned_cv(quick):
    """The plan's CVs against those of whole simulated studies matched by the joint model."""
    cases = ((60, 150, 10, 3), (60, 150, 6, 1), (100, 160, 5, 2))
    for animals, samples, loci, replicates in cases[: 1 if quick else None]:
        shape = {"animals": animals, "loci": loci, "replicates": replicates}
        plan = Plan(samples=samples, simulations=50 if quick else 600, **shape)
        planned = _forecast(plan).designs.iloc[0]
        design = Design(visits=samples, frequencies=[typical_locus(8).tolist()] * loci, **shape)
        runs = [_full_run(design, 1000 + seed) for seed in range(6 if quick else 100)]
        estimate, se, covered = np.array(runs).T
        cv, reported = estimate.std(ddof=1) / estimate.mean(), np.median(se / estimate)
        title = f"{animals} animals, {samples} samples, {loci} loci x {replicates}"
        yield Figure(f"{title}: CV of full runs", cv)
        within = spread_ratio(plan.simulations, len(runs)) if quick else (0.8, 1.2)
        yield Figure("planned CV / that", planned["cv"] / cv, *within)
        ratio = planned["reported_cv"] / reported
        yield Figure("reported CV, planned / full runs", ratio, 0.8, 1.2)
        # Three standard errors of a difference of two means, for a standard deviation of 1.
        errors = 3 * (1 / len(runs) + 1 / plan.simulations) ** 0.5
        bias, margin = planned["bias"] - (estimate.mean() / animals - 1), errors * planned["cv"]
        yield Figure("bias, planned - full runs", bias, -margin, margin)
        if not quick:
            gap, margin = planned["coverage"] - covered.mean(), errors * (0.95 * 0.05) ** 0.5
            yield Figure("coverage, planned - full runs", gap, -margin, margin)


def _lukacs_cv(p, surveys):
    """The usual CV of the dissertation's estimator, with 3% of samples misread."""
    rng, estimator = generator(1, "lynx", p), find_estimator("lukacs_mt")
    caught = (misidentify(draw_captures(200, 5, p, rng), 0.97, rng) for _ in range(surveys))
    fits = [fit_once(estimator, observed(one), Options()) for one in caught]
    return np.nanmedian([fit.se / fit.estimate for fit in fits])


def lynx_plan(quick):
    """Chapter 4 asks for at least 300 scats, or 1,500 to 2,000 hairs: 5 to 10 times as many.

    It wants 0.2 to 0.3 of the lynx caught on each occasion, and takes hairs typed at four, five or
    six loci (21%, 15% and 8% of them).
    """
    cheapest = {}
    for source in ("scat", "hair"):
        changes = {"occasions": (5,)} | ({"simulations": 25} if quick else {})
        plan = load_plan(LYNX / f"{source}.yaml").model_copy(update=changes)
        cheapest[source] = _forecast(plan).cheapest
    scats, hairs = cheapest["scat"]["samples"], cheapest["hair"]["samples"]
    caught = 1 - np.exp(-cheapest["scat"]["usable"] / 200 / 5)
    fewer = "its estimator spends data on the error rate; matching by genotype does not"
    yield Figure("least capture probability", caught, 0.2, 0.3, published=0.2, miss=fewer)
    yield Figure("scats for a CV of 0.2", scats, 300, published=300, miss=fewer)
    yield Figure("hairs for a CV of 0.2", hairs, 1500, 2000, published=1500, miss=fewer)
    at_four = "5 to 10 spans four to six loci; at four, 0.9 / 0.21 is 4.3"
    yield Figure("hairs for each scat", hairs / scats, 5, 10, published=5, miss=at_four)
    # Either source needs as many usable samples, to within the widest step of the plans' grids.
    usable = cheapest["hair"]["usable"] / cheapest["scat"]["usable"]
    yield Figure("usable hairs for each usable scat", usable, 3 / 4, 4 / 3)
    # Its CV of 0.2 must then be reached between these two.
    for p, bounds in ((0.2, (0.2, np.inf)), (0.3, (-np.inf, 0.2))):
        cv = _lukacs_cv(p, 5 if quick else 100)
        yield Figure(f"CV of lukacs_mt at a capture probability of {p}", cv, *bounds, published=0.2)


SCENARIOS = {"rerun_list": rerun_list, "planned_cv": planned_cv, "lynx_plan": lynx_plan}
