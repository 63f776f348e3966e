"""What each stage depends on. The Snakefile reads this, so it imports no scientific library."""

import inspect
import itertools
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from genotally.model.settings.base import Settings
from genotally.model.settings.catalogue import NamingSettings
from genotally.model.settings.decisions import DecisionSettings
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.genotyping import ConsensusSettings, MarkerSettings, QualitySettings
from genotally.model.settings.identity import JointSettings, MatchSettings, PairSettings
from genotally.model.settings.reading import ReadingSettings
from genotally.model.settings.spatial import DensitySettings
from genotally.model.settings.survey import SurveySettings
from genotally.pipeline import steps


@dataclass(frozen=True)
class Stage:
    """`name` is also its function in `steps`, whose further arguments are named in `needs`.

    `keys` are the study's keys that it reads, besides those of the stages that it builds on.
    """

    name: str
    needs: tuple[str, ...]
    keys: tuple[str, ...]


def _stage(name: str, *keys: type[Settings] | str) -> Stage:
    groups = ([part] if isinstance(part, str) else list(part.model_fields) for part in keys)
    needs = tuple(inspect.signature(getattr(steps, name)).parameters)[2:]
    return Stage(name, needs, tuple(key for group in groups for key in group))


_TABLE = (
    _stage("previous"),
    _stage("read", ReadingSettings, "tracks"),
    _stage("survey", SurveySettings),
    _stage("consensus", ConsensusSettings),
    _stage("loci", MarkerSettings),
    _stage("pairs", PairSettings),
    _stage("known"),
    _stage("evidence", JointSettings, "seed"),
    _stage("chains"),
    _stage("matches", "strict", "guava", "seed"),
    _stage("identity", MatchSettings, NamingSettings, "abundance"),
    _stage("catalogue", "name"),
    _stage("statistics"),
    _stage("checks", QualitySettings),
    _stage("histories", "name"),
    _stage("estimates", EstimationSettings),
    _stage("density", DensitySettings, "abundance"),
    _stage("check_list"),
    _stage("decisions", DecisionSettings, "abundance"),
)
STAGES = {stage.name: stage for stage in _TABLE}
# What earlier runs hand on, which the workflow settles before any job starts.
PREVIOUS = "previous"
# The stage whose every chain is a job of its own, and the last, which only the workflow has.
CHAINS, REPORT = "chains", "report"
# Where a run can stop, in order. Pairs are tabled once the joint model has seen them.
STOPS = {
    name: "identity" if name == "pairs" else name
    for name in (*STAGES, REPORT)
    if name
    not in (
        PREVIOUS,
        "survey",
        "known",
        "evidence",
        CHAINS,
        "matches",
        "catalogue",
        "density",
        "check_list",
    )
}


def needed_for(names: Iterable[str]) -> list[Stage]:
    """The stages named and all that they build on, in running order."""
    wanted = set(names)
    for stage in reversed(_TABLE):
        if stage.name in wanted:
            wanted.update(stage.needs)
    return [stage for stage in _TABLE if stage.name in wanted]


def stages_until(stop: str) -> list[str]:
    """The stages of a run that ends at `stop`: all that come before the next of `STOPS`."""
    following = [*STOPS, None][list(STOPS).index(stop) + 1]
    return list(itertools.takewhile(lambda name: name != following, STAGES))


def reported(done: Collection[str]) -> list[str]:
    """Of the stages `done`, those that the results show: `statistics` takes over from `loci`."""
    replaced = ("loci",) if "statistics" in done else ()
    return [name for name in STAGES if name in done and name not in replaced]
