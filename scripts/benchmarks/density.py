"""Fits of density: against R's secr, against the number of identity draws, and against the area."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import psutil

from benchmarks.timing import cpu_seconds, peak_megabytes, r_cpu_seconds, r_lacks
from figures import NO_SHARED_DATA, SHARED, Figure, NotRun
from genotally.estimators.spatial import estimate_density
from genotally.identity.histories import HistoryBuilder
from genotally.model.seeds import generator
from genotally.model.settings.spatial import DensityOptions
from genotally.model.spatial import UNKNOWN_SEX, Mask, SpatialCaptures, Survey
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design, Layout
from genotally.simulate.layout import visit_detectors
from genotally.simulate.study import simulate_study
from verification.secr_fits import BEARS, Reference, read_survey, references, refit

_ONE_FIT = DensityOptions(models=["HHN constant"], simulations=0)
_READ_IN_R = """
options(warn = -1)
table <- function(name) read.csv(file.path('{folder}', paste0(name, '.csv')))
sites <- table('detectors'); found <- table('captures'); cells <- table('mask')
detectors <- read.traps(
  data = data.frame(x = sites$x, y = sites$y, row.names = sites$site), detector = '{detector}')
if ('effort1' %in% names(sites)) usage(detectors) <- as.matrix(sites[grep('effort', names(sites))])
captures <- make.capthist(data.frame(1, found$id, found$occasion, found$site), detectors)
mask <- read.mask(data = cells, spacing = {spacing})
"""


def _median_seconds(work: partial) -> float:
    return sorted(cpu_seconds(work) for _ in range(3))[1]


def _secr_seconds(reference: Reference, spacing: float) -> float:
    """At secr's defaults on one core, less its shortcut for counts, which alters the estimates."""
    folder = (SHARED / "data" / "spatial" / reference.data).as_posix()
    arguments = [f"detectfn = '{reference.detection}'", "trace = FALSE", "ncores = 1"]
    arguments += [f"model = list({reference.model})"] * ("~" in reference.model)
    arguments += ["CL = TRUE"] * ("conditional" in reference.model)
    arguments += ["details = list(fastproximity = FALSE)"] * (reference.detector == "count")
    setup = _READ_IN_R.format(folder=folder, detector=reference.detector, spacing=spacing)
    return r_cpu_seconds("secr", setup, f"secr.fit(captures, mask = mask, {', '.join(arguments)})")


def density_against_secr(quick: bool) -> Iterator[Figure | NotRun]:
    """secr's fit has no test of goodness of fit, so neither has ours in the ratio."""
    if absent := r_lacks("secr") if SHARED.is_dir() else NO_SHARED_DATA:
        yield absent
        return
    timed = [one for one in references(SHARED) if one.source.startswith("secr")]
    for reference in [one for one in timed if one.detection == "HN"] if quick else timed:
        survey, captures = read_survey(SHARED / "data" / "spatial" / reference.data)
        ours = _median_seconds(partial(refit, reference, survey, captures))
        tested = cpu_seconds(partial(refit, reference, survey, captures, 199))
        theirs, name = _secr_seconds(reference, survey.habitat.spacing), reference.label
        yield Figure(f"{name}: CPU seconds", ours)
        yield Figure(f"{name}: with goodness of fit", tested)
        yield Figure(f"{name}: secr's CPU seconds", theirs)
        yield Figure(f"{name}: times faster", theirs / ours, 20 if reference.data == BEARS else 5)


def density_draws(quick: bool) -> Iterator[Figure]:
    """On the joint model's own draws. With weak markers, they differ in many animals."""
    panels = {"10 loci, 3 runs": {}, "6 loci, 1 run": {"loci": 6, "replicates": 1}}
    for name, panel in list(panels.items())[: 1 if quick else 2]:
        truth = simulate_study(Design(layout=Layout(), **panel), 10_000)
        study = Study(guava={"draws": 10})
        identity = run_stages(study, truth.dataset, 1, ["identity"])["identity"]
        histories = HistoryBuilder(truth.dataset.samples).over_draws(identity.draws["joint"])
        draws = [SpatialCaptures.of(one, truth.detector) for one in histories]
        one, pooled = (
            _median_seconds(
                partial(estimate_density, Survey(truth.dataset.detectors), some, _ONE_FIT, 1, "")
            )
            for some in (draws[:1], draws)
        )
        yield Figure(f"{name}: one fit, CPU seconds", one)
        yield Figure(f"{name}: {len(draws)} draws, times that", pooled / one, high=8)


def _grid_fit(rows: int, columns: int) -> tuple[int, int, float, float, float]:
    """The animals, cells, CPU seconds, peak MB and relative error of a fit with its tests."""
    layout = Layout(rows=rows, columns=columns, density=0.36)
    found = visit_detectors(Design(layout=layout), layout, generator(10_000))
    buffer, spacing = 4 * layout.sigma, 0.21 * layout.spacing
    axes = (np.arange(-buffer, far + buffer, spacing) for far in found.detectors.places.max(axis=0))
    mask = Mask(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2), spacing)
    sex = np.full(len(found.centres), UNKNOWN_SEX)
    captures = SpatialCaptures(found.animal, found.occasion, found.detector, sex)
    survey, options = Survey(found.detectors, mask), DensityOptions(models=_ONE_FIT.models)
    results = []
    with peak_megabytes(lambda: psutil.Process().memory_info().rss, 0.02) as peak:
        seconds = cpu_seconds(
            lambda: results.append(estimate_density(survey, [captures], options, 1, ""))
        )
    error = results[0].density["density"][0] / layout.density - 1
    return len(np.unique(found.animal)), len(mask.places), seconds, peak[0], error


def density_scale(quick: bool) -> Iterator[Figure]:
    """Each in a new process, so that its memory is its own."""
    grids = ((4, 5), (10, 20)) if quick else ((10, 20), (40, 50))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        small, large = pool.map(_grid_fit, *zip(*grids, strict=True))
    animals, cells, seconds, megabytes, error = large
    name = f"{np.prod(grids[1]):,} detectors"
    yield Figure(f"{name}: animals", animals, 200 if quick else 2000)
    yield Figure(f"{name}: mask cells", cells, 5000 if quick else 50_000)
    yield Figure(f"{name}: error of density, in standard errors", error * animals**0.5, -4, 4)
    yield Figure(f"{name}: CPU seconds", seconds)
    yield Figure(f"{name}: peak MB", megabytes, high=2000)
    yield Figure(f"{name}: time / that for a tenth of them", seconds / small[2], high=20)


SCENARIOS = {
    "density_against_secr": density_against_secr,
    "density_draws": density_draws,
    "density_scale": density_scale,
}
