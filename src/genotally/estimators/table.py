"""Every estimate of a study: each method, for each group and period, under each matching."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from genotally.estimators.likelihood.checks import check_models
from genotally.estimators.likelihood.suite import fit_models
from genotally.estimators.pooling import fit_over_draws
from genotally.estimators.recommended.rule import recommend
from genotally.estimators.registry import CHEAP, check_methods, chosen_methods, find_estimator
from genotally.estimators.strata import ALL, Stratum, strata
from genotally.estimators.stratum_checks import check_stratum, unconfirmed_closure
from genotally.estimators.trend.table import trend_table
from genotally.model.checks import Check
from genotally.model.draws import thin
from genotally.model.estimate import ESTIMATE_COLUMNS, Estimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes
from genotally.model.notes.identity import WEAK_MARKERS
from genotally.model.progress import track
from genotally.model.settings.estimation import EstimationSettings

_KEYS = ["group", "period", "method", "matching"]
_FURTHER = ["identity_share", "profile_lower", "profile_upper"]
COLUMNS = [*_KEYS, *ESTIMATE_COLUMNS, "animals", *_FURTHER]
_MATCHERS = ["group", "period", "matching", "animals", *ESTIMATE_COLUMNS]

# With 64 draws, chance adds under 2% to the variance between draws; comparisons need fewer.
_PRIMARY_DRAWS, _OTHER_DRAWS = 64, 32
# For costly methods that the user did not name: in the whole study, and in a group or period.
_COSTLY_DRAWS, _COSTLY_DRAWS_IN_PART = 20, 8
_NO_SURVEY = Estimate.failed(
    "not estimated", "The study sets abundance to false: its samples are not a population survey."
)
_NO_EXACT = Estimate.failed(
    "needs exact matches", "This model corrects for errors itself, so it needs exact matching."
)


@dataclass(frozen=True, eq=False)
class Estimation:
    """`tables` has matchers and fitted; with abundance, also models, parameters and survival,
    and with several periods too, trend.

    `headline_notes` are those of the recommended estimate for all animals, by period.
    """

    estimates: pd.DataFrame
    checks: tuple[Check, ...] = ()
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    headline_notes: dict[str, tuple[Note, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Row:
    stratum: Stratum
    method: str
    matching: str
    animals: float
    fit: Estimate

    def cells(self) -> dict[str, object]:
        keys = (self.stratum.group_label, self.stratum.period, self.method, self.matching)
        return {
            **dict(zip(_KEYS, keys, strict=True)),
            **{name: getattr(self.fit, name) for name in ESTIMATE_COLUMNS},
            **{name: self.fit.details.get(name, np.nan) for name in _FURTHER},
            "animals": self.animals,
        }


@dataclass(frozen=True, eq=False)
class _Part:
    rows: list[_Row]
    checks: list[Check] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _StratumDraws:
    """One stratum under one matching. `draws` are still those of the whole study."""

    stratum: Stratum
    matching: str
    draws: Sequence[Histories]
    settings: EstimationSettings
    seed: int


_Task = Callable[[], _Part]


def estimate_abundance(
    draws: Mapping[str, Sequence[Histories]],
    primary: str,
    settings: EstimationSettings,
    seed: int,
    cautions: Mapping[str, Sequence[Note]] | None = None,
    exact: Histories | None = None,
) -> Estimation:
    """Every chosen method and model, for each group and period, pooled over identity draws.

    `draws` has each matching's histories, one for each draw, and `cautions` its notes. All methods
    run under the `primary` matching, and the quick ones under the rest. `exact` holds the
    exact-match histories, for the models that correct for errors themselves.
    """
    check_methods(settings)
    shape = draws[primary][0]
    if settings.abundance:
        check_models(settings, shape.covariates.columns, shape.periods)
    if primary == "given" and exact is None:
        exact = shape
    parts = strata(draws[primary])
    whole = _StratumDraws(parts[0], primary, thin(draws[primary], _PRIMARY_DRAWS), settings, seed)
    others = {name: thin(draws[name], _OTHER_DRAWS) for name in sorted(draws) if name != primary}
    tasks = [
        task
        for stratum in parts
        for task in _method_tasks(replace(whole, stratum=stratum), others, exact)
    ]
    tasks += _model_tasks(whole, parts, exact, (cautions or {}).get(primary, ()))
    done = [task() for task in track(tasks, "Estimating", len(tasks))]
    rows = [_cautioned(row, cautions or {}) for part in done for row in part.rows]
    rows.sort(key=lambda row: (parts.index(row.stratum), row.matching != primary))
    listed = [row for row in rows if row.method != "recommended" or row.matching == primary]
    compared = [row for row in rows if row.method == "recommended"]
    tables = {"matchers": _table(compared, _MATCHERS), "fitted": _fitted(listed)}
    checks = tuple(check for part in done for check in part.checks)
    headline_notes = {
        row.stratum.period: row.fit.notes
        for row in compared
        if row.matching == primary and row.stratum.group is None
    }
    return Estimation(_table(listed, COLUMNS), checks, tables | _joined(done), headline_notes)


def _method_tasks(
    data: _StratumDraws, others: Mapping[str, Sequence[Histories]], exact: Histories | None
) -> Iterator[_Task]:
    methods = chosen_methods(data.settings, data.stratum.of(data.draws[0]).occasions)
    methods = methods if data.settings.abundance else methods[:1]
    own_errors = [name for name in methods if find_estimator(name).exact_matches]
    plain = [name for name in methods if name not in own_errors]
    yield partial(_fit_methods, data, plain, with_checks=data.settings.abundance)
    cheap = [name for name in plain if name in CHEAP]
    for matching, draws in others.items():
        yield partial(_fit_methods, replace(data, matching=matching, draws=draws), cheap)
    if own_errors:
        uncorrected = [] if exact is None else [exact]
        data = replace(data, matching=_exact_matching(data), draws=uncorrected)
        yield partial(_fit_methods, data, own_errors)


def _model_tasks(
    whole: _StratumDraws, parts: list[Stratum], exact: Histories | None, cautions: Sequence[Note]
) -> Iterator[_Task]:
    """In a closed study, the default models are fitted to all animals together only."""
    settings, shape = whole.settings, whole.draws[0]
    if not settings.abundance:
        return
    for group in dict.fromkeys(stratum.group for stratum in parts):
        if group is None or settings.models or len(shape.periods) > 1:
            data = replace(whole, stratum=Stratum(group, ALL, None))
            periods = [part for part in parts if part.group == group]
            yield partial(_fit_models, data, periods, exact, cautions)


def _exact_matching(data: _StratumDraws) -> str:
    return "given" if data.matching == "given" else "strict"


def _fit_methods(data: _StratumDraws, methods: list[str], with_checks: bool = False) -> _Part:
    draws = [data.stratum.of(histories) for histories in data.draws]
    animals, left_out = _mean_animals(draws), _ungrouped_note(data)
    rows = []
    for method in methods:
        fit = _fit(method, draws, data)
        fit = fit.with_notes(left_out) if fit.ok else fit
        rows.append(_Row(data.stratum, method, data.matching, animals, fit))
    if not with_checks:
        return _Part(rows)
    bootstraps = data.settings.bootstraps if "tirm" in methods else 0
    checks = check_stratum(draws, rows[0].fit, data.seed, bootstraps)
    if rows[0].fit.ok:
        rows[0] = replace(rows[0], fit=rows[0].fit.with_notes(unconfirmed_closure(checks)))
    return _Part(rows, [replace(check, subject=data.stratum.subject) for check in checks])


def _fit(method: str, draws: Sequence[Histories], data: _StratumDraws) -> Estimate:
    if not data.settings.abundance:
        return _NO_SURVEY
    if not draws:
        return _NO_EXACT
    if method == "recommended":
        return recommend(draws, data.seed)
    if method not in CHEAP and data.settings.methods is None:
        draws = thin(draws, _COSTLY_DRAWS_IN_PART if data.stratum.subject else _COSTLY_DRAWS)
    purpose = (data.stratum.group, data.stratum.period, data.matching)
    return fit_over_draws(find_estimator(method), draws, data.settings, data.seed, *purpose)


def _fit_models(
    data: _StratumDraws, periods: list[Stratum], exact: Histories | None, cautions: Sequence[Note]
) -> _Part:
    draws = [data.stratum.of(histories) for histories in data.draws]
    if exact is not None:
        exact = draws[0] if exact is data.draws[0] else data.stratum.of(exact)
    results = fit_models(draws, exact, data.settings, all_groups=data.stratum.group is None)
    if len(periods) > 1:
        results.tables["trend"] = trend_table(draws, results.growth, data.settings, cautions)
    rows = []
    for stratum in periods:
        period = replace(stratum, group=None)
        corrected = data.matching, _mean_animals([period.of(histories) for histories in draws])
        uncorrected = _exact_matching(data), period.of(exact).animals if exact else np.nan
        rows += [
            _Row(stratum, row.method, *(uncorrected if row.exact else corrected), row.estimate)
            for row in results.rows
            if row.period == ("" if stratum.index is None else stratum.period)
        ]
    for table in results.tables.values():
        table.insert(0, "group", data.stratum.group_label)
        if "period" in table:
            table["period"] = table["period"].replace("", ALL)
    return _Part(rows, tables=results.tables)


def _mean_animals(draws: Sequence[Histories]) -> float:
    return float(np.mean([histories.animals for histories in draws])) if draws else np.nan


def _ungrouped_note(data: _StratumDraws) -> Note | None:
    if data.stratum.group is None or not data.draws:
        return None
    ungrouped = replace(data.stratum, group="").of(data.draws[0]).animals
    return notes.UNGROUPED(animals=ungrouped) if ungrouped else None


def _cautioned(row: _Row, cautions: Mapping[str, Sequence[Note]]) -> _Row:
    """The estimate's own note on weak markers has a figure, so it replaces the matcher's."""
    own = cautions.get(row.matching, ())
    if any(note.code == notes.IDENTITY_DOUBT.code for note in row.fit.notes):
        own = [note for note in own if note.code != WEAK_MARKERS.code]
    return replace(row, fit=row.fit.with_notes(*own, first=row.method == "recommended"))


def _table(rows: Sequence[_Row], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame([row.cells() for row in rows], columns=columns)


def _fitted(rows: Sequence[_Row]) -> pd.DataFrame:
    numbers = [
        {**row.cells(), "quantity": name, "value": value}
        for row in rows
        for name, value in row.fit.details.items()
        if name not in _FURTHER
    ]
    return pd.DataFrame(numbers, columns=[*_KEYS, "quantity", "value"])


def _joined(done: Sequence[_Part]) -> dict[str, pd.DataFrame]:
    """The groups' tables, one below the other."""
    sets = [part.tables for part in done if part.tables]
    joined = {}
    for name in sets[0] if sets else ():
        filled = [tables[name] for tables in sets if len(tables[name])]
        joined[name] = pd.concat(filled, ignore_index=True) if filled else sets[0][name]
    return joined
