"""The TIRM bootstrap, against R's capwire and against the size of the study."""

from collections.abc import Iterator

from benchmarks.timing import cpu_seconds, r_cpu_seconds, r_lacks
from figures import Figure, NotRun
from genotally.estimators.counts.capwire import tirm
from genotally.estimators.estimator import Options
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from verification.capwire import COTTONTAILS, from_frequencies
from verification.simulated_counts import simulate_urn

BOOTSTRAPS = 1000


def _seconds(histories: Histories) -> float:
    """The median of five runs."""
    options = Options(replicates=BOOTSTRAPS)
    return sorted(cpu_seconds(lambda: tirm.fit(histories, options)) for _ in range(5))[2]


def tirm_bootstrap(quick: bool) -> Iterator[Figure | NotRun]:
    """With `quick`, R runs a hundredth of the bootstraps and its time is scaled up."""
    ours = _seconds(from_frequencies(COTTONTAILS))
    yield Figure("1,000 bootstraps of the cottontails, CPU seconds", ours)
    large = _seconds(simulate_urn(6000, 14_000, 3, 40_000, generator(1)))
    yield Figure("20,000 animals and 40,000 samples, times that", large / ours, high=20)
    if absent := r_lacks("capwire"):
        yield absent
        return
    runs = BOOTSTRAPS // 100 if quick else BOOTSTRAPS
    counts = f"rep(1:{len(COTTONTAILS)}, c{COTTONTAILS})"
    setup = f"set.seed(1)\nfit <- fitTirm(buildClassTable({counts}), max.pop = 300)"
    theirs = r_cpu_seconds("capwire", setup, f"bootstrapCapwire(fit, bootstraps = {runs})")
    theirs *= BOOTSTRAPS / runs
    yield Figure("R's capwire, CPU seconds", theirs)
    yield Figure("times faster than R's capwire", theirs / ours, low=500)


SCENARIOS = {"tirm_bootstrap": tirm_bootstrap}
