"""What a pilot study says of the loci, the samples and the population."""

from pathlib import Path

import numpy as np

from genotally.decisions.planning.lab import Lab
from genotally.estimators.recommended import recommend
from genotally.estimators.strata import strata
from genotally.formats.dataset import read_dataset
from genotally.formats.settings.study_file import study_of_files
from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.markers import check_marker_settings, estimate_markers
from genotally.genotypes.protocol import choose_protocol
from genotally.identity.histories import HistoryBuilder
from genotally.identity.joint.posterior import Posterior
from genotally.identity.stage import compare_samples, fit_joint, prepare_joint
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.model.study import Study


def fit_pilot(path: Path, animals: int | None, cores: int = 1) -> tuple[Lab, int]:
    """The joint model's frequencies and rates, and the pilot's estimate unless `animals` is given.

    The rates are those of the samples that could be matched, so the others count as failures.
    """
    study = study_of_files([path])
    dataset = read_dataset(study)
    calls = dataset.calls
    check_marker_settings(calls, study)
    consensus = call_consensus(calls, *choose_protocol(study, calls))
    markers = estimate_markers(calls, consensus, study).markers
    comparison = compare_samples(dataset, consensus, markers, study, cores)
    evidence = prepare_joint(dataset, markers, comparison, study, cores)
    if evidence is None:
        raise InputError(
            f"{path.name}: no sample of the pilot study has alleles to match on. Remove pilot from "
            "the plan, and give assumed values."
        )
    posterior = fit_joint(evidence, study, cores)
    tried = calls.tally().any(axis=1) & ~comparison.overrides.excluded
    working = [locus for locus, alleles in enumerate(calls.alleles) if alleles]
    frequencies = (posterior.likelihoods[locus].frequencies for locus in working)
    lab = Lab(
        tuple(calls.loci[locus] for locus in working),
        tuple(locus / locus.sum() for locus in frequencies),
        float(comparison.used[tried].mean()),
        np.nanmean(posterior.quality, axis=0),
        posterior.class_rates[..., working],
    )
    return lab, animals or _estimate_animals(path, study, dataset, posterior)


def _estimate_animals(path: Path, study: Study, dataset: Dataset, posterior: Posterior) -> int:
    """In the last period."""
    status = "abundance is false"
    if study.abundance:
        draws = HistoryBuilder(dataset.samples).over_draws(posterior.draws)
        last = [stratum for stratum in strata(draws) if stratum.group is None][-1]
        fit = recommend([last.of(histories) for histories in draws], study.seed)
        if fit.ok:
            return round(fit.estimate)
        status = fit.status
    raise InputError(
        f"{path.name}: the pilot study gives no estimate of the population ({status}). "
        'Add your guess to the plan, as in "animals: 200".'
    )
