"""A whole survey for the R package secr: captures, every detector, the mask, and a script."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from genotally.formats.histories.secr_writer import (
    CAPTURES_FILE,
    TRAPS_FILE,
    capture_lines,
    commented,
    renamed,
    safe_names,
)
from genotally.model.settings.spatial import DensityModel
from genotally.model.spatial import SEXES, Detectors, Mask, SpatialCaptures, Survey

MASK_FILE, SCRIPT_FILE = "secr_mask.txt", "secr_fit.R"

_SECR_NAMES = {"time": "t", "trend": "T", "behaviour": "b", "period": "session", "sex": "h2"}
_READ_MASK = 'read.mask("{}", spacing = {:.10g}, header = TRUE)'
_MAKE_MASK = "make.mask(traps, buffer = 4 * max(unlist(RPSV(captures, CC = TRUE))))"
_SCRIPT = """\
# Fits genotally's best model in secr. Run it in this folder.
# It takes one assignment of samples to animals, so its interval has no doubt about identity.
library(secr)
traps <- read.traps("{traps}", detector = "{detector}", binary.usage = FALSE{covariates})
visits <- read.table("{captures}", col.names = {columns}, colClasses = "character")
visits$Occasion <- as.integer(visits$Occasion)
# The columns of effort that belong to each session.
occasions <- list({occasions})
captures <- sapply(names(occasions), simplify = FALSE, function(session) {{
  own <- traps
  usage(own) <- usage(traps)[, occasions[[session]], drop = FALSE]
  found <- visits[visits$Session == session, ]
  if (!nrow(found)) found[1, 1:4] <- list(session, "NONE", ncol(usage(own)), "0")
  make.capthist(found, own, noccasions = ncol(usage(own)))
}})
captures <- if (length(captures) > 1) MS.capthist(captures) else captures[[1]]
mask <- {mask}
fit <- secr.fit(captures, mask = mask, detectfn = "{detection}", model = list({formulas}){more},
                details = list(fastproximity = FALSE), trace = FALSE)
print(predict(fit))  # D is per hectare: multiply by 100 for animals per square kilometre
"""


def secr_survey_files(
    survey: Survey, captures: SpatialCaptures, detector: str, mask: Mask | None, model: DensityModel
) -> dict[str, str]:
    """Text by file name. `detector` is the type, and `model` the one for the script to fit."""
    if not len(captures.animal):
        return {}
    sites = safe_names(survey.detectors.names)
    visits = _visits(survey, captures)
    if detector != "count":
        visits = visits.drop_duplicates()
    covariates = _covariates(survey.detectors.covariates)
    named = f", covnames = {_vector(list(covariates.columns))}" * bool(len(covariates.columns))
    sexed = bool((visits["sex"] != "").any())
    heading = [f"{SCRIPT_FILE} reads this file, with each session's effort."]
    if len(survey.periods) < 2:
        heading.insert(
            0,
            f'read.capthist("{CAPTURES_FILE}", "{TRAPS_FILE}", detector = "{detector}", '
            f"binary.usage = FALSE{named.replace(' covnames', ' trapcovnames')}"
            + ', covnames = "sex"' * sexed
            + ")",
        )
    formulas = _formulas(model, survey, sexed)
    script = _SCRIPT.format(
        traps=TRAPS_FILE,
        captures=CAPTURES_FILE,
        detector=detector,
        covariates=named,
        columns=_vector(["Session", "ID", "Occasion", "Detector", *["sex"] * sexed]),
        occasions=", ".join(_occasions(survey)),
        mask=_READ_MASK.format(MASK_FILE, mask.spacing) if mask else _MAKE_MASK,
        detection=model.detection or "HHN",
        formulas=formulas,
        more=', hcov = "sex"' * bool(re.search(r"\bh2\b", formulas)),
    )
    places = [sites[site] for site in visits["site"]]
    files = {
        CAPTURES_FILE: capture_lines(visits, heading, "Detector", places),
        TRAPS_FILE: _traps(survey.detectors, sites, covariates),
        SCRIPT_FILE: script,
    }
    return files | ({MASK_FILE: _mask(mask)} if mask else {})


def _visits(survey: Survey, captures: SpatialCaptures) -> pd.DataFrame:
    period = np.array(survey.period or [0] * survey.detectors.effort.shape[1])
    own = period[captures.occasion]
    ids = np.arange(1, len(captures.sex) + 1) if captures.ids is None else captures.ids
    columns = {
        "id": ids[captures.animal].astype(str),
        "period": np.array(survey.periods or [""])[own],
        "occasion": captures.occasion - np.searchsorted(period, own) + 1,
        "site": np.array(survey.detectors.names)[captures.detector],
        "sex": np.array([*SEXES, ""])[captures.sex[captures.animal]],
    }
    return pd.DataFrame(columns)


def _occasions(survey: Survey) -> Iterator[str]:
    period = np.array(survey.period or [0] * survey.detectors.effort.shape[1])
    sessions = safe_names(survey.periods)
    for index, name in enumerate(survey.periods or [""]):
        own = np.flatnonzero(period == index) + 1
        yield f'"{sessions.get(name, "1")}" = {own[0]}:{own[-1]}'


def _formulas(model: DensityModel, survey: Survey, sexed: bool) -> str:
    """Groups are left out, so secr gives the density of all animals together."""
    peak = "g0" if model.detection in ("HN", "EX") else "lambda0"
    density = model.D or ("period" if len(survey.periods) > 1 else "1")
    # secr's hcov has the sex ratio as a parameter of its own.
    names = _SECR_NAMES | {"group": "1"} | ({} if sexed else {"sex": "1"})
    given = {"D": (density, names | {"sex": "1"})}
    given |= {peak: (model.lambda0 or "1", names), "sigma": (model.sigma or "1", names)}
    return ", ".join(f"{key} ~ {_in_r(text, own)}" for key, (text, own) in given.items())


def _in_r(formula: str, names: Mapping[str, str]) -> str:
    """A variable named "1" is dropped from its interactions."""
    plain = re.sub(r"`([^`]*)`", lambda match: _identifier(match[1]), formula.strip("~ "))
    text = re.sub(r"\w+", lambda match: names.get(match[0], match[0]), plain)
    return "1" if text == "." else re.sub(r"\b1 *[*:] *| *[*:] *1\b", "", text)


def _identifier(name: str) -> str:
    return re.sub(r"^(?=[\d_])", "X", re.sub(r"\W+", "_", name).strip("_") or "X")


def _covariates(table: pd.DataFrame) -> pd.DataFrame:
    """As single words, under names that R takes."""
    words = {}
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            texts = ["NA" if np.isnan(value) else f"{value:.10g}" for value in column]
        else:
            levels = safe_names(column)
            texts = [levels.get(value, "NA") for value in column]
        words[_identifier(str(name))] = texts
    return pd.DataFrame(words, index=table.index)


def _traps(detectors: Detectors, sites: dict[str, str], covariates: pd.DataFrame) -> str:
    efforts = [f"Effort{number + 1}" for number in range(detectors.effort.shape[1])]
    numbers = np.hstack([detectors.places, detectors.effort])
    rows = [
        " ".join([sites[name], *(f"{value:.10g}" for value in own)])
        for name, own in zip(detectors.names, numbers, strict=True)
    ]
    columns = " ".join(["Detector X Y", *efforts])
    if len(covariates.columns):
        rows = [f"{a} / {' '.join(b)}" for a, b in zip(rows, covariates.to_numpy(), strict=True)]
        columns += f" / {' '.join(covariates.columns)}"
    unit = "kilometres searched" if detectors.searched else "as it was given"
    about = f"Every detector, in metres. Effort is {unit}."
    return commented([about, *renamed("site", sites), columns], rows)


def _mask(mask: Mask) -> str:
    cells = pd.DataFrame(mask.places, columns=["x", "y"]).join(_covariates(mask.covariates))
    return cells.to_csv(sep=" ", index=False, float_format="%.10g", lineterminator="\n")


def _vector(names: list[str]) -> str:
    return "c(" + ", ".join(f'"{name}"' for name in names) + ")"
