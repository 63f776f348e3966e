"""Program CAPTURE's own figures against our listings, and coverage under each true model."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from figures import NO_SHARED_DATA, SHARED, Figure, NotRun
from genotally.capture.job import read_job
from genotally.capture.methods import METHODS, estimate_page
from genotally.capture.summary import Summary
from genotally.model.seeds import generator
from genotally.simulate.trapping import Beta, Trapping, draw_histories
from verification.sampling_error import around, least_share

REFERENCE = SHARED / "reference"
_KEYWORDS = {
    "M0": "null",
    "Mh jackknife": "jackknife",
    "Mb Zippin": "zippin",
    "Mbh removal": "removal",
    "Mbh Pollock-Otto": "mbh-pollock",
    "Mt Darroch": "darroch",
    "Mt Chao": "mt-chao",
    "Mh Chao": "mh-chao",
    "Mth Chao": "mth-chao",
    "Mtb Burnham": "mtb-burnham",
}
_RESULT = re.compile(
    r"estimate (\d+), standard error (\S+)\n95% confidence interval (\d+) to (\d+)"
    r"(?:\nProfile likelihood interval (\d+) to (\d+))?"
)
# The departures of docs/methods/capture.md, by data set, estimator and figure (None for all).
_DARROCH = "Darroch's variance"
_BOUNDARY = "the interval stays open at N = M"
DEPARTURES = {
    **{
        (dataset, "darroch", "SE"): _DARROCH
        for dataset in ("cottontail", "kanha_tigers", "deermouse_ESG", "housemouse")
    },
    ("kanha_tigers", "mtb-burnham", "upper"): _BOUNDARY,
    ("housemouse", "mbh-pollock", "SE"): _BOUNDARY,
    ("housemouse", "mbh-pollock", "upper"): _BOUNDARY,
    ("housemouse", "mth-chao", None): "below the number caught",
    ("blackbear_GSM", "mtb-burnham", None): "flat likelihood",
    ("cottontail", "mtb-burnham", None): "flat likelihood; the guide calls its own fit failed",
}


@dataclass(frozen=True)
class Comparison:
    """`ours` is NaN where we give no estimate."""

    kind: str
    label: str
    theirs: float
    ours: float
    tolerance: float
    departure: str = ""

    @property
    def matches(self) -> bool:
        return abs(self.ours - self.theirs) <= self.tolerance + 1e-9


def listed_estimates(listing: str) -> dict[str, list[float]]:
    """By keyword: N, SE, and the log-normal and profile limits."""
    found = {}
    for page in listing.split("Population size: ")[1:]:
        keyword = next(key for key, method in METHODS.items() if page.startswith(method.title))
        result = _RESULT.search(page)
        found[keyword] = [float(x or "nan") for x in result.groups()] if result else [math.nan] * 6
    return found


def _listings(reference: Path) -> dict[str, str]:
    """Each data set's job, with Mtb added: CAPTURE ran that apart, since it can crash."""
    listings = {}
    for path in sorted((reference / "capture-jobs").glob("*.inp")):
        if not path.stem.endswith(("_mtb", "_density")):
            job = read_job(path)
            listings[path.stem] = job.listing() + "\n".join(_mtb_page(job.study.captures.histories))
    return listings


def _mtb_page(histories) -> list[str]:
    method, data = METHODS["mtb-burnham"], Summary.of(histories)
    return estimate_page(method, data, method.fit(data))


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _compare_estimates(reference: Path, listings: dict[str, str]) -> Iterator[Comparison]:
    for row in _rows(reference / "estimates.csv"):
        if not (row["peer"].startswith("CAPTURE") and row["estimate"]):
            continue
        dataset, model = row["dataset"], row["model"]
        keyword = next(key for name, key in _KEYWORDS.items() if model.startswith(name))
        size, se, *limits = listed_estimates(listings[dataset])[keyword]
        ours = {"N": size, "SE": se, "lower": limits[0], "upper": limits[1]}
        if model.endswith("profile"):
            ours = {"profile lower": limits[2], "profile upper": limits[3]}
        for figure, value in ours.items():
            theirs = float(row[{"N": "estimate", "SE": "se"}.get(figure, figure.split()[-1])])
            why = DEPARTURES.get(
                (dataset, keyword, figure), DEPARTURES.get((dataset, keyword, None))
            )
            kind = {"N": "Estimates, within 1", "SE": "Standard errors, within 2%"}
            yield Comparison(
                kind.get(figure, "Interval limits, within 1"),
                f"{dataset} {keyword} {figure} ({row['version'][-4:]})",
                theirs,
                value,
                0.02 * theirs if figure == "SE" else 1,
                why or "",
            )


def _compare_selection(reference: Path, listings: dict[str, str]) -> Iterator[Comparison]:
    for row in _rows(reference / "capture-model-selection.csv"):
        listing, (kind, name) = listings[row["dataset"]], row["item"].split()
        label, theirs = f"{row['dataset']} {row['item']}", row["chi2_or_criterion"]
        if kind == "criterion":
            names, values = re.search(r"Model +(M0.*)\nCriterion (.*)", listing).groups()
            ours = float(values.split()[names.split().index(name)])
            yield Comparison("Selection criteria, within 0.01", label, float(theirs), ours, 0.01)
            continue
        test = re.search(rf"^ *{name}\. .*\n +(?:Chi-square (\S+), (\d+) df|Not)", listing, re.M)
        statistic = float(theirs) if row["df"] else 0.0
        yield Comparison(
            "Test statistics, within 0.02", label, statistic, float(test[1] or 0), 0.02
        )
        yield Comparison("Degrees of freedom", label, int(row["df"] or 0), int(test[2] or 0), 0)


def comparisons(reference: Path) -> list[Comparison]:
    listings = _listings(reference)
    return [*_compare_estimates(reference, listings), *_compare_selection(reference, listings)]


def capture_reference(quick: bool) -> Iterator[Figure | NotRun]:
    """Every figure must match but for the known departures, and each difference gets a row."""
    if not REFERENCE.is_dir():
        yield NO_SHARED_DATA
        return
    compared = comparisons(REFERENCE)
    for kind in dict.fromkeys(each.kind for each in compared):
        alike = [each for each in compared if each.kind == kind]
        due = [each for each in alike if not each.departure]
        label = f"{kind}: matched of {len(due)}, beside {len(alike) - len(due)} departures"
        yield Figure(label, sum(each.matches for each in due), max(len(due), 1))
    for each in compared:
        if not each.matches:
            ours = None if math.isnan(each.ours) else each.ours
            near = each.theirs - each.tolerance, each.theirs + each.tolerance
            bounds = () if each.departure else near
            yield Figure(each.label, ours, *bounds, published=each.theirs, miss=each.departure)


_EVEN = ((200, 0.25),)
_UNEVEN = ((200, Beta(6, 18)),)
_DAYS = tuple((1, value) for value in (1.0, 0.6, 1.4, 0.8, 1.2, 0.7, 1.3, 1.0))
_SHY = ((200, 0.6),)
# Each estimator under its own model.
_TRUE_MODELS = {
    "null": Trapping(200, 8, _EVEN),
    "darroch": Trapping(200, 8, _EVEN, time=_DAYS),
    "mt-chao": Trapping(200, 8, ((200, 0.1),), time=_DAYS),
    "zippin": Trapping(200, 8, _EVEN, _SHY),
    "mtb-burnham": Trapping(200, 8, _EVEN, time=_DAYS),
    "mh-chao": Trapping(200, 8, _UNEVEN),
    "mth-chao": Trapping(200, 8, _UNEVEN, time=_DAYS),
    "jackknife": Trapping(200, 8, _UNEVEN),
    "removal": Trapping(200, 8, _UNEVEN, _SHY),
    "mbh-pollock": Trapping(200, 8, _UNEVEN, _SHY),
}
_BIASED = dict.fromkeys(
    ("jackknife", "removal", "mbh-pollock"), "this estimator is biased when animals differ so"
)


def capture_coverage(quick: bool) -> Iterator[Figure]:
    """200 animals on 8 occasions. A sound estimator covers 95%, and is within 2% on average."""
    replicates = 100 if quick else 1000
    for keyword, design in _TRUE_MODELS.items():
        rng, method = generator(1, "capture coverage", keyword), METHODS[keyword]
        fits = [method.fit(Summary.of(draw_histories(design, rng))) for _ in range(replicates)]
        good, miss = [fit for fit in fits if fit.ok], _BIASED.get(keyword, "")
        covered = np.mean([fit.lower <= design.population <= fit.upper for fit in good])
        ratios = np.array([fit.estimate for fit in good]) / design.population
        yield Figure(f"{method.name}: coverage", covered, least_share(0.95, len(good)), miss=miss)
        bounds = around(1, ratios, 0.02)
        yield Figure(f"{method.name}: mean estimate / truth", ratios.mean(), *bounds, miss=miss)
        failed = 1 - len(good) / replicates
        yield Figure(f"{method.name}: share without an estimate", failed, high=0.1)


SCENARIOS = {"capture_reference": capture_reference, "capture_coverage": capture_coverage}
