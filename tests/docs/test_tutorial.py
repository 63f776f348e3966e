"""Follows docs/tutorial.md as a reader would, and compares what it sees with the page."""

import html
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?!\w)")
# What these print comes from random draws, which differ between processors.
SAMPLED = ("genotally run", "genotally compare", "genotally identify")


def roughly(value):
    return pytest.approx(value, rel=0.08, abs=2)


def assert_shows(expected, printed, exact=True):
    """`...` is any text, and white space is free. Numbers need only be near, unless `exact`."""
    pattern = re.escape(" ".join(expected.split()))
    pattern = re.sub(r"(\\ )?(\\\.){3}(\\ )?", ".*?", pattern)
    if not exact:
        pattern = NUMBER.sub(r"([\\d.]+)", re.sub(r"(?<=\d)\\\.(?=\d)", ".", pattern))
    found = re.fullmatch(pattern, " ".join(printed.split()))
    assert found, f"The page shows:\n{expected}\nbut this came:\n{printed}"
    if not exact:
        shown = [float(number) for number in NUMBER.findall(expected)]
        assert [float(number) for number in found.groups()] == roughly(shown), printed


def type_in(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def follow(page, folder):
    """Types each command, and puts the keys of each YAML block in the study file."""
    for language, block in page.blocks:
        if language == "yaml":
            named = re.match(r"# (\S+)", block)
            study = folder / (named[1] if named else "survey/study.yaml")
            keys = yaml.safe_load(study.read_text(encoding="utf-8")) | yaml.safe_load(block)
            study.write_text(yaml.safe_dump(keys), encoding="utf-8")
            continue
        assert language == "console"
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, expected = step.partition("\n")
            assert_shows(expected, type_in(command, folder), not command.startswith(SAMPLED))


def check_report(page, results):
    report = html.unescape(re.sub(r"<[^>]+>", "", (results / "report.html").read_text("utf-8")))
    quotes = re.findall(r"^> (.+)", page.text, re.MULTILINE)
    assert quotes
    assert_shows(" ... ".join(["", *quotes, ""]), report, exact=False)
    assert not pd.read_csv(results / "checks.csv")["result"].isin(["warn", "fail"]).any()
    shown = {row[0].strip("`"): row[1:] for row in page.rows("5. Read the report")}
    for row in pd.read_csv(results / "matchers.csv").itertuples():
        assert [row.animals, row.estimate] == roughly([int(cell) for cell in shown[row.matching]])


def check_reruns(folder):
    first, second = folder / "first/survey", folder / "second/survey"
    asked = set(pd.read_csv(first / "bench_list.csv").dropna(subset="pcr")["sample"])
    repeated = {name.split("_")[0] for name in pd.read_table(folder / "rerun.txt")["Sample Name"]}
    assert len(asked & repeated) > 0.6 * len(asked)
    before, after = (pd.read_csv(results / "assignments.csv") for results in (first, second))
    assert (after["probability"] < 0.95).sum() < (before["probability"] < 0.95).sum()
    assert (after["individual"] == before["individual"]).mean() > 0.95


def check_names(folder, truth):
    """Over both years, a name stands for one true otter, and an otter has one name."""
    samples = pd.read_csv(folder / "third/next_year/catalogue_samples.csv")
    sure = samples[samples["assigned"] == "yes"]
    sure = sure.assign(true=truth[sure["sample"]].to_numpy())
    assert (sure.groupby("individual")["season"].nunique() == 2).sum() > 20
    assert (sure.groupby("individual")["true"].nunique() == 1).mean() > 0.9
    assert (sure.groupby("true")["individual"].nunique() == 1).mean() > 0.9


def test_the_tutorial_gives_what_it_says(pages, root, tmp_path):
    page, folder = pages["docs/tutorial.md"], tmp_path / "otters"
    shutil.copytree(root / "resources/otters", folder)
    follow(page, folder)
    check_report(page, folder / "first/survey")
    check_reruns(folder)
    truth = pd.read_csv(folder / "truth.csv", index_col="sample")["animal"]
    assert f"{truth[truth.index.str.startswith('OT')].nunique()} otters left" in page.text
    follow(pages["docs/second-season.md"], folder)
    check_names(folder, truth)


@pytest.mark.parametrize(
    ("printed", "exact"),
    [("49 animals, more", True), ("60 animals, more", False), ("48 otters, more", False)],
)
def test_a_page_that_is_out_of_date_is_noticed(printed, exact):
    assert_shows("48 animals...", "48 animals, more", exact)
    with pytest.raises(AssertionError):
        assert_shows("48 animals...", printed, exact)
