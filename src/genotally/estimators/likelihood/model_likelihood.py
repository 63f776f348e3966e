"""A model and a set of histories, put together as one likelihood."""

from dataclasses import dataclass

import numpy as np

from genotally.estimators.likelihood import closed_population, multistate, open_population, pradel
from genotally.estimators.likelihood.autodiff import ONE
from genotally.estimators.likelihood.checks import OPEN_TYPES, covariates_of, formula_of
from genotally.estimators.likelihood.covariates import CovariatePatterns, find_patterns
from genotally.estimators.likelihood.links import MOVE_LINK, RATE_LINK
from genotally.estimators.likelihood.objective import Objective
from genotally.estimators.likelihood.parameters import Parameter, ParameterAxes, add_parameter
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.estimate import NoEstimate
from genotally.model.histories import Histories
from genotally.model.settings.likelihood import RATES, LikelihoodSettings, Model

FULL_TYPES = ("full", "robust")
MOST_STATES = 12
_OWN_LINKS = {**dict.fromkeys(RATES, RATE_LINK), "psi": MOVE_LINK}


@dataclass(frozen=True, eq=False)
class Period:
    """Nodes for each pattern that was `caught` in a period; `unseen` (f0) in full likelihoods."""

    histories: Histories
    caught: Integers
    detected: Integers
    alpha: Integers
    unseen: Integers | None


class Likelihood:
    """`sizes` has the node of N in each period (None without animals), `survival` those of φ.

    `growth` has those of the ratio of N over each of `pradel.growth_spans`.
    """

    def __init__(self, model: Model, histories: Histories, settings: LikelihoodSettings) -> None:
        self.model, self.histories, self.settings = model, histories, settings
        self.is_open = model.type in OPEN_TYPES
        self.labels = histories.periods if self.is_open else ("",)
        self.period_of = np.array(histories.period if self.is_open else [0] * histories.occasions)
        self.patterns = find_patterns(histories, covariates_of(model))
        if model.type in FULL_TYPES:
            _require_strata(self.patterns)
        self._shares = self.patterns.animals / histories.animals
        # Of the animals, as patterns x states.
        self._state_shares: Floats = self._shares[:, None]
        self.growth: list[int] = []
        self.objective = Objective()
        self.graph = self.objective.graph
        self.parameters: dict[str, Parameter] = {}
        self.periods: list[Period] = []
        self._lost = np.zeros(histories.animals, bool) if histories.lost is None else histories.lost
        self.seen: Booleans = histories.caught @ np.equal.outer(
            self.period_of, range(len(self.labels))
        )
        self.alpha = self._by_period("alpha")[:, :, 0, 0] if model.mentions("alpha") else None
        if model.type == "multistate":
            self._between_states(multistate.States.of(histories))
        elif not model.uses_occasions:
            unreached = () if model.has_growth else (0,)
            self._between_periods(self._by_period("p", unreached=unreached)[:, :, 0, 0])
        elif self.is_open:
            self._between_periods(self._within_periods())
        else:
            self._within_periods()
        self._lab_trials()
        self.sizes = [self._size(period) for period in self.periods]
        self.survival = self._mean_survival() if self.is_open else []

    @property
    def sample_size(self) -> int:
        """For AICc: animals x occasions in each period, as in MARK; else captures or releases."""
        if not self.model.uses_occasions:
            return int(self.seen[:, : None if self.model.has_growth else -1].sum())
        return int(self.seen.sum(axis=0) @ np.bincount(self.period_of, minlength=len(self.labels)))

    def _add(self, name: str, layout: ParameterAxes) -> Integers:
        formula = formula_of(self.model, name)
        # The sine link reaches α = 1 smoothly, but would make a covariate's effect rise and fall.
        usual = "sine" if name == "alpha" and formula in ("1", ".", "period") else "logit"
        link = self.model.links.get(name, _OWN_LINKS.get(name, usual))
        fixed = tuple(self.model.fixed_values(name).items())
        self.parameters[name] = add_parameter(
            self.graph, name, formula, link, fixed, layout, self.patterns
        )
        return self.parameters[name].nodes

    def _by_period(self, name: str, classes: int = 1, unreached: tuple[int, ...] = ()) -> Integers:
        return self._add(name, ParameterAxes(self.labels, self.labels, classes, "", unreached))

    def _capture_nodes(self) -> tuple[Integers, Integers]:
        """p and c."""
        times = tuple(str(occasion + 1) for occasion in range(len(self.period_of)))
        periods = tuple(self.labels[period] for period in self.period_of)
        opening = tuple(np.unique(self.period_of, return_index=True)[1].tolist())
        classes = self.model.classes
        if not self.model.mentions("c"):
            both = self._add("p", ParameterAxes(times, periods, classes, "behaviour", opening))
            return both[:, :, :, 0], both[:, :, :, 1]
        first = self._add("p", ParameterAxes(times, periods, classes))
        again = self._add("c", ParameterAxes(times, periods, classes, "", opening))
        return first[:, :, :, 0], again[:, :, :, 0]

    def _within_periods(self) -> Integers:
        """Gives (p*, 1 - p*) x patterns x periods."""
        p, c = self._capture_nodes()
        shares = None
        if self.model.classes > 1:
            pi = self._by_period("pi", self.model.classes - 1)[:, :, :, 0]
            shares = closed_population.class_shares(self.graph, pi)
        detection = []
        for index in range(len(self.labels)):
            occasions = self.period_of == index
            nodes = closed_population.CaptureNodes(
                p[..., occasions],
                c[..., occasions],
                None if shares is None else shares[..., index],
                None if self.alpha is None else self.alpha[..., index],
            )
            detection.append(self._one_period(index, nodes))
        return np.stack(detection, axis=2)

    def _one_period(self, index: int, nodes: closed_population.CaptureNodes) -> Integers:
        seen, pattern = self.seen[:, index], self.patterns.of_animal
        histories = self.histories.in_period(index) if self.is_open else self.histories
        lost = self._lost & ~self.seen[:, index + 1 :].any(axis=1)
        if seen.any():
            closed_population.observe_histories(
                self.objective, nodes, histories.caught, pattern[seen], lost[seen]
            )
        missed = closed_population.never_caught(self.graph, nodes)
        present, caught = np.unique(pattern[seen], return_counts=True)
        unseen = None
        if self.model.type in FULL_TYPES:
            unseen = self.objective.add_unseen(missed[present], caught)
        detected = self.graph.complement(missed)
        if unseen is None:
            self.objective.observe(detected[present], -caught)
        alpha = np.full(len(present), ONE) if nodes.alpha is None else nodes.alpha[0, present]
        self.periods.append(Period(histories, caught, detected[present], alpha, unseen))
        return np.array([detected, missed])

    def _between_periods(self, detected: Integers) -> None:
        starts = self.labels[:-1]
        survived = self._survived(ParameterAxes(starts, starts))[:, :, 0]
        away = None
        if self.model.movement != "none":
            away = self._add("gamma", ParameterAxes(starts, starts, 1, "away", (0,)))[:, :, 0]
        nodes = open_population.OpenNodes(detected, survived, away, self.alpha)
        open_population.observe_periods(
            self.objective, nodes, self.seen, self.patterns.of_animal, self._lost
        )
        if self.model.has_growth:
            self._entries(detected, survived[0])

    def _over_intervals(self, rate: Integers) -> Integers:
        """From nodes per unit of time, with intervals on the last axis."""
        return self.graph.product(
            rate[..., None], np.array(self.settings.intervals or [1])[:, None]
        )

    def _survived(self, layout: ParameterAxes) -> Integers:
        """(φ, 1 - φ) x patterns x states x intervals, over each whole interval; with telemetry."""
        survived = self._add("phi", layout)[:, :, :, 0]
        if self.settings.intervals:
            lived = self._over_intervals(survived[0])
            survived = np.array([lived, self.graph.complement(lived)])
        for collars in self.settings.telemetry:
            each = survived[..., self.labels.index(collars.period)].reshape(2, -1)
            fates = self.graph.total(each, self._state_shares.ravel())
            self.objective.observe(fates, [collars.survived, collars.collared - collars.survived])
        return survived

    def _entries(self, detected: Integers, survived: Integers) -> None:
        starts = self.labels[:-1]
        name = "growth" if self.model.mentions("growth") else "recruitment"
        rate = self._add(name, ParameterAxes(starts, starts))[0, :, 0, 0]
        if name == "recruitment":
            rate = self.graph.sum_of_products((rate,), (self.parameters["phi"].nodes[0, :, 0, 0],))
        grown, pattern = self._over_intervals(rate), self.patterns.of_animal
        sizes = pradel.observe_entries(
            self.objective, detected, survived, grown, self.seen, pattern
        )
        ends = sizes[np.array(pradel.growth_spans(len(self.labels)))]
        self.growth = self.graph.product(ends, [-1, 1]).tolist()

    def _between_states(self, states: multistate.States) -> None:
        names, count, starts = states.names, len(states.names), self.labels[:-1]
        _require_states(count)
        pattern = self.patterns.of_animal
        animal, period = np.nonzero(states.codes >= 0)
        self._state_shares = np.zeros((len(self._shares), count))
        np.add.at(self._state_shares, (pattern[animal], states.codes[animal, period]), 1)
        self._state_shares /= len(animal)
        by_period = ParameterAxes(self.labels, self.labels, count, unreached=(0,), places=names)
        detected = self._add("p", by_period)[:, :, :, 0]
        survived = self._survived(ParameterAxes(starts, starts, count, places=names))
        routes = count * (count - 1)
        self._add("psi", ParameterAxes(starts, starts, routes, places=names, routes=True))
        odds = self.parameters["psi"]
        self.parameters["psi"], moved = multistate.transitions(self.graph, odds, count)
        nodes = multistate.StateNodes(detected, survived, moved)
        multistate.observe_states(self.objective, nodes, states.codes, pattern, self._lost)

    def _lab_trials(self) -> None:
        """A trial stands for the average animal, in its own period or else in all."""
        if self.alpha is None or None in self.model.fixed_values("alpha"):
            return
        for trial in self.settings.lab_trials:
            own = [
                trial.period not in self.labels or trial.period == label for label in self.labels
            ]
            shares = np.repeat(self._shares, sum(own)) / sum(own)
            results = self.graph.total(self.alpha[:, :, own].reshape(2, -1), shares)
            self.objective.observe(results, [trial.correct, trial.samples - trial.correct])

    def _size(self, period: Period) -> int | None:
        """α(f0 + M), or the sum of α / p* over the animals caught (Huggins 1989)."""
        if not len(period.caught):
            return None
        if period.unseen is None:
            each = self.graph.product(np.column_stack([period.alpha, period.detected]), [1, -1])
            return int(self.graph.total(each, period.caught))
        missed = self.graph.product(np.column_stack([period.alpha, period.unseen]))
        factors = np.concatenate([period.caught, np.ones(len(missed))])
        return int(self.graph.total(np.concatenate([period.alpha, missed]), factors))

    def _mean_survival(self) -> list[int]:
        """Over the animals caught."""
        phi = self.parameters["phi"]
        nodes = phi.nodes[0, :, :, 0].reshape(self._state_shares.size, -1).T
        alike = phi.design.shape[:2] == (1, 1)
        means = nodes[:, 0] if alike else self.graph.total(nodes, self._state_shares.ravel())
        return [int(node) for node in means]


def _require_states(count: int) -> None:
    if count < 2:
        raise NoEstimate(
            "needs states",
            "Movement needs two or more states: groups in the sample sheet, or letters in the "
            "histories of a MARK file.",
        )
    if count > MOST_STATES:
        raise NoEstimate("model too large", f"There are over {MOST_STATES} states. Join some.")


def _require_strata(patterns: CovariatePatterns) -> None:
    """A full likelihood has an f0 for each pattern, so each must be a known class of animal."""
    for name, variable in patterns.variables.items():
        measured = variable.levels is None and len(np.unique(variable.values)) > 2
        if measured or name in patterns.missing():
            raise NoEstimate(
                "needs huggins",
                f'"{name}" is a measurement or has missing values, which a full likelihood cannot '
                "use. Use the type huggins or robust_huggins.",
            )
