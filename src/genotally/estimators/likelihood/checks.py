"""Faults in users' models that show before anything is fitted."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from genotally.estimators.registry import METHODS
from genotally.model.errors import InputError
from genotally.model.settings.likelihood import (
    PARAMETERS,
    LikelihoodSettings,
    Model,
    formula_tokens,
)

OPEN_TYPES = ("robust", "robust_huggins", "cjs", "pradel", "robust_pradel", "multistate")
AVERAGE = "average_"
_RESERVED = ("time", "trend", "period", "behaviour", "mixture", "away")
# Reserved in multi-state models alone. The last two are for psi.
_OF_STATES = ("state", "to", "route")


def plain_name(name: str) -> str:
    """One spelling, whichever way an editor stored the accents."""
    return "behaviour" if name == "behavior" else unicodedata.normalize("NFC", name)


@lru_cache(maxsize=256)
def names_in(formula: str) -> tuple[str, ...]:
    tokens = formula_tokens(formula)
    return tuple(dict.fromkeys(plain_name(text) for is_name, text in tokens if is_name))


def formula_of(model: Model, parameter: str) -> str:
    """As written, with the terms that the model's other keys imply."""
    written: str | None = getattr(model, parameter)
    implied = ""
    if parameter == "gamma" and model.movement == "markovian":
        implied = "away"
    elif (parameter == "p" and not written and model.classes > 1) or (
        parameter == "pi" and model.classes > 2
    ):
        implied = "mixture"
    if not implied or implied in names_in(written or "1"):
        return written or "1"
    return f"{written} + {implied}" if names_in(written or "1") else implied


def covariates_of(model: Model) -> list[str]:
    """The animals' own variables that any of its formulas uses."""
    names = (
        name for parameter in PARAMETERS for name in names_in(getattr(model, parameter) or "1")
    )
    return sorted(set(names) - set(_reserved(model)))


def _reserved(model: Model) -> tuple[str, ...]:
    return (*_RESERVED, *_OF_STATES) if model.type == "multistate" else _RESERVED


def _built_in(model: Model, parameter: str) -> list[str]:
    """What the parameter can vary by, besides group and covariates."""
    captures = parameter in ("p", "c") and model.uses_occasions
    available = {
        "time": captures or model.type in OPEN_TYPES,
        "trend": captures or model.type in OPEN_TYPES,
        "period": model.type in OPEN_TYPES,
        "behaviour": captures and not model.mentions("c"),
        "mixture": captures,
        "away": parameter == "gamma" and model.movement == "markovian",
        "state": True,
        "to": parameter == "psi",
        "route": parameter == "psi",
    }
    return [name for name in _reserved(model) if available[name]]


def check_models(
    settings: LikelihoodSettings,
    covariate_names: Iterable[str],
    periods: Sequence[str] | None = None,
) -> None:
    """Raises InputError for all faults together. Give `periods` once known, () for none."""
    covariates = [plain_name(str(name)) for name in covariate_names]
    problems = [
        f'Model "{model.label}": {problem}'
        for model in settings.models
        for problem in _model_problems(model, covariates)
    ]
    for label, count in Counter(model.label for model in settings.models).items():
        if count > 1:
            problems.append(f'Model "{label}" is listed {count} times. Give each its own name.')
    if periods is not None:
        problems += _period_problems(settings, periods)
    if problems:
        raise InputError(*problems)


def _model_problems(model: Model, covariates: list[str]) -> Iterator[str]:
    if model.name in METHODS or model.name.startswith(AVERAGE):
        yield "that name belongs to a built-in method. Choose another."
    covariates = [name for name in covariates if name not in _reserved(model)]
    for parameter in PARAMETERS:
        known = list(dict.fromkeys([*_built_in(model, parameter), "group", *covariates]))
        for name in names_in(getattr(model, parameter) or "1"):
            if name not in known:
                yield f'{parameter} cannot vary by "{name}". It can by: {", ".join(known)}.'


def _period_problems(settings: LikelihoodSettings, periods: Sequence[str]) -> Iterator[str]:
    gaps = max(len(periods) - 1, 0)
    for model in settings.models:
        if model.type in OPEN_TYPES and not gaps:
            yield (
                f'Model "{model.label}": it needs two or more periods. Give the periods, or use '
                "the type full or huggins."
            )
    if settings.intervals is not None and len(settings.intervals) != gaps:
        yield (
            f"intervals: {len(settings.intervals)} are given, but {len(periods)} periods have "
            f"{gaps} between them. Give the time from each period to the next."
        )
    for key, named, known in (
        ("lab_trials", [trial.period for trial in settings.lab_trials], periods),
        ("telemetry", [collars.period for collars in settings.telemetry], periods[:-1]),
    ):
        for period in named:
            if period is not None and period not in known:
                cure = f"Use one of: {', '.join(known)}." if known else "This study has no periods."
                yield f'{key}: the period cannot be "{period}". {cure}'
