import re

import pytest

from genotally.model.study import Study
from genotally.pipeline.analysis import find
from genotally.report.page import render_report
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_panel_is_reported_as_snps():
    study = simulate_study(Design(snps=True, loci=60, animals=12, visits=30, replicates=1), 1)
    findings = find(Study(joint={"chains": 2, "sweeps": 8, "max_sweeps": 8}), study.dataset)
    findings.tables["loci"]["cumulative_pid"] = 0.0  # as hundreds more would make it
    text = re.sub(r"<(script|style)\b.*?</\1>", "", render_report(findings, {}), flags=re.DOTALL)
    assert "30 samples at 60 SNPs" in text
    assert "Minor allele frequencies" in text
    assert "Call rate and heterozygosity" in text
    assert "was under 10⁻³⁰⁰ for unrelated" in text
    assert not re.findall(
        "microsatellite|stutter|ladder|size shift|go unseen",
        text.lower().replace("allele_ladder.csv", ""),
    )
    assert len(findings.tables["individuals"]) == len(set(study.animal))
    assert findings.tables["linkage"].empty
