"""The listing's pages that use trap coordinates: movements, uniformity and density."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from genotally.capture.layout import chi_square, figure, heading, number, series, table, wrapped
from genotally.capture.methods import Method, estimate_page, no_estimate, whole_animals
from genotally.capture.summary import Summary
from genotally.estimators.closed.assumptions import SIGNIFICANT
from genotally.estimators.closed.density import Density, NestedGrids, fit_density, nested_grids
from genotally.estimators.closed.trap_grid import Subgrid, TrapCaptures, uniform_density_tests
from genotally.model.arrays import Integers
from genotally.model.estimate import NoEstimate


@dataclass(frozen=True)
class GridPlan:
    grids: tuple[Subgrid, ...]
    spacing: float
    conversion: float


def movement_page(captures: TrapCaptures) -> list[str]:
    lines = heading("Distances between successive captures, in trap spacings")
    moves = captures.moves()
    if not moves:
        return [*lines, "No animal was recaptured."]

    def row(label: object, animals: Sequence[np.ndarray]) -> list[object]:
        longest = np.array([distances.max() for distances in animals])
        se = longest.std(ddof=1) / math.sqrt(len(longest)) if len(longest) > 1 else math.nan
        values = np.concatenate(animals).mean(), longest.max(), longest.mean(), se
        return [label, len(animals), *(number(value, 3) for value in values)]

    rows = [
        row(count + 1, [distances for distances in moves if len(distances) == count])
        for count in sorted({len(distances) for distances in moves})
    ]
    header = "Times caught", "Animals", "Mean", "Longest", "Mean of each one's longest", "SE"
    return lines + table(header, [*rows, row("All", moves)])


def uniformity_page(per_trap: Integers, subject: str) -> list[str]:
    lines = heading("Uniform density test", "It assumes a full rectangle of traps.", subject)
    rows = ((f"Row {index}", row) for index, row in enumerate(per_trap, start=1))
    lines += ["Captures at each trap", *series(("Column", range(1, per_trap.shape[1] + 1)), *rows)]
    if not per_trap.any():
        return [*lines, "Not performed: there are no captures."]
    for name, counts in uniform_density_tests(per_trap).items():
        terms = (counts.observed - counts.expected) ** 2 / counts.expected
        lines.append(f"By {name}" + (", from the outside in" if name == "ring" else ""))
        lines += series(
            (name.capitalize(), range(1, len(terms) + 1)),
            ("Observed", (f"{value:.0f}" for value in counts.observed)),
            ("Expected", (f"{value:.3f}" for value in counts.expected)),
            ("Chi-square", (f"{value:.3f}" for value in terms)),
        )
        lines += [chi_square(counts.test), ""]
    return lines


def density_pages(
    method: Method, captures: TrapCaptures, plan: GridPlan, subject: str, verbose: bool
) -> list[str]:
    lines, fits = [], {}
    for grid in plan.grids:
        data = Summary.of(captures.within(grid).histories)
        fit = method.fit(data)
        lines += estimate_page(method, data, fit, f"Grid {grid}. {subject}", verbose)
        if fit.ok:
            fits[grid] = fit
    lines += heading(f"Density and boundary strip width from {method.title}", subject)
    for grid in plan.grids:
        if grid not in fits:
            lines.append(f"Grid {grid} has no estimate, and is left out.")
    if len(fits) < 2:
        return lines + no_estimate("too few grids", "At least two grids need an estimate.")
    # CAPTURE fits the estimates as it prints them.
    sizes = np.array([whole_animals(fit.estimate) for fit in fits.values()], dtype=float)
    errors = np.array([fit.se for fit in fits.values()])
    nested = nested_grids(list(fits), sizes, errors, plan.spacing, plan.conversion)
    lines += _naive_densities(nested, plan)
    try:
        return lines + _density_fit(nested, fit_density(nested))
    except NoEstimate as refusal:
        return lines + no_estimate(refusal.status, refusal.reason)


def _naive_densities(nested: NestedGrids, plan: GridPlan) -> list[str]:
    columns = nested.naive, nested.perimeter / nested.area, math.pi / nested.area
    rows = (
        (index, f"{naive:.5g}", f"{edge:.3g}", f"{corners:.3g}")
        for index, (naive, edge, corners) in enumerate(zip(*columns, strict=True), start=1)
    )
    return [
        figure("Grids", len(nested.area)),
        figure("Distance between traps", f"{plan.spacing:g}"),
        figure("Squared units of distance in a unit of area", f"{plan.conversion:g}"),
        "",
        *table(("Grid", "Naive density", "Perimeter/area", "Pi/area"), rows),
        "",
    ]


def _density_fit(nested: NestedGrids, fit: Density) -> list[str]:
    fitted = fit.density * nested.enlargement(fit.strip)
    pairs = enumerate(zip(nested.naive, fitted, strict=True), start=1)
    varies = np.ptp(fitted) > 0 and np.ptp(nested.naive) > 0
    correlation = np.corrcoef(nested.naive, fitted)[0, 1] if varies else math.nan
    z, covariance = fit.strip / fit.strip_se, nested.covariance(fit.strip)
    doubts = {
        "The model fits badly, so this density is doubtful and its standard error too small.": (
            fit.goodness.p < SIGNIFICANT
        ),
        "The strip width is held at zero, its least value.": not fit.strip,
        "The standard error exceeds the density: these grids say little.": (
            fit.density_se > fit.density
        ),
    }
    return [
        *table(("Grid", "Naive", "Fitted"), ((i, f"{y:.5g}", f"{f:.5g}") for i, (y, f) in pairs)),
        figure("Correlation of naive and fitted densities", number(correlation, 5)),
        "",
        f"Density {fit.density:.5g}, standard error {fit.density_se:.4g}",
        f"Strip width {fit.strip:.4g}, standard error {fit.strip_se:.4g}",
        f"Correlation of the two {fit.correlation:.4f}",
        f"Is the strip wider than zero? z = {z:.4f}, P = {ndtr(-z):.4f}",
        "",
        "Covariance of the naive densities",
        *series(
            *(
                (f"{i + 1:>4}", (f"{v:.4g}" for v in row[: i + 1]))
                for i, row in enumerate(covariance)
            )
        ),
        "Goodness of fit",
        chi_square(fit.goodness),
        *wrapped(" ".join(doubt for doubt, applies in doubts.items() if applies)),
    ]
