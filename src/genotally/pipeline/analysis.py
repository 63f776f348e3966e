"""The stages chained in memory, with nothing written."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from genotally.formats.results import read_assignments
from genotally.formats.settings.study_file import is_study_file, load_study, study_from_calls
from genotally.model.dataset import Dataset
from genotally.model.findings import Findings
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.study import Study
from genotally.pipeline import steps
from genotally.pipeline.collection import collect_findings
from genotally.pipeline.stages import PREVIOUS, STAGES, needed_for

_TABLES = ("consensus", "loci", "samples", "pairs", "assignments", "estimates")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The tables that `genotally run` writes under the same names, and its warnings."""

    consensus: pd.DataFrame
    loci: pd.DataFrame
    samples: pd.DataFrame
    pairs: pd.DataFrame
    assignments: pd.DataFrame
    estimates: pd.DataFrame
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Analysis of {len(self.samples)} samples: {', '.join(_TABLES)}, warnings>"


def analyse(
    study_path: str | os.PathLike[str], methods: Iterable[str] | str | None = None
) -> Analysis:
    """Analyses a study file, or a calls file. `methods` limits the estimators to those named.

    Raises InputError for bad input.
    """
    path = Path(study_path)
    study = load_study(path) if is_study_file(path) else study_from_calls(path)
    if methods is not None:
        named = methods if isinstance(methods, str) else [str(name) for name in methods]
        chosen = EstimationSettings.model_validate({"methods": named}).methods
        study = study.model_copy(update={"methods": chosen})
    findings = find(study, stages=("statistics", "estimates"))
    return Analysis(
        **{name: findings.tables[name] for name in _TABLES},
        warnings=tuple(map(str, findings.warnings)),
    )


def find(
    study: Study,
    dataset: Dataset | None = None,
    cores: int = 1,
    stages: Iterable[str] = STAGES,
    previous: Mapping[str, str] | None = None,
) -> Findings:
    """The findings of `run_stages`."""
    return collect_findings(study, run_stages(study, dataset, cores, stages, previous))


def run_stages(
    study: Study,
    dataset: Dataset | None = None,
    cores: int = 1,
    stages: Iterable[str] = STAGES,
    previous: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Runs `stages` and all that they build on, and gives their results by name.

    A `dataset` replaces the study's files, and `previous` the names in its earlier results.
    """
    if previous is None:
        previous = read_assignments(study.previous) if study.previous else {}
    results: dict[str, Any] = {"read": dataset or steps.read(study, cores), PREVIOUS: previous}
    steps.check_settings(study, results["read"])
    for stage in needed_for(stages):
        if stage.name not in results:
            earlier = {name: results[name] for name in stage.needs}
            results[stage.name] = getattr(steps, stage.name)(study, cores, **earlier)
    return results
