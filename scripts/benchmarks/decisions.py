"""The advice on culling and re-runs beside the stages before it, and planning on two cores."""

import time

from benchmarks.timing import cpu_seconds
from figures import Figure
from genotally.decisions.planning.assumptions import assume
from genotally.decisions.planning.batches import simulate_batches
from genotally.decisions.planning.plan import Plan
from genotally.decisions.stage import decide
from genotally.model.study import Study
from genotally.pipeline import steps
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study
from verification.decisions import SHORT_CHAINS, match


def _stage_seconds(study, design):
    """Of matching and estimating together, and of deciding."""
    dataset = simulate_study(design, 1).dataset
    start = time.process_time()
    consensus, identity = match(study, dataset)
    steps.estimates(study, 1, steps.histories(study, 1, dataset, consensus, identity))
    earlier = time.process_time() - start
    return earlier, cpu_seconds(lambda: decide(study, dataset, consensus, identity))


def decision_time(quick):
    warm_up = SHORT_CHAINS.model_copy(update={"abundance": False})
    _stage_seconds(warm_up, Design(animals=10, visits=30))
    designs = (
        Design(replicates=1),
        Design(),
        Design(animals=1500, visits=5000, loci=12),
    )
    for design in designs[: 1 if quick else None]:
        earlier, own = _stage_seconds(Study(), design)
        yield Figure(f"{design.visits:,} samples x {design.replicates}: CPU seconds to decide", own)
        yield Figure("as a share of matching and estimating", own / earlier, high=1)


def plan_cores(quick):
    """The default grid of 45 designs. Two cores can be judged only where two are idle."""
    assumptions = assume(Plan(animals=120, **({"samples": 200, "loci": 9} if quick else {})))
    elapsed = []
    for cores in (2, 1):
        start = time.perf_counter()
        used = cpu_seconds(lambda cores=cores: simulate_batches(assumptions, cores))
        elapsed.append(time.perf_counter() - start)
    yield Figure(f"CPU seconds for {len(assumptions.designs)} designs", used)
    yield Figure("simulations: one core / two", elapsed[1] / elapsed[0], *(() if quick else (1.6,)))


SCENARIOS = {"decision_time": decision_time, "plan_cores": plan_cores}
