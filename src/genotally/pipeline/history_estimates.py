"""Estimates from capture histories or counts, without genotypes: `genotally estimate`."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.estimators.registry import check_methods
from genotally.estimators.table import estimate_abundance
from genotally.formats.histories import read_histories
from genotally.formats.histories.records import Warn
from genotally.formats.settings.settings_file import load_settings, with_keywords
from genotally.formats.sources import TableSource, table_source
from genotally.formats.wording import counted, print_warning, quoted
from genotally.model.checks import check_table
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.likelihood import parse_model

_RANGE = re.compile(r"([0-9]{1,6})(?:\s*[-–]\s*([0-9]{1,6}))?")


@dataclass(frozen=True, eq=False)
class HistoryEstimates:
    """The histories that were used, and the tables of `--table` by name.

    `tables` lacks models, parameters and survival where abundance is false, and trend then or
    without periods.
    """

    histories: Histories
    tables: dict[str, pd.DataFrame]


def estimate_histories(
    histories: TableSource,
    *,
    methods: str | Iterable[str] | None = None,
    occasions: str | Iterable[int] | None = None,
    periods: str | Iterable[int] | None = None,
    models: str | Iterable[str] | None = None,
    settings: str | os.PathLike[str] | None = None,
    seed: int = 1,
    warn: Warn = print_warning,
    **keys: object,
) -> HistoryEstimates:
    """Fits the estimators to a table of histories or counts, or to a MARK file.

    `occasions` are those to keep, numbered from 1, as in "1-5,9". `periods` gives the number of
    kept occasions in each period. `settings` is a YAML file of estimation keys, which `keys`
    replace; `methods` replaces its methods, and `models` adds to its models. `warn` hears of
    every guess made in reading. Raises InputError for bad input.
    """
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: {quoted(str(seed))} should be a whole number, 0 or more.")
    base = load_settings(Path(settings), EstimationSettings) if settings else EstimationSettings()
    chosen = _settings(with_keywords(base, keys), _texts(methods), _texts(models))
    source = table_source(histories, "histories")
    kept, sizes = (None if o is None else ",".join(_texts(o)) for o in (occasions, periods))
    used = _chosen_occasions(read_histories(source, warn), kept, sizes, source.name)
    found = estimate_abundance({"given": [used]}, "given", chosen, int(seed))
    tables = {"estimates": found.estimates, "checks": check_table(found.checks), **found.tables}
    tables.pop("matchers")
    return HistoryEstimates(used, tables)


def _texts(given: object) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [str(item) for item in given]
    return [] if given is None else [str(given)]


def _settings(
    settings: EstimationSettings, methods: Sequence[str], models: Sequence[str]
) -> EstimationSettings:
    problems: list[str] = []
    if methods:
        names = EstimationSettings.model_validate({"methods": ",".join(methods)}).methods
        problems += [] if names else ["--method: no name is given. Write, say, --method m0,ecm."]
        settings = settings.model_copy(update={"methods": names})
    parsed = list(settings.models)
    for text in models:
        try:
            parsed.append(parse_model(text))
        except InputError as error:
            problems += error.problems
    try:
        check_methods(settings)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return settings.model_copy(update={"models": tuple(parsed)})


def _chosen_occasions(
    histories: Histories, occasions: str | None, periods: str | None, name: str
) -> Histories:
    """The periods divide the occasions that are kept. With states, each is one unless told."""
    is_closed = periods is None and histories.states is None
    skipped = histories.unsampled if is_closed else ()
    if occasions is not None or skipped:
        asked = f"1-{histories.occasions}" if occasions is None else occasions
        kept = [n for n in _occasion_numbers(asked, histories.occasions, name) if n not in skipped]
        histories = replace(histories, unsampled=())
        if histories.lost is not None:
            # A loss belongs to the last capture, which may be left out.
            last = histories.occasions - 1 - histories.caught[:, ::-1].argmax(axis=1)
            histories = replace(histories, lost=histories.lost & np.isin(last, kept))
        histories = histories.on_occasions(kept)
        if not histories.animals:
            raise InputError(f"--occasions: {name} has no captures on these. Choose others.")
    if periods is None and histories.states is not None:
        periods = ",".join("1" * histories.occasions)
    if periods is None:
        return histories
    sizes = _period_sizes(periods, histories.occasions)
    period = tuple(index for index, size in enumerate(sizes) for _ in range(size))
    return replace(histories, periods=tuple(map(str, range(1, len(sizes) + 1))), period=period)


def _occasion_numbers(text: str, occasions: int, name: str) -> list[int]:
    numbers: set[int] = set()
    for part in map(str.strip, text.split(",")):
        match = _RANGE.fullmatch(part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= occasions:
            raise InputError(
                f"--occasions: {quoted(part)} is not among the {counted(occasions, 'occasion')} "
                f"of {name}. Number them from 1, as in 1-5,9."
            )
        numbers.update(range(first - 1, last))
    return sorted(numbers)


def _period_sizes(text: str, occasions: int) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    if not all(re.fullmatch("[1-9][0-9]{0,5}", part) for part in parts):
        raise InputError(
            f"--periods: can't read {quoted(text)}. Give each period's number of occasions, "
            "as in 5,5,4."
        )
    sizes = list(map(int, parts))
    if sum(sizes) != occasions:
        raise InputError(
            f"--periods: these add up to {counted(sum(sizes), 'occasion')}, but there are "
            f"{occasions}. Give each period's number of occasions, as in 5,5,4."
        )
    return sizes
