"""Large simulated surveys for the benchmarks, and allelematch's time on them."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import r_cpu_seconds
from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.protocol import choose_protocol
from genotally.model.study import Study
from genotally.simulate.design import Design
from genotally.simulate.study import SimulatedStudy, simulate_study

LOCI = 12


def survey_design(samples: int, replicates: int = 3) -> Design:
    """Three animals to ten samples, a third of which are poor."""
    return Design(animals=3 * samples // 10, visits=samples, loci=LOCI, replicates=replicates)


def survey(samples: int, replicates: int = 3) -> SimulatedStudy:
    return simulate_study(survey_design(samples, replicates), seed=1)


@functools.cache
def allelematch_seconds(samples: int) -> float:
    """CPU time of one amUnique call on the survey's consensus genotypes, allowing two alleles."""
    calls = survey(samples).dataset.calls
    consensus = call_consensus(calls, *choose_protocol(Study(), calls))
    locus = np.repeat(np.arange(LOCI), 2)
    labels = calls.labels(locus, consensus.codes.reshape(samples, -1))
    table = pd.DataFrame(np.where(labels == "", "-99", labels), index=list(calls.samples))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "genotypes.csv"
        table[(labels != "").any(axis=1)].to_csv(path)
        setup = (
            f'd <- amDataset(read.csv("{path.as_posix()}"), missingCode = "-99", indexColumn = 1)'
        )
        return r_cpu_seconds(
            "allelematch", setup, "amUnique(d, alleleMismatch = 2, verbose = FALSE)"
        )
