"""Closed likelihood models against MARK and VGAM, and misidentification models by simulation."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from figures import NO_SHARED_DATA, SHARED, Figure, NotRun
from genotally.estimators.estimator import Options
from genotally.estimators.likelihood.model_result import fit_model
from genotally.estimators.likelihood.suite import fit_models
from genotally.estimators.pooling import fit_once
from genotally.estimators.registry import find_estimator
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.likelihood import parse_model
from verification.sampling_error import around, least_coverage, least_share, most_share
from verification.simulated_histories import draw_captures, misidentify, observed

SETTINGS = EstimationSettings()
# That of the test behind the warning of heterogeneity: how often it fires where capture is even.
WARNING_LEVEL = 0.2

# The peers' names for their models, up to any remark.
PEER_MODELS = {
    "Closed M0": "full p(1)",
    "Closed Mt": "full p(time)",
    "Closed Mb": "full p(1) c(1)",
    "Closed Mh2": "full p(mixture)",
    "Huggins M0": "p(1)",
    "Huggins Mt": "p(time)",
    "Huggins Mb": "p(1) c(1)",
    "Huggins Mtb additive": "p(time + behaviour)",
    "Huggins Mh sex+weight": "p(sex + weight)",
    "Huggins Mbh sex+weight": "p(behaviour + sex + weight)",
    "Huggins Mbh sex+adult+weight": "p(behaviour + sex + adult + weight)",
    "Huggins Mth sex+weight": "p(time + sex + weight)",
    "Huggins Mtbh sex+weight": "p(time + behaviour + sex + weight)",
}


def public_histories(name: str) -> Histories:
    table = pd.read_csv(SHARED / "data/histories" / name / "histories.csv", index_col="id")
    if "freq" in table:
        table = table.loc[table.index.repeat(table.pop("freq").abs())]
    captures = table.filter(regex=r"^o\d+$")
    return Histories(
        captures.to_numpy(), table.drop(columns=captures.columns).reset_index(drop=True)
    )


def peer_results(peer: str) -> pd.DataFrame:
    table = pd.read_csv(SHARED / "reference/estimates.csv")
    return table[table["peer"].str.startswith(peer)]


def likelihood_peers(quick: bool) -> Iterator[Figure | NotRun]:
    if not SHARED.is_dir():
        yield NO_SHARED_DATA
        return
    for peer, tolerance in (("MARK", 0.01), ("VGAM", 0.05)):
        gaps = []
        for row in peer_results(peer).itertuples():
            model = parse_model(PEER_MODELS[row.model.split(";")[0].split(" (")[0]])
            outcome = fit_model(model, public_histories(row.dataset), SETTINGS)
            size = outcome.estimates[0]
            ours = size.estimate, outcome.log_likelihood, size.lower, size.upper
            gaps.append(np.abs(np.subtract(ours, (row.estimate, row.loglik, row.lower, row.upper))))
        worst, label = np.max(gaps, axis=0), f"{peer}, {len(gaps)} fits: largest difference in"
        yield Figure(f"{label} N", worst[0], high=tolerance)
        yield Figure(f"{label} log-likelihood", worst[1], high=0.01)
        if peer == "MARK":
            yield Figure(f"{label} a confidence limit", worst[2:].max(), high=0.01)


def studies(count: int, animals: int, p: float, alpha: float) -> list[Histories]:
    """Five occasions, with an error possible at every capture."""
    rng = generator(1, "misidentification", animals, p, alpha)
    return [
        observed(misidentify(draw_captures(animals, 5, p, rng), alpha, rng)) for _ in range(count)
    ]


def fits(methods: Sequence[str], data: list[Histories], **keys: object) -> list[Estimate]:
    options = Options(EstimationSettings(**keys))
    return [fit_once(find_estimator(name), each, options) for name in methods for each in data]


def bias(estimates: list[Estimate], truth: float) -> float:
    return 100 * (np.mean([each.estimate for each in estimates if each.ok]) / truth - 1)


def unbiased(estimates: list[Estimate], truth: float, room: float) -> tuple[float, float]:
    """Bounds on `bias`: its sampling error, and `room` percent."""
    return around(0, np.array([100 * each.estimate / truth for each in estimates if each.ok]), room)


def coverage(estimates: list[Estimate], truth: float) -> float:
    return 100 * np.mean([each.lower <= truth <= each.upper for each in estimates if each.ok])


def warned(estimates: list[Estimate]) -> float:
    return 100 * np.mean(["heterogeneity" in each.note for each in estimates])


def lukacs_burnham(quick: bool) -> Iterator[Figure]:
    """The design of their figures 1 and 2, for N = 1,000, averaged over models as there."""
    count = 8 if quick else 60
    for alpha in (0.95,) if quick else (0.95, 0.99):
        for p in (0.3,) if quick else (0.1, 0.2, 0.3, 0.4, 0.5):
            data, label = studies(count, 1000, p, alpha), f"α {alpha}, p {p}"
            plain = fits(["m0", "mt", "mb"], data)
            published = fits(["lukacs_mb", "lukacs_mt", "lukacs_mtb"], data)
            # Their claim: where errors matter, the model with α is nearer the truth.
            limit = abs(bias(plain, 1000)) if p > 0.15 and alpha < 0.97 else np.inf
            yield Figure(f"{label}: % bias without α", bias(plain, 1000))
            yield Figure(f"{label}: % bias with α", bias(published, 1000), -limit, limit)
            yield Figure(f"{label}: % coverage without α", coverage(plain, 1000))
            # They report coverage near 95%, but poor estimates at p 0.1 and a breakdown at high p.
            least = least_coverage(count) if p in (0.2, 0.3) else -np.inf
            yield Figure(f"{label}: % coverage with α", coverage(published, 1000), least)


def exact_mt_alpha(quick: bool) -> Iterator[Figure]:
    count = 10 if quick else 150
    for animals, p, alpha in [(1000, 0.5, 0.95), (200, 0.5, 0.95), (200, 0.3, 0.9)][
        : 1 if quick else 3
    ]:
        data, label = studies(count, animals, p, alpha), f"N {animals}, p {p}, α {alpha}"
        exact, published = fits(["mt_alpha"], data), fits(["lukacs_mt"], data)
        yield Figure(
            f"{label}: % bias of mt_alpha", bias(exact, animals), *unbiased(exact, animals, 1)
        )
        yield Figure(f"{label}: % coverage", coverage(exact, animals), least_coverage(count))
        most = 100 * most_share(WARNING_LEVEL, count)
        yield Figure(f"{label}: % warned of heterogeneity", warned(exact), high=most)
        yield Figure(f"{label}: % bias of lukacs_mt", bias(published, animals))
    rng = generator(1, "heterogeneity")
    uneven = [
        observed(draw_captures(200, 5, rng.beta(2, 3.7, (200, 1)), rng)) for _ in range(count)
    ]
    exact, label = fits(["mt_alpha"], uneven), "N 200, beta(2, 3.7) capture, no errors"
    yield Figure(f"{label}: % bias of mt_alpha", bias(exact, 200))
    yield Figure(f"{label}: % warned", warned(exact), low=50)
    with_lab = fits(["mt_alpha"], uneven, lab_trials={"samples": 100, "correct": 100})
    yield Figure(f"{label}: % bias with 100 faultless lab trials", bias(with_lab, 200))
    yield Figure(f"{label}: % bias of mt", bias(fits(["mt"], uneven), 200))


def closed_average(quick: bool) -> Iterator[Figure]:
    """The default average of closed models, for 200 animals on 6 occasions."""
    count, rng = (10 if quick else 150), generator(1, "average")
    populations = {
        "even": lambda: draw_captures(200, 6, 0.25, rng),
        "trap-happy": lambda: draw_captures(200, 6, 0.2, rng, c=0.4),
        "two classes": lambda: draw_captures(200, 6, rng.choice([0.15, 0.5], (200, 1)), rng),
    }
    for name, draw in populations.items():
        found = [
            fit_models([observed(draw())], None, SETTINGS).rows[0].estimate for _ in range(count)
        ]
        given = 100 * np.mean([each.ok for each in found])
        yield Figure(f"{name}: % with an estimate", given, 100 * least_share(0.95, count))
        bounds = unbiased(found, 200, 10) if quick else (-10, 10)
        yield Figure(f"{name}: % bias", bias(found, 200), *bounds)
        yield Figure(f"{name}: % coverage", coverage(found, 200), least_coverage(count))


SCENARIOS = {
    "likelihood_peers": likelihood_peers,
    "lukacs_burnham": lukacs_burnham,
    "mt_alpha": exact_mt_alpha,
    "closed_average": closed_average,
}
