"""The options of `genotally estimate`, as settings and as a choice of occasions."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from genotally.estimators.registry import check_methods
from genotally.formats.settings.settings_file import load_settings
from genotally.formats.wording import counted, quoted
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.likelihood import parse_model

_RANGE = re.compile(r"([0-9]{1,6})(?:\s*[-–]\s*([0-9]{1,6}))?")


def estimation_settings(
    path: Path | None, methods: Sequence[str], models: Sequence[str]
) -> EstimationSettings:
    """--method replaces the file's methods, and --model adds to its models."""
    settings = load_settings(path, EstimationSettings) if path else EstimationSettings()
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


def chosen_occasions(
    histories: Histories, occasions: str | None, periods: str | None, name: str
) -> Histories:
    """The periods divide the occasions that are kept."""
    if occasions is not None:
        kept = _occasion_numbers(occasions, histories.occasions, name)
        if histories.lost is not None:
            # A loss belongs to the last capture, which may be left out.
            last = histories.occasions - 1 - histories.caught[:, ::-1].argmax(axis=1)
            histories = replace(histories, lost=histories.lost & np.isin(last, kept))
        histories = histories.on_occasions(kept)
        if not histories.animals:
            raise InputError(f"--occasions: {name} has no captures on these. Choose others.")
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
