"""The quality checks on simulated SNP panels: clean ones, and ones with a planted problem."""

from collections.abc import Iterator

import numpy as np

from figures import Figure
from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.protocol import choose_protocol
from genotally.model.study import Study
from genotally.simulate.design import Design, Quality
from genotally.simulate.study import simulate_study
from verification.quality_checks import Lab, alarms
from verification.sampling_error import most_share

_FIRST_SEED = 30_000
PANEL = Design(
    snps=True,
    loci=96,
    replicates=1,
    good=Quality(failure=0.03, dropout=0.02, misprint=0.002),
    poor=Quality(failure=0.25, dropout=0.15, misprint=0.01),
)


def panel(**changes: object) -> Design:
    return PANEL.model_copy(update=changes)


def swapped_plate(lab: Lab, names: tuple[str, str] = ("G", "A")):
    """The second plate has other names for A and G, at the SNP with the rarest allele."""
    locus = f"L{np.argmin(np.min(lab.study.frequencies, axis=1)) + 1}"

    def swap(frame):
        rows = (frame["plate"] == "P2") & (frame["locus"] == locus)
        for column in ("allele1", "allele2"):
            frame.loc[rows, column] = frame.loc[rows, column].replace(["A", "G"], list(names))
        return frame

    lab.edits.append(swap)
    return "allele_swap", "P2"


def one_snp_twice(lab: Lab):
    lab.truth[:, 1] = lab.truth[:, 0]
    lab.reads = lab.amplify(lab.design, lab.truth)
    return "linkage", ""


def paralogue(lab: Lab):
    """The assay reads a second locus too, which always has the first allele."""
    locus = int(np.argmin(np.array(lab.study.frequencies)[:, 0]))
    lab.truth[:, locus] = np.column_stack([0 * lab.truth[:, 0, 0], lab.truth[:, locus].max(axis=1)])
    lab.reads = lab.amplify(lab.design, lab.truth)
    return "hardy_weinberg", f"L{locus + 1}"


PROBLEMS = {
    "one SNP's alleles swapped on a plate": swapped_plate,
    "one SNP read from the other strand on a plate": lambda lab: swapped_plate(lab, ("T", "C")),
    "one SNP under two names": one_snp_twice,
    "a paralogue": paralogue,
}
CLEAN = (
    PANEL,
    panel(replicates=3),
    panel(loci=24),
    panel(loci=300, animals=40, visits=120),
    panel(litter_size=4, errors="template", replicates=2),
)


def snp_checks(quick: bool) -> Iterator[Figure]:
    seeds = range(_FIRST_SEED, _FIRST_SEED + (2 if quick else 10))
    warned = [bool(alarms(Lab(design, seed).report())) for design in CLEAN for seed in seeds]
    label = f"Share of {len(warned)} clean studies with any warning"
    yield Figure(label, np.mean(warned), high=most_share(0.05, len(warned)))
    for label, plant in PROBLEMS.items():
        found = [plant(lab := Lab(PANEL, seed)) in alarms(lab.report()) for seed in seeds]
        yield Figure(f"Share flagged: {label}", np.mean(found), 0.75)
    for minor in (0.5, 0.25):
        studies = [simulate_study(panel(mixed_share=0.05, mixed_minor=minor), s) for s in seeds]
        calls = [study.dataset.calls for study in studies]
        culled = np.hstack([call_consensus(c, *choose_protocol(Study(), c)).mixed for c in calls])
        mixed = np.hstack([study.mixed for study in studies])
        least = 0.6 if minor == 0.5 else -np.inf
        yield Figure(f"Share culled: mixtures of {minor:.0%}", culled[mixed].mean(), least)
    yield Figure("Share culled as mixed: other samples", culled[~mixed].mean(), high=0.001)


SCENARIOS = {"snp_checks": snp_checks}
