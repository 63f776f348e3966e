"""What each estimator shows between its data and its result."""

import math

import numpy as np

from genotally.capture.layout import chi_square, figure, number, series, table, wrapped
from genotally.capture.summary import Summary
from genotally.estimators.closed.burnham import fit_burnham
from genotally.estimators.closed.chao import coverage_variants
from genotally.estimators.closed.jackknife import HIGHEST_ORDER, coefficients, jackknife_orders
from genotally.estimators.closed.removal import removal_models
from genotally.estimators.intervals import logit_limits
from genotally.model.estimate import Z_95, Estimate


def mean_probability(data: Summary, fit: Estimate) -> list[str]:
    p = (data.captures or 0) / (data.occasions * fit.estimate)
    return [figure("Mean probability of capture, p", f"{p:.4f}")]


def occasion_probabilities(data: Summary, fit: Estimate) -> list[str]:
    p = data.per_occasion / fit.estimate
    return series(("p(j)", (f"{value:.2f}" for value in p))) if len(p) else []


def jackknife(data: Summary, fit: Estimate) -> list[str]:
    weights = coefficients(data.occasions)[:, :HIGHEST_ORDER]
    orders = jackknife_orders(data.frequencies)
    errors = np.sqrt(np.maximum(orders.variances, 0.0))
    rows = [
        (k, f"{n:.1f}", f"{se:.2f}", f"{n - Z_95 * se:.1f}", f"{n + Z_95 * se:.1f}", f"{test:.3f}")
        for k, (n, se, test) in enumerate(
            zip(orders.sizes, errors, orders.chi_squares, strict=True), start=1
        )
    ]
    header = "Order", "N", "SE", "Lower", "Upper", "Chi-square against next"
    return [
        "Jackknife coefficients of f(i)",
        *table(
            ["i", *(f"Order {k + 1}" for k in range(len(weights)))],
            ([i + 1, *(f"{value:.3f}" for value in row)] for i, row in enumerate(weights.T)),
        ),
        "",
        *table(header, [(0, data.caught, "", "", "", ""), *rows]),
        "",
        *mean_probability(data, fit),
    ]


def zippin(data: Summary, fit: Estimate) -> list[str]:
    labels = {"p": "Probability of first capture, p", "c": "Probability of recapture, c"}
    return [figure(labels[key], f"{fit.details[key]:.6f}") for key in labels if key in fit.details]


def removal(data: Summary, fit: Estimate) -> list[str]:
    lines = ["Models in which the mean p of first capture is constant from occasion k on"]
    for model in removal_models(data.new):
        test, flat = model.goodness, math.isinf(model.peak.upper)
        goodness = f"chi-square {test.statistic:.2f}, P = {test.p:.4f}"
        lines.append(
            f"k = {model.k}: N {model.peak.size:.2f}, SE {number(model.variance**0.5, 2)}, "
            f"{goodness if test.performed else 'fit not tested'}{', flat likelihood' * flat}"
        )
        lines += series(("  p(j)", (f"{value:.3f}" for value in model.p)))
    return [*lines, "", figure("Model chosen, k", int(fit.details["k"]))]


def darroch(data: Summary, fit: Estimate) -> list[str]:
    """Also the standard error that CAPTURE prints, so that an old listing can be traced."""
    size, lines = fit.estimate, occasion_probabilities(data, fit)
    if size > data.caught:
        ratios = size / (size - data.per_occasion)
        information = size / (size - data.caught) + data.occasions - 1 - float(ratios.sum())
        if information > 0:
            old = f"{math.sqrt(size / information):.4f}"
            lines += wrapped(f"CAPTURE's variance formula, which runs low, gives an SE of {old}.")
    return lines


def coverage(data: Summary, fit: Estimate) -> list[str]:
    variants = coverage_variants(data.histories) if data.histories else []
    rows = [
        (index, f"{each.variation:.4f}", f"{each.size:.2f}", f"{max(each.variance, 0) ** 0.5:.2f}")
        if data.caught <= each.size < math.inf
        else (index, "-", "-", "-")
        for index, each in enumerate(variants, start=1)
    ]
    lines = table(("Variant", "Squared CV", "N", "SE"), rows)
    return [*lines, "", *occasion_probabilities(data, fit)]


def burnham(data: Summary, fit: Estimate) -> list[str]:
    model = fit_burnham(data.per_occasion, data.new)
    variances = np.diag(model.covariance)
    errors = np.sqrt(np.where(variances > 0, variances, math.nan))
    rows = []
    for index, (p, se) in enumerate(zip(model.p, errors, strict=False), start=1):
        limits = logit_limits(p, se) if p else [math.nan] * 2
        rows.append(_parameter(f"p({index})", p, se, *limits))
    theta = Estimate.lognormal(model.theta, float(errors[-2] ** 2), floor=0.0)
    rows += [
        _parameter(name, each.estimate, each.se, each.lower, each.upper)
        for name, each in (("theta", theta), ("N", fit))
    ]
    return [
        "The probability of recapture is p to the power 1/theta.",
        *table(("Parameter", "Estimate", "SE", "CV", "Lower", "Upper"), rows),
        "",
        "Goodness of fit",
        chi_square(model.goodness),
    ]


def _parameter(name: str, value: float, se: float, lower: float, upper: float) -> list[str]:
    variation = number(se / value if value else math.nan, 3)
    return [name, f"{value:.4f}", number(se, 3), variation, number(lower, 4), number(upper, 4)]


def burnham_covariance(data: Summary) -> list[str]:
    model = fit_burnham(data.per_occasion, data.new)
    names = [*(f"p({j + 1})" for j in range(data.occasions)), "theta", "N"]
    rows = zip(names, ([f"{value:.3g}" for value in row] for row in model.covariance), strict=True)
    return ["", "Covariance matrix", *series(("", names), *rows)]
