from dataclasses import replace

import numpy as np
import pandas as pd

from genotally.report.page import render_report


def test_the_page_says_which_samples_were_set_aside_and_why(survey, parsed):
    assignments = survey.tables["assignments"].copy()
    assignments.loc[1:3, ["status", "note", "individual"]] = "foreign", "an odd one", ""
    alleles = pd.DataFrame([{"kind": "foreign", "locus": "L2", "allele": "777", "samples": 3}])
    tables = survey.tables | {"assignments": assignments, "suspect_alleles": alleles}
    text = parsed(render_report(replace(survey, tables=tables), {})).sections["statuses"]
    for words in ("3 set aside as foreign", "an odd one", "777", *assignments["sample"][:4]):
        assert words in text
    assert "excluded in the study file" in text


def test_only_single_runs_hide_mixtures(survey, parsed):
    calls = survey.dataset.calls
    once = replace(survey.dataset, calls=calls.rows(calls.replicate == 0))
    warning = "a mixture can't be told from a new animal"
    assert warning in parsed(render_report(replace(survey, dataset=once), {})).text
    twice = replace(calls, codes=np.zeros_like(calls.codes))
    page = render_report(replace(survey, dataset=replace(survey.dataset, calls=twice)), {})
    assert warning not in parsed(page).text


def test_flagged_animals_have_a_table_of_their_own(survey, parsed):
    animals = survey.tables["individuals"].assign(flags="")
    for flag in ("", "impossible journey"):
        animals.loc[0, "flags"] = flag
        page = render_report(replace(survey, tables=survey.tables | {"individuals": animals}), {})
        assert ("contradict each other" in parsed(page).sections["animals"]) == bool(flag)
