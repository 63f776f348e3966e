"""Visits as capture and detector files for the R package secr (Efford, "Data input for secr")."""

import re
from collections.abc import Iterable

import pandas as pd

from genotally.formats.wording import counted, quoted
from genotally.model.names import natural_order

CAPTURES_FILE = "secr_captures.txt"
TRAPS_FILE = "secr_traps.txt"

_UNSAFE = re.compile(r"(?:[^\w.-]|_)+")


def secr_files(visits: pd.DataFrame, occasions: list[int]) -> dict[str, str]:
    """By site where most visits have one, or else by coordinates; nothing without either.

    `visits` has id, period, occasion (from 1 within its period), site, x, y and sex. `occasions`
    is the number in each period.
    """
    visits = _tidy(visits)
    at_site, located = visits["site"] != "", visits[["x", "y"]].notna().all(axis=1)
    if not (at_site.any() or located.any()):
        return {}
    if at_site.sum() < (located & ~at_site).sum():
        return {CAPTURES_FILE: _searched(visits[located], len(visits), occasions)}
    sites = safe_names(visits.loc[at_site, "site"])
    kept = visits[at_site]
    repeats = kept.duplicated(["period", "id", "occasion", "site"]).any()
    detector = f'"{TRAPS_FILE}", detector = "{"count" if repeats else "proximity"}"'
    heading = [_read_call(detector, kept, occasions), *renamed("site", sites)]
    if len(kept) < len(visits):
        heading.append(f"Left out {counted(len(visits) - len(kept), 'visit')} without a site.")
    traps = _traps(visits[at_site & located], sites)
    if not traps:
        heading.append(f"No site has coordinates: write {TRAPS_FILE} as lines of site, x and y.")
    captures = capture_lines(kept, heading, "Detector", [sites[site] for site in kept["site"]])
    return {CAPTURES_FILE: captures} | ({TRAPS_FILE: traps} if traps else {})


def _tidy(visits: pd.DataFrame) -> pd.DataFrame:
    visits = visits.reindex(columns=["id", "period", "occasion", "site", "x", "y", "sex"])
    texts = {
        name: visits[name].astype(object).fillna("").astype(str)
        for name in ("id", "period", "site", "sex")
    }
    return visits.assign(**texts).astype({"x": float, "y": float})


def _searched(visits: pd.DataFrame, total: int, occasions: list[int]) -> str:
    """Samples found anywhere in an area have no detectors; secr wants the area's outline."""
    heading = [
        _read_call('"outline.txt", fmt = "XY", detector = "polygon"', visits, occasions),
        "Write outline.txt as lines of polygon, x and y: the corners of the area searched.",
    ]
    if total > len(visits):
        heading.append(f"Left out {counted(total - len(visits), 'visit')} without coordinates.")
    places = [f"{x:.10g} {y:.10g}" for x, y in zip(visits["x"], visits["y"], strict=True)]
    return capture_lines(visits, heading, "X Y", places)


def _read_call(detector: str, visits: pd.DataFrame, occasions: list[int]) -> str:
    """secr sorts sessions by name, so it is given their lengths only where they are all alike."""
    length = f", noccasions = {occasions[0]}" if len(set(occasions)) == 1 else ""
    sex = ', covnames = "sex"' if (visits["sex"] != "").any() else ""
    return f'read.capthist("{CAPTURES_FILE}", {detector}{length}{sex})'


def capture_lines(visits: pd.DataFrame, heading: list[str], where: str, places: list[str]) -> str:
    """`places` has the text of each visit under the heading `where`."""
    periods, animals, sexes = (safe_names(visits[name]) for name in ("period", "id", "sex"))
    columns = {
        "Session": [periods.get(period, "1") for period in visits["period"]],
        "ID": [animals.get(animal, "unnamed") for animal in visits["id"]],
        "Occasion": [str(int(occasion)) for occasion in visits["occasion"]],
        where: places,
    }
    if sexes:
        columns["Sex"] = [sexes.get(sex, "NA") for sex in visits["sex"]]
    heading = [*heading, *renamed("period", periods), *renamed("animal", animals)]
    return commented(
        [*heading, " ".join(columns)], map(" ".join, zip(*columns.values(), strict=True))
    )


def _traps(visits: pd.DataFrame, sites: dict[str, str]) -> str:
    if visits.empty:
        return ""
    points = visits.drop_duplicates(["site", "x", "y"]).sort_values(["site", "x", "y"])
    centres = points.groupby("site")[["x", "y"]].mean()
    heading = [
        "Add the sites that gave no sample: without them secr's density is wrong.",
        "Coordinates must be in metres, not degrees.",
    ]
    if moving := points.loc[points["site"].duplicated(), "site"].nunique():
        heading.append(f"Samples lie apart at {counted(moving, 'site')}; their centre is given.")
    heading += [
        f"Add {sites[site]}: no coordinates." for site in sites if site not in centres.index
    ]
    located = centres.loc[[site for site in sites if site in centres.index]]
    rows = (f"{sites[site]} {x:.10g} {y:.10g}" for site, x, y in located.itertuples())
    return commented([*heading, "Detector X Y"], rows)


def safe_names(names: Iterable[str]) -> dict[str, str]:
    """Distinct single words for names; those that secr can read already keep their spelling."""
    ordered = natural_order(filter(None, names))
    wanted = {name: _UNSAFE.sub("-", name).strip("-") or "x" for name in ordered}
    special = {"NA", "NONE"}
    taken = special | {name for name in ordered if wanted[name] == name}
    for name, stem in wanted.items():
        if stem != name or name in special:
            repeat = 1
            while wanted[name] in taken:
                repeat += 1
                wanted[name] = f"{stem}-{repeat}"
            taken.add(wanted[name])
    return wanted


def renamed(kind: str, names: dict[str, str]) -> list[str]:
    """A sentence for each name that had to change."""
    return [f"{safe} is {kind} {quoted(name)}." for name, safe in names.items() if safe != name]


def commented(heading: Iterable[str], rows: Iterable[str]) -> str:
    """The rows, under a heading of comments."""
    return "".join([*(f"# {line}\n" for line in heading), *(f"{row}\n" for row in rows)])
