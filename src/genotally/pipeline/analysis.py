"""The stages chained in memory, with nothing written."""

from collections.abc import Iterable, Sequence
from typing import Any

from genotally.formats.earlier_results import EarlierResults
from genotally.model.dataset import Dataset
from genotally.model.findings import Findings
from genotally.model.study import Study
from genotally.pipeline import steps
from genotally.pipeline.collection import collect_findings
from genotally.pipeline.stages import PREVIOUS, STAGES, needed_for


def find(
    study: Study,
    dataset: Dataset | None = None,
    cores: int = 1,
    stages: Iterable[str] = STAGES,
    previous: Sequence[EarlierResults] | None = None,
    **done: object,
) -> Findings:
    """The findings of `run_stages`."""
    return collect_findings(study, run_stages(study, dataset, cores, stages, previous, **done))


def run_stages(
    study: Study,
    dataset: Dataset | None = None,
    cores: int = 1,
    stages: Iterable[str] = STAGES,
    previous: Sequence[EarlierResults] | None = None,
    **done: object,
) -> dict[str, Any]:
    """Runs `stages` and all that they build on, and gives their results by name.

    A `dataset` replaces the study's files, and `previous` its earlier results.
    `done` are the results of any other stages that need not be run.
    """
    results: dict[str, Any] = {"read": dataset or steps.read(study, cores), **done}
    if previous is not None:
        results[PREVIOUS] = previous
    steps.check_settings(study, results["read"])
    for stage in needed_for(stages):
        if stage.name not in results:
            earlier = {name: results[name] for name in stage.needs}
            results[stage.name] = getattr(steps, stage.name)(study, cores, **earlier)
    return results
