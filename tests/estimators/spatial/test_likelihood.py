"""The fit beside a plain twin: the likelihood of Borchers and Efford (2008), written out."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logsumexp

from genotally.model.spatial import Mask


def predictor(coefficients, parameter, variables):
    """Terms are read from their names, such as `sex[M]:bk`."""
    total = 0.0
    for (own, term), value in coefficients.items():
        if own == parameter:
            for factor in term.split(":"):
                name, _, level = factor.rstrip("]").partition("[")
                value = value * (variables[name] == level if level else variables[name])
            total = total + value
    return total


def log_chance(coefficients, survey, detector, shape, counts, variables):
    """By cell, of one animal's `counts` (occasions x detectors), less terms free of parameters."""
    sites = survey.detectors
    distance = np.linalg.norm(survey.habitat.places[:, None] - sites.places, axis=2)
    variables = variables | {name: column.to_numpy() for name, column in sites.covariates.items()}
    total = 0.0
    for time, (found, effort) in enumerate(zip(counts, variables["effort"], strict=True)):
        before = counts[:time].any(axis=0)
        now = variables | {"t": str(time + 1), "trend": time, "b": before.any(), "bk": before}
        scaled = distance / np.exp(predictor(coefficients, "sigma", now))
        fall = np.exp(-(scaled**2) / 2 if shape.endswith("HN") else -scaled)
        if shape in ("HN", "EX"):
            hazard = -np.log1p(-expit(predictor(coefficients, "g0", now)) * fall) * effort
        else:
            hazard = np.exp(predictor(coefficients, "lambda0", now)) * fall * effort
        here, every = hazard[:, found > 0], hazard.sum(axis=1)
        if detector == "count":
            total += np.log(here) @ found[found > 0] - every
        elif detector == "proximity":
            total += np.log(-np.expm1(-here)).sum(axis=1) - hazard[:, found == 0].sum(axis=1)
        else:
            total += np.log(-np.expm1(-every) * here[:, 0] / every) if found.any() else -every
        total -= np.log(effort[found > 0]) @ found[found > 0]
    return total


def log_likelihood(coefficients, survey, captures, detector, shape):
    effort, mask = survey.detectors.effort.T, survey.habitat
    counts = np.zeros((len(captures.sex), *effort.shape))
    np.add.at(counts, (captures.animal, captures.occasion, captures.detector), 1)
    sexes = "FM" if any("sex" in term for _, term in coefficients) else [""]
    groups = [""] if captures.groups is None else sorted(set(captures.groups) - {""})
    total = 0.0
    for index, period in enumerate(survey.periods or [""]):
        own = np.array(survey.period or [0] * len(effort)) == index
        seen = {animal: [] for animal in np.flatnonzero(counts[:, own].any(axis=(1, 2)))}
        for sex, group in itertools.product(sexes, groups):
            known = {"Intercept": 1, "period": period, "sex": sex, "group": group}
            known |= {"effort": effort[own], "forest": mask.covariates["forest"].to_numpy()}
            log_animals = predictor(coefficients, "D", known) + np.log(mask.cell_km2)
            model = coefficients, survey, detector, shape
            total -= np.sum(
                np.exp(log_animals) * -np.expm1(log_chance(*model, 0 * counts[0, own], known))
            )
            for animal, ways in seen.items():
                of_sex = not sex or captures.sex[animal] in (-1, "FM".index(sex))
                if of_sex and (not group or captures.groups[animal] in ("", group)):
                    ways.append(log_animals + log_chance(*model, counts[animal, own], known))
        total += sum(map(logsumexp, seen.values()))
    return total


def assert_same_maximum(result, survey, captures):
    """The same value, and along random lines no slope and the curvature of the standard errors."""
    table = result.coefficients.set_index(["parameter", "term"])

    def twin(shift):
        coefficients = (table["estimate"] + shift).to_dict()
        with np.errstate(divide="ignore"):
            return log_likelihood(
                coefficients, survey, captures, result.detector, result.best.detection
            )

    top = twin(0)
    assert result.models["log_likelihood"][0] == pytest.approx(top, abs=1e-4)
    step = 0.01 * table["se"] * np.random.default_rng(1).normal(size=len(table))
    above, below = twin(step), twin(-step)
    assert abs(above - below) < 0.05 * (2 * top - above - below)
    return table, twin


@pytest.mark.parametrize(
    ("detector", "model"),
    [
        *itertools.product(("proximity", "multi", "count"), ("HHN", "HEX", "HN", "EX")),
        ("proximity", "lambda0(bk) sigma(b)"),
        ("proximity", "HEX lambda0(t + lure)"),
        ("proximity", "HN g0(sex*bk) sigma(sex)"),
        ("multi", "lambda0(b + trend)"),
        ("multi", "EX g0(bk + height) sigma(sex)"),
        ("count", "lambda0(b + bk) sigma(lure)"),
        ("count", "D(forest*sex) lambda0(sex)"),
    ],
)
def test_each_detector_shape_and_term(surveys, detector, model):
    survey, captures = surveys.simulate(detector, side=4, rate=0.3)
    result = surveys.fit(survey, captures, model)
    assert result.detector == detector
    assert_same_maximum(result, survey, captures)


@pytest.mark.parametrize(
    "model", ["HHN", "D(1) lambda0(period + bk)", "D(period + group) sigma(group + sex)"]
)
def test_periods_and_groups_share_what_the_model_says(surveys, model):
    survey, captures = surveys.simulate(side=4, periods=2)
    groups = np.resize(np.array(["adult", "young", "adult", "young", ""]), len(captures.sex))
    captures = replace(captures, groups=groups)
    assert_same_maximum(surveys.fit(survey, captures, model), survey, captures)


@pytest.mark.parametrize(
    ("detector", "model"), [("proximity", "HN g0(bk)"), ("multi", "D(forest)"), ("count", "D(sex)")]
)
def test_standard_errors_are_those_of_the_twins_curvature(surveys, detector, model):
    survey, captures = surveys.simulate(detector, side=3, rate=0.4)
    table, twin = assert_same_maximum(surveys.fit(survey, captures, model), survey, captures)
    steps, top = 1e-3 * np.eye(len(table)), twin(0)
    bends = np.zeros_like(steps)
    for i, j in itertools.combinations_with_replacement(range(len(table)), 2):
        bends[i, j] = bends[j, i] = twin(steps[i] + steps[j]) + twin(-steps[i] - steps[j]) - 2 * top
    alone = np.diag(bends) / 4
    hessian = (bends - alone - alone[:, None]) / 2e-6
    assert table["se"].tolist() == pytest.approx(np.diag(np.linalg.inv(-hessian)) ** 0.5, rel=2e-3)


def test_leaving_out_far_cells_loses_no_long_move(surveys):
    """One more detector, 20 sigma away, catches an animal of the grid."""
    survey, captures = surveys.simulate(side=4)
    sites, cells = survey.detectors, surveys.grid(-400, 3000, 70)
    cells = cells[cells[:, 1] < 900]
    places = np.vstack([sites.places[:-1], [2450, 0]])
    forest = survey.habitat.covariates.reindex(range(len(cells)), fill_value=0.0)
    survey = replace(
        survey, detectors=replace(sites, places=places), habitat=Mask(cells, 70.0, forest)
    )
    assert_same_maximum(surveys.fit(survey, captures, "HHN"), survey, captures)
