"""`genotally density` and `genotally.density`, on files as users have them."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from genotally import InputError, density
from genotally.model import limits

CONTRACT = [
    "group",
    "period",
    "model",
    "matching",
    "density",
    "se",
    "lower",
    "upper",
    "sigma",
    "lambda0",
    "status",
    "note",
]
EAST, NORTH = 500_000, 6_650_000


@pytest.fixture
def tables(surveys):
    survey, found = surveys.simulate(side=4)
    sites = survey.detectors.table().join(survey.detectors.covariates)
    cells = pd.DataFrame(survey.habitat.places, columns=["x", "y"]).join(survey.habitat.covariates)
    for table in (sites, cells):
        table[["x", "y"]] += [EAST, NORTH]
    captures = {
        "id": [f"B{animal}" for animal in found.animal],
        "occasion": found.occasion + 1,
        "site": sites["site"].to_numpy()[found.detector],
        "sex": np.array(["F", "M", ""])[found.sex[found.animal]],
    }
    return {"captures": pd.DataFrame(captures), "detectors": sites, "mask": cells}


@pytest.fixture
def expected(surveys):
    return surveys.fit(*surveys.simulate(side=4), "HHN").density["density"][0]


@pytest.fixture
def command(genotally, tmp_path):
    def run(tables, *arguments):
        paths = {name: tmp_path / f"{name}.csv" for name in tables}
        for name, table in tables.items():
            text = table if isinstance(table, str) else table.to_csv(index=False)
            paths[name].write_text(text, encoding="utf-8")
        files = [part for name in list(tables)[1:] for part in (f"--{name}", paths[name])]
        return genotally("density", paths["captures"], *files, *arguments)

    return run


def test_the_command_and_dataframes_give_the_fit(command, tables, expected):
    status, printed, _ = command(tables, "--model", "constant", "--detection", "hhn", "--csv")
    table = pd.read_csv(io.StringIO(printed))
    assert (status, list(table)[: len(CONTRACT)]) == (0, CONTRACT)
    assert table["model"].tolist() == ["recommended"]
    assert table["density"][0] == pytest.approx(expected, rel=1e-4)
    assert density(**tables, models="HHN")["density"][0] == pytest.approx(expected, rel=1e-4)


def test_the_text_states_the_guess_and_the_models(command, tables):
    status, printed, _ = command(tables)
    assert status == 0
    for said in ("animals per km²", "proximity (judged from the data)", "HEX constant", "habitat"):
        assert said in printed


def as_secr(tables):
    sites, found = tables["detectors"].iloc[:, :7], tables["captures"]
    bare = {"sep": " ", "index": False, "header": False}
    return tables | {
        "captures": "# Session ID Occasion Detector\n"
        + found.assign(sex=None, one="A")[["one", "id", "occasion", "site"]].to_csv(**bare),
        "detectors": sites.to_csv(**bare),
    }


def in_rows(tables):
    rows = tables["detectors"].iloc[:, :7].melt(["site", "x", "y"], None, "occasion", "effort")
    rows["occasion"] = rows["occasion"].str[-1]
    return tables | {"detectors": rows[rows["effort"] > 0]}


def in_degrees(tables):
    from pyproj import Transformer

    def turned(table):
        x, y = Transformer.from_crs(32633, 4326, always_xy=True).transform(table["x"], table["y"])
        return table.assign(x=x, y=y).rename(columns={"x": "Longitude", "y": "Latitude"})

    return tables | {name: turned(tables[name]) for name in ("detectors", "mask")}


def shuffled_with_semicolons(tables):
    return {
        name: table.sample(frac=1, random_state=1).to_csv(sep=";", decimal=",", index=False)
        for name, table in tables.items()
    }


@pytest.mark.parametrize("form", [as_secr, in_rows, in_degrees, shuffled_with_semicolons])
def test_every_form_of_the_files_gives_the_same_density(command, tables, expected, form):
    printed = command(form(tables), "--model", "HHN", "--csv")[1]
    assert pd.read_csv(io.StringIO(printed))["density"][0] == pytest.approx(expected, rel=1e-3)


def test_a_covariate_is_forgiven_its_spelling_and_warned_of_stray_text(tables):
    sites = tables["detectors"].astype({"height": object})
    sites.loc[0, ["lure", "height"]] = sites["lure"][0].title() + ".", "about 900"
    with pytest.warns(UserWarning, match='"height": it has "about 900" among numbers'):
        fit = density(
            **tables | {"detectors": sites}, models="lambda0(lure)", table="density_coefficients"
        )
    assert fit.loc[fit["parameter"] == "lambda0", "term"].tolist() == ["Intercept", "lure[fish]"]


def changed(name, row=0, **values):
    def change(tables):
        table = tables[name].astype(object)
        table.loc[row, list(values)] = list(values.values())
        return tables | {name: table}

    return change


def swapped(name):
    return lambda tables: tables | {name: tables[name].rename(columns={"x": "y", "y": "x"})}


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (changed("captures", site="T99"), 'row 2: the site "T99" is not in detectors.csv'),
        (changed("captures", occasion=5), "row 2: the detector .* has no effort on occasion 5"),
        (changed("captures", id=""), "row 2.* has no name"),
        (changed("detectors", 5, **{f"effort{n}": 0 for n in "1234"}), '"T5" has no effort'),
        (changed("detectors", x=NORTH, y=EAST), "row 2.*swapped"),
        (changed("detectors", x=15.0, y=59.99), "row 2.*degrees and metres"),
        (swapped("mask"), "mask.csv: x and y seem to be swapped"),
        (lambda t: t | {"mask": t["mask"].query(f"x < {EAST + 100}")}, "m outside the habitat"),
        (lambda t: t | {"captures": t["captures"].head(0)}, "no rows"),
    ],
)
def test_bad_input_gets_a_message_and_no_number(command, tables, fault, said):
    status, printed, error = command(fault(tables), "--csv")
    assert (status != 0, printed) == (True, "")
    assert re.search(said, " ".join(error.split()))


def test_a_mask_past_the_stated_size_is_refused(tables, monkeypatch):
    monkeypatch.setattr(limits, "MASK_ROWS", 100)
    with pytest.raises(InputError, match=r"100.*Use larger cells"):
        density(**tables)


def test_without_recaptures_there_is_a_status(command, tables):
    tables["captures"] = tables["captures"].drop_duplicates("id")
    assert "no spatial recaptures" in command(tables)[1]
    assert density(**tables)["density"].isna().all()
