import numpy as np

from genotally.identity.joint.evidence import gather_evidence
from genotally.identity.joint.priors import QUALITIES
from genotally.identity.overrides import resolve_overrides
from genotally.identity.stage import fit_joint
from genotally.model.study import Study


def test_the_posterior_has_a_row_for_each_quality_class(six_samples_and_references, make_markers):
    dataset, study = six_samples_and_references, Study(joint={"sweeps": 20, "max_sweeps": 20})
    qualities = {"usable": QUALITIES["good"], "degraded": QUALITIES["poor"]}
    used, overrides = np.ones(6, dtype=bool), resolve_overrides([], dataset.calls.samples)
    markers = make_markers(dataset.calls)
    evidence = gather_evidence(dataset, markers, used, overrides, study, 1, qualities)
    table = fit_joint(evidence, study).class_table()
    assert table["quality"].tolist() == ["usable", "degraded"]
    assert np.isclose(table["share"].sum(), 1)
    assert table["dropout"][0] < table["dropout"][1]
