"""`task simulate`: its card, its replicates and its summary tables."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from genotally.capture.cards import Line, Word, options, to_number
from genotally.capture.layout import figure, heading, number, table, wrapped
from genotally.capture.methods import (
    METHODS,
    Method,
    appropriate_model,
    estimate_page,
    suggested_method,
)
from genotally.capture.selection_pages import selection_page
from genotally.capture.summary import Summary
from genotally.estimators.closed.selection import SUGGESTED
from genotally.formats.wording import quoted
from genotally.model import limits
from genotally.model.estimate import Estimate
from genotally.model.seeds import generator
from genotally.simulate.trapping import (
    Beta,
    Classes,
    Trapping,
    Value,
    draw_histories,
    mean_with_limits,
)

_FLAGS = (*METHODS, "appropriate", "print", "profile", "time", "animal", "varying")
# Each setting's default, least and greatest value.
_COUNTS = {
    "seed": (1234567, 0, 2**53),
    "population": (400, 1, limits.SAMPLES),
    "occasions": (7, 2, limits.OCCASIONS),
    "replications": (50, 1, 1_000_000),
}


@dataclass(frozen=True)
class Simulation:
    """Without a `method`, model selection chooses one for each replicate."""

    design: Trapping
    seed: int
    replications: int
    method: Method | None
    print_each: bool
    profile: bool


def read_simulation(start: Line, card: Sequence[Word]) -> Simulation:
    named = options(card, _FLAGS, (*_COUNTS, "heterogeneity", "behavior", "time", "data"))
    seed, population, occasions, replications = (
        named[name].whole(least, most) if name in named else default
        for name, (default, least, most) in _COUNTS.items()
    )
    cure = "Simulate fewer animals or occasions."
    limits.require_within(population * occasions, limits.SAMPLE_LOCI, "cells", start.place, cure)
    methods = [method for keyword, method in METHODS.items() if keyword in named]
    if len(methods) + ("appropriate" in named) > 1:
        raise start.error("a simulation takes one estimator. Repeat the task for each.")
    if "heterogeneity" not in named and "time=" not in named:
        raise start.error("give the chance of capture, as in heterogeneity=100,0.2, or with time=.")
    design = Trapping(
        population,
        occasions,
        _animal_classes(named.get("heterogeneity"), population, most=1.0),
        _animal_classes(named.get("behavior"), population, most=math.inf),
        _times(named.get("time="), occasions, math.inf if "heterogeneity" in named else 1.0),
        time_varying="time" in named,
        animal_varying="animal" in named,
    )
    method = methods[0] if methods else None
    return Simulation(design, seed, replications, method, "print" in named, "profile" in named)


def _items(word: Word) -> list[str]:
    """As Fortran reads a list, 3*0.2 is three times 0.2."""
    items = []
    for item in re.findall(r"(?:\d+\*)?beta\s*\([^)]*\)|[^\s,]+", (word.value or "").lower()):
        repeated = re.fullmatch(r"(\d{1,4})\*(.+)", item, re.DOTALL)
        items += [repeated[2]] * int(repeated[1]) if repeated else [item]
    return items


def _value(word: Word, text: str, most: float) -> Value:
    allowed = "from 0 to 1" if most == 1 else "of 0 or more"
    if not text.startswith("beta"):
        if not 0 <= to_number(text) <= most:
            raise word.error(f"has {quoted(text)}, where a number {allowed} belongs.")
        return to_number(text)
    numbers = [to_number(part) for part in re.findall(r"[^\s,()]+", text[4:])]
    beta = Beta(*numbers) if len(numbers) in (2, 4) else None
    if not (beta and beta.alpha > 0 and beta.beta > 0 and 0 <= beta.low <= beta.high <= most):
        raise word.error(f"needs beta(a,b,low,high), with a and b above 0 and limits {allowed}.")
    return beta


def _animal_classes(word: Word | None, population: int, most: float) -> Classes:
    if word is None:
        return ()
    items = _items(word)
    if len(items) == 1:
        return ((population, _value(word, items[0], most)),)
    sizes = [to_number(text) for text in items[::2]]
    if len(items) % 2 or not all(size >= 0 and size.is_integer() for size in sizes):
        raise word.error("must be pairs of a number of animals and their value.")
    if sum(sizes) != population:
        raise word.error(f"covers {sum(sizes):.0f} animals, but the population is {population}.")
    pairs = zip(sizes, items[1::2], strict=True)
    return tuple((int(size), _value(word, text, most)) for size, text in pairs)


def _times(word: Word | None, occasions: int, most: float) -> Classes:
    if word is None:
        return ()
    items = _items(word)
    if len(items) not in (1, occasions):
        raise word.error(f"has {len(items)} values for {occasions} occasions. Give one for each.")
    return tuple((occasions // len(items), _value(word, text, most)) for text in items)


def simulation_pages(task: Simulation) -> list[str]:
    lines = _description(task)
    fits: dict[str, list[Estimate | None]] = {model: [] for model in SUGGESTED}
    for replicate in range(1, task.replications + 1):
        histories = draw_histories(task.design, generator(task.seed, "trapping", replicate))
        model = task.method.model if task.method else appropriate_model(histories)
        method, data = task.method or suggested_method(model), Summary.of(histories)
        fit = method.fit(data) if method else None
        if task.print_each:
            subject = f"Replicate {replicate}."
            lines += selection_page(histories, subject)
            lines += estimate_page(method, data, fit, subject) if method and fit else []
        fits[model].append(_profiled(fit) if fit and task.profile else fit)
    if task.method:
        fits = {task.method.model: fits[task.method.model]}
    return lines + _summary_tables(fits, task)


def _profiled(fit: Estimate) -> Estimate:
    lower = fit.details.get("profile_lower", fit.lower)
    return replace(fit, lower=lower, upper=fit.details.get("profile_upper", fit.upper))


def _description(task: Simulation) -> list[str]:
    design = task.design
    lines = [
        *heading("Simulation"),
        figure("Seed", task.seed),
        figure("Population", design.population),
        figure("Occasions", design.occasions),
        figure("Replications", task.replications),
        f"Estimator: {task.method.title if task.method else 'as chosen by model selection'}",
        f"Intervals: {'profile likelihood where there is one' if task.profile else 'log-normal'}",
    ]
    effects = (
        ("Heterogeneity, by animals", design.heterogeneity, design.time_varying),
        ("Behaviour, by animals", design.behaviour, design.time_varying),
        ("Time, by occasions", design.time, design.animal_varying),
    )
    for name, classes, redrawn in effects:
        values = ", ".join(f"{count} at {value}" for count, value in classes) or "none"
        again = redrawn and any(isinstance(value, Beta) for _, value in classes)
        lines += wrapped(f"{name}: {values}{', drawn for each animal and occasion' * again}")
    return lines


def _summary_tables(fits: dict[str, list[Estimate | None]], task: Simulation) -> list[str]:
    """The total leaves out Mtbh, which has no estimator, and the fits that failed."""
    tried: list[Estimate | None] = [fit for each in fits.values() for fit in each if fit]
    points, intervals = [], []
    for model, each in {**fits, "Total": tried}.items():
        good = [fit for fit in each if fit and fit.ok]
        failures = sum(not fit.ok for fit in each if fit)
        times = len(good) if model == "Total" else len(each)
        covered = sum(fit.lower <= task.design.population <= fit.upper for fit in good)
        sizes, lengths = [fit.estimate for fit in good], [fit.upper - fit.lower for fit in good]
        points.append([model, times, _percent(times, task.replications), failures, *_spread(sizes)])
        intervals.append(
            [model, covered, _percent(covered, len(good)), failures, *_spread(lengths)]
        )
    common = "Percent", "Failures", "Mean", "SD", "Lower", "Upper"
    return [
        *heading("Simulation results", "Lower and Upper are 95% limits of the mean."),
        "Estimates",
        *table(("Model", "Selected", *common), points),
        "",
        "Intervals: how many cover the true size, and their lengths",
        *table(("Model", "Covering", *common), intervals),
    ]


def _percent(part: int, whole: int) -> str:
    return number(100 * part / whole if whole else math.nan, 2)


def _spread(values: Sequence[float]) -> list[str]:
    return [number(value, 2) for value in mean_with_limits(values)]
