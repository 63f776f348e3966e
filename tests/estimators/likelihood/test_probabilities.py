"""Likelihoods against plain enumeration, and their derivatives against differences."""

import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.special import gammaln

from genotally.estimators.likelihood.model_likelihood import Likelihood
from genotally.estimators.likelihood.mt_alpha import CaptureTotals
from genotally.estimators.likelihood.objective import Penalty
from genotally.model.histories import Histories
from genotally.model.settings.likelihood import LikelihoodSettings, parse_model
from verification.simulated_histories import draw_captures, misidentify, observed

PERIOD = (0, 0, 1, 2, 2, 3)
INTERVALS = (1.0, 2.0, 0.5)
CLOSED = [
    "p(1)",
    "p(time + behaviour)",
    "p(time) c(trend)",
    "p(time + mixture)",
    "p(mixture) c(mixture) mixtures=3",
    "p(time) c(1) alpha(1)",
    "p(time + behaviour + mixture) alpha(1, logit)",
    "p(trend, sine) alpha=0.9 p[2]=0.3",
]
OPEN = [
    "p(time) phi(period)",
    "p(period) c(1) phi(1) gamma(period)",
    "p(time + mixture) pi(period) phi(period) gamma(period) emigration=markovian",
    "p(time) alpha(period) phi(trend)",
    "p(mixture + behaviour) alpha(1) gamma(away)",
]


def likelihood_of(text, rows, lost=None, **covariates):
    counts, table = np.array(rows), pd.DataFrame(covariates)
    if text.split()[0] in ("full", "huggins"):
        return Likelihood(
            parse_model(text), Histories(counts, table, lost=lost), LikelihoodSettings()
        )
    histories = Histories(counts, table, lost=lost, periods=tuple("abcd"), period=PERIOD)
    return Likelihood(parse_model(text), histories, LikelihoodSettings(intervals=INTERVALS))


def somewhere(likelihood):
    return np.random.default_rng(3).normal(0, 0.4, likelihood.graph.coefficients)


def all_histories(occasions):
    return [row for row in itertools.product((0, 1), repeat=occasions) if any(row)]


class Twin:
    """The same model, one animal and one hidden path at a time."""

    def __init__(self, likelihood, coefficients):
        logs = likelihood.graph.evaluate(coefficients).logs
        self.real = {name: np.exp(logs[p.nodes[0, 0]]) for name, p in likelihood.parameters.items()}
        self.period = np.array(likelihood.period_of)

    def alpha(self, period):
        return self.real["alpha"][0, 0, period] if "alpha" in self.real else 1.0

    def within(self, row, period, lost=False):
        occasions = np.flatnonzero(self.period == period)
        seen = [j for j in occasions if row[j]]
        sticks = [*self.real["pi"][:, 0, period], 1.0] if "pi" in self.real else [1.0]
        total, rest = 0.0, 1.0
        for kind, stick in enumerate(sticks):
            p, c = self.real["p"][kind, 0], self.real.get("c", self.real["p"])[kind, -1]
            if seen:
                chance = p[seen[0]] * math.prod(1 - p[j] for j in occasions if j < seen[0])
                later = [j for j in occasions if j > seen[0] and not (lost and j > seen[-1])]
                right = self.alpha(period) * math.prod(c[j] if row[j] else 1 - c[j] for j in later)
                chance *= right + (len(seen) == 1) * (1 - self.alpha(period))
            else:
                chance = math.prod(1 - p[occasions])
            total, rest = total + rest * stick * chance, rest * (1 - stick)
        return total

    def detected(self, period):
        if len(self.real["p"][0, 0]) < len(self.period):
            return self.real["p"][0, 0, period]
        return 1 - self.within([0] * len(self.period), period)

    def between(self, seen, lost):
        end = seen[-1] if lost else 3
        total = 0.0
        for path in itertools.product(("here", "away", "dead"), repeat=end - seen[0]):
            chance = 1.0
            for step, (old, new) in enumerate(itertools.pairwise(("here", *path)), seen[0]):
                phi = 0 if old == "dead" else self.real["phi"][0, 0, step] ** INTERVALS[step]
                gamma = (
                    self.real["gamma"][0, int(old == "away"), step] if "gamma" in self.real else 0
                )
                chance *= {"here": phi * (1 - gamma), "away": phi * gamma, "dead": 1 - phi}[new]
                found = self.detected(step + 1) * (new == "here")
                chance *= found if step + 1 in seen else 1 - found
            total += chance
        return self.alpha(seen[0]) * total + (len(seen) == 1) * (1 - self.alpha(seen[0]))

    def conditional(self, row, kind, lost=False):
        seen = sorted({self.period[j] for j, caught in enumerate(row) if caught})
        chance = 1.0 if kind == "huggins" else self.between(seen, lost)
        for period in seen if kind != "cjs" else ():
            chance *= self.within(row, period, lost and period == seen[-1]) / self.detected(period)
        return chance


CONDITIONAL = [
    *(f"huggins {text}" for text in CLOSED),
    *(f"robust_huggins {text}" for text in OPEN),
    "cjs p(period) phi(period)",
]


@pytest.mark.parametrize("text", CONDITIONAL)
def test_cells_equal_enumeration_and_sum_to_one(text):
    kind = text.split()[0]
    rows = all_histories(4 if kind == "huggins" else 6)
    if kind == "cjs":
        rows = [row for row in rows if not row[1] and not row[4]]
    totals = Counter()
    for row in rows:
        likelihood = likelihood_of(text, [row])
        point = somewhere(likelihood)
        chance = math.exp(likelihood.objective(point)[0])
        assert chance == pytest.approx(Twin(likelihood, point).conditional(row, kind))
        totals[likelihood.period_of[row.index(1)]] += chance
    assert list(totals.values()) == pytest.approx([1] * len(totals))


@pytest.mark.parametrize("text", CONDITIONAL)
def test_many_animals_with_losses_equal_enumeration(text):
    rng = np.random.default_rng(1)
    rows = rng.permutation(all_histories(6) * 2)[:70]
    lost = rng.random(len(rows)) < 0.3
    likelihood = likelihood_of(text, rows, lost)
    point = somewhere(likelihood)
    twin = Twin(likelihood, point)
    chances = [
        twin.conditional(row, text.split()[0], gone) for row, gone in zip(rows, lost, strict=True)
    ]
    assert likelihood.objective(point)[0] == pytest.approx(np.log(chances).sum())


@pytest.mark.parametrize("text", [*(f"full {t}" for t in CLOSED), *(f"robust {t}" for t in OPEN)])
def test_full_likelihood_is_the_multinomial_with_its_unseen_cell(text):
    rows = all_histories(6)[::2]
    likelihood = likelihood_of(text, rows)
    point = somewhere(likelihood)
    twin, logs = Twin(likelihood, point), likelihood.graph.evaluate(point).logs
    expected = 0.0
    for index, period in enumerate(likelihood.periods):
        f0 = math.exp(logs[period.unseen[0]])
        here = [row for row, seen in zip(rows, likelihood.seen, strict=True) if seen[index]]
        expected += gammaln(f0 + len(here) + 1) - gammaln(f0 + 1)
        expected += f0 * math.log(1 - twin.detected(index))
        expected += sum(math.log(twin.within(row, index)) for row in here)
        assert math.exp(logs[likelihood.sizes[index]]) == pytest.approx(
            twin.alpha(index) * (f0 + len(here))
        )
    if text.startswith("robust"):
        expected += sum(
            math.log(twin.between(list(np.flatnonzero(s)), False)) for s in likelihood.seen
        )
    assert likelihood.objective(point)[0] == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["huggins", "full", "robust_huggins"])
def test_a_covariate_in_every_parameter_splits_the_likelihood(kind):
    rows, sex = np.array(all_histories(6)), np.arange(63) % 3 == 0
    extra = " phi({0}) gamma({0})" if kind == "robust_huggins" else ""
    text = kind + " p({0}) c({0}) alpha({0}, logit)" + extra
    both = likelihood_of(text.format("sex"), rows, sex=np.where(sex, "M", "F"))
    point = somewhere(both)
    logs, expected = both.graph.evaluate(point).logs, 0.0
    for male in (0, 1):
        alone = likelihood_of(text.format("1"), rows[sex == male])
        own = np.zeros(alone.graph.coefficients)
        for name, parameter in both.parameters.items():
            yes, no = logs[parameter.nodes[:, male, 0, 0, -1]]
            own[alone.parameters[name].columns] = yes - no
        if kind == "full":
            own[-1] = logs[both.periods[0].unseen[male]]
        expected += alone.objective(own)[0]
    assert both.objective(point)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "full p(time + mixture) alpha(1)",
        "huggins p(mass + behaviour) alpha(mass)",
        "full p(1, log)",
        f"robust {OPEN[2]}",
        f"robust_huggins {OPEN[4]} phi(mass)",
    ],
)
def test_derivatives_equal_differences(text):
    likelihood = likelihood_of(text, all_histories(6), mass=np.arange(63) % 5)
    point = somewhere(likelihood) - ("log" in text)
    penalty = Penalty(likelihood.sizes[0], 4.0, 30.0)
    _, gradient, hessian = likelihood.objective(point, penalty)
    for index, step in enumerate(1e-5 * np.eye(len(point))):
        above, below = (likelihood.objective(point + sign * step, penalty) for sign in (1, -1))
        assert (above[0] - below[0]) / 2e-5 == pytest.approx(gradient[index], abs=1e-5)
        assert (above[1] - below[1]) / 2e-5 == pytest.approx(hessian[index], rel=1e-7, abs=1e-5)


def test_mt_alpha_equals_enumeration():
    """Three animals, each missed, read or misread on each of three occasions."""
    p, alpha = np.array([0.3, 0.5, 0.6]), 0.8
    chances = np.array([1 - p, p * alpha, p * (1 - alpha)])
    cells = Counter()
    fates = [(f, chances[f, range(3)].prod()) for f in itertools.product(range(3), repeat=3)]
    for animals in itertools.product(fates, repeat=3):
        rows = [tuple(int(x == 1) for x in fate) for fate, _ in animals if 1 in fate]
        for fate, _ in animals:
            rows += [tuple(int(k == j) for k in range(3)) for j in range(3) if fate[j] == 2]
        cells[tuple(sorted(rows))] += math.prod(chance for _, chance in animals)
    total = cells.pop(())
    for rows, expected in cells.items():
        captures = CaptureTotals.of(Histories(np.array(rows)))
        n = captures.per_occasion
        repeats = Counter(row for row in rows if sum(row) > 1).values()
        chance = np.exp(captures.log_terms(*captures.log_ways(3, 0), np.array([1 - alpha]))).sum()
        chance *= (p**n * (1 - p) ** (3 - n)).prod() / math.prod(map(math.factorial, repeats))
        assert chance == pytest.approx(expected)
        total += chance
    assert total == pytest.approx(1)


@pytest.mark.parametrize("size", [1500, 2500, 3000, 3600, 9000])
def test_mt_alpha_keeps_its_precision_in_a_large_study(size):
    rng = np.random.default_rng(1)
    captures = CaptureTotals.of(
        observed(misidentify(draw_captures(3000, 4, [0.1, 0.4, 0.3, 0.2], rng), 0.9, rng))
    )
    n, ways = captures.per_occasion, np.zeros(1)
    for caught, singles in zip(n, captures.singles, strict=True):
        summed = np.full(len(ways) + singles, -np.inf)
        for g in range(singles + 1):
            own = (
                gammaln(size - caught + g + 1)
                - gammaln([size - caught + 1, g + 1, singles - g + 1]).sum()
            )
            summed[g : g + len(ways)] = np.logaddexp(summed[g : g + len(ways)], ways + own)
        ways = summed
    ghosts = np.arange(max(captures.genotypes - size, 0), len(ways))
    ways = ways[ghosts] + gammaln(size + 1) - gammaln(size - captures.genotypes + ghosts + 1)
    ways += (n * np.log(n / size) + (size - n) * np.log1p(-n / size)).sum()
    height, alpha, _ = captures.profile(size)
    errors = np.append(1 - alpha, np.linspace(0, 0.6, 200))
    heights = np.logaddexp.reduce(captures.log_terms(ghosts, ways, errors), axis=1)
    assert height == pytest.approx(heights[0], abs=1e-6)
    assert height > heights.max() - 1e-3
