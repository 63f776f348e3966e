"""Error rates and frequencies against simulated truth; the checks' false alarms and power."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from figures import Figure
from genotally.genotypes.checks import QualityReport, check_quality
from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.markers import MarkerStatistics, estimate_markers
from genotally.genotypes.protocol import choose_protocol
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.seeds import generator
from genotally.model.study import Study
from genotally.simulate import pcr
from genotally.simulate.design import Design, Quality
from genotally.simulate.study import REPEAT, SMALLEST_ALLELE, simulate_study, tidy_runs
from verification.sampling_error import around, least_share, most_share

PLATE_SIZE = 80


@dataclass
class Lab:
    """A simulated study on plates, whose runs can be spoilt before they are checked."""

    design: Design
    seed: int
    edits: list[Callable[[pd.DataFrame], pd.DataFrame]] = field(default_factory=list)

    def __post_init__(self):
        self.study = simulate_study(self.design, self.seed)
        self.rng = generator(self.seed, "lab")
        self.names = self.study.dataset.calls.samples
        self.truth = self.study.genotypes[self.study.animal]
        self.reads = self.amplify(self.design, self.truth)
        self.blank = np.full((1, self.design.loci, 2), pcr.FAILED)

    def amplify(self, design, truth):
        """Runs x samples x loci x 2."""
        quality = self.study.quality
        return np.stack(
            [pcr.amplify(design, truth, quality, self.rng) for _ in range(design.replicates)]
        )

    def dataset(self) -> Dataset:
        runs = [
            tidy_runs(self.names, str(run + 1), read, self.design.snps)
            for run, read in enumerate(self.reads)
        ]
        plates = [f"P{sample // PLATE_SIZE + 1}" for sample in range(len(self.names))]
        frame = pd.concat(runs, ignore_index=True)
        frame["plate"] = frame["sample"].map(dict(zip(self.names, plates, strict=True)))
        for edit in self.edits:
            frame = edit(frame)
        blank = Calls.from_frame(tidy_runs(("blank",), "1", self.blank, self.design.snps))
        return Dataset(Calls.from_frame(frame), self.study.dataset.samples, negative_controls=blank)

    def report(self) -> QualityReport:
        return check_dataset(self.dataset(), self.study.animal)


def check_dataset(dataset: Dataset, animals) -> QualityReport:
    study = Study()
    consensus = call_consensus(dataset.calls, *choose_protocol(study, dataset.calls))
    markers = estimate_markers(dataset.calls, consensus, study, animals).markers
    return check_quality(dataset, consensus, markers, animals, study, study.seed)


def alarms(report: QualityReport) -> set[tuple[str, str]]:
    return {(c.check, c.subject) for c in report.checks if c.result in ("warn", "fail")}


def bad_locus(lab: Lab):
    bad = Quality(failure=0.2, dropout=0.35, misprint=0.04)
    design = lab.design.model_copy(update={"good": bad, "poor": bad})
    lab.reads[:, :, 2] = lab.amplify(design, lab.truth)[:, :, 2]
    return "locus_errors", "L3"


def null_allele(lab: Lab):
    null = (lab.rng.random((lab.design.animals, 2)) < 0.2)[lab.study.animal]
    lab.truth[:, 2] = np.where(null, lab.truth[:, 2, ::-1], lab.truth[:, 2])
    lab.reads = lab.amplify(lab.design, lab.truth)
    lab.reads[:, null.all(axis=1), 2] = pcr.FAILED
    return "null_alleles", "L3"


def linked_loci(lab: Lab):
    """Each allele of L2 is that of L1 on 70% of chromosomes."""
    copied = (lab.rng.random((lab.design.animals, 2)) < 0.7)[lab.study.animal]
    lab.truth[:, 1] = np.where(copied, lab.truth[:, 0], lab.truth[:, 1])
    lab.reads = lab.amplify(lab.design, lab.truth)
    return "linkage", "L1, L2"


def shifted_plate(lab: Lab, bases: int = REPEAT):
    def shift(frame):
        rows = (frame["plate"] == "P2") & (frame["locus"] == "L3") & (frame["allele1"] != "")
        for column in ("allele1", "allele2"):
            frame.loc[rows, column] = (frame.loc[rows, column].astype(int) + bases).astype(str)
        return frame

    lab.edits.append(shift)
    return "plate_shift", "P2"


def mixed_sample(lab: Lab):
    """The best sample gains the alleles of another animal's good sample."""
    host, *others = np.argsort(-lab.study.quality)
    guest = next(other for other in others if lab.study.animal[other] != lab.study.animal[host])

    def mix(frame):
        frame["allele3"] = frame["allele4"] = ""
        columns = [f"allele{position}" for position in (1, 2, 3, 4)]
        rows = [frame.index[frame["sample"] == lab.names[sample]] for sample in (host, guest)]
        for row, peaks in zip(
            rows[0], np.hstack([frame.loc[r, columns] for r in rows]), strict=True
        ):
            shown = sorted(set(peaks) - {""})
            frame.loc[row, columns] = (shown * (2 if len(shown) == 1 else 1) + [""] * 4)[:4]
        return frame

    lab.edits.append(mix)
    return "mixed_samples", lab.names[host]


def contaminated_blank(lab: Lab):
    lab.blank[0, :2] = lab.truth[0, :2]
    return "negative_controls", "blank"


def off_ladder_allele(lab: Lab):
    def mistype(frame):
        row = frame.index[(frame["locus"] == "L3") & (frame["allele1"] != "")][0]
        frame.loc[row, "allele1"] = str(int(frame.loc[row, "allele1"]) + 1)
        return frame

    lab.edits.append(mistype)
    return "allele_ladder", "L3"


def errors_everywhere(lab: Lab):
    """Each sample's mistakes come back in every run, as when they arise in the extract."""
    high = Quality(failure=0, dropout=0.15, misprint=0.03)
    design = lab.design.model_copy(update={"good": high, "poor": high, "replicates": 1})
    lab.reads = lab.amplify(lab.design, lab.amplify(design, lab.truth)[0])
    return "mismatch_distribution", ""


PROBLEMS = {
    "bad locus (dropout 0.35, misprint 0.04)": bad_locus,
    "null allele of frequency 0.2": null_allele,
    "linked loci": linked_loci,
    "one locus of a plate shifted by a repeat": shifted_plate,
    "one locus of a plate shifted by a base": lambda lab: shifted_plate(lab, -1),
    "mixed sample": mixed_sample,
    "contaminated blank": contaminated_blank,
    "one call off the ladder": off_ladder_allele,
    "errors that every run repeats": errors_everywhere,
}

CLEAN = {
    "400 samples, 10 loci, 3 runs": Design(),
    "2 runs": Design(replicates=2),
    "1 run": Design(replicates=1),
    "1 run, few recaptures": Design(replicates=1, animals=1000),
    "errors from template copies": Design(errors="template"),
    "6 loci, litters of 5": Design(loci=6, litter_size=5),
    "20 loci, 100 samples": Design(loci=20, animals=40, visits=100),
}


def false_alarms(quick: bool) -> Iterator[Figure]:
    studies, warned = 1 if quick else 25, []
    for index, (label, design) in enumerate(CLEAN.items()):
        seeds = range(1000 * index, 1000 * index + studies)
        warned.append(np.mean([bool(alarms(Lab(design, seed).report())) for seed in seeds]))
        yield Figure(f"Share of {studies} clean studies with any warning: {label}", warned[-1])
    most = most_share(0.05, len(CLEAN)) if quick else 0.05
    yield Figure("The same over all designs", np.mean(warned), high=most)


def power(quick: bool) -> Iterator[Figure]:
    studies = 1 if quick else 12
    for label, plant in PROBLEMS.items():
        found = []
        for seed in range(studies):
            lab = Lab(Design(replicates=1 if seed % 2 else 3), seed)
            found.append(plant(lab) in alarms(lab.report()))
        yield Figure(
            f"Share of {studies} studies (1 or 3 runs) flagged: {label}", np.mean(found), 0.75
        )


def _statistics(design: Design, seed: int, study: Study) -> tuple[MarkerStatistics, object]:
    simulated = simulate_study(design, seed)
    calls = simulated.dataset.calls
    consensus = call_consensus(calls, *choose_protocol(study, calls))
    return estimate_markers(calls, consensus, study), simulated


def error_rates(quick: bool) -> Iterator[Figure]:
    studies = 2 if quick else 20
    for dropout, misprint, replicates in ((0.05, 0.01, 3), (0.3, 0.04, 3), (0.15, 0.01, 2)):
        quality = Quality(failure=0.1, dropout=dropout, misprint=misprint)
        design = Design(poor_share=0, good=quality, replicates=replicates)
        loci = pd.concat(_statistics(design, seed, Study())[0].loci for seed in range(studies))
        truths = {
            "dropout": dropout,
            "false_allele": 1 - (1 - misprint) * (1 - misprint * (1 - dropout)),
        }
        for name, truth in truths.items():
            label = f"{name} {truth:.3f}, {replicates} runs"
            ratios = loci[f"{name}_ml"].to_numpy() / truth
            covered = (loci[f"{name}_ml_lower"] <= truth) & (truth <= loci[f"{name}_ml_upper"])
            yield Figure(f"{label}: fitted / true", ratios.mean(), *around(1, ratios, 0.02))
            yield Figure(f"{label}: coverage", covered.mean(), least_share(0.95, len(covered)))
            yield Figure(f"{label}: counted / true", loci[f"{name}_counted"].mean() / truth)


def frequencies_before_matching(quick: bool) -> Iterator[Figure]:
    """Bias in the sum of squared frequencies, which is what match probabilities depend on."""
    studies = 4 if quick else 40
    for loci, dropout, misprint in ((3, 0.05, 0.01), (3, 0.25, 0.05), (8, 0.25, 0.05)):
        quality = Quality(failure=0, dropout=dropout, misprint=misprint)
        design = Design(animals=200, loci=loci, replicates=1, poor_share=0, good=quality)
        study = Study(error_rates={"dropout": dropout, "misprint": misprint, "stray": 0})
        ratios, errors = [], []
        for seed in range(studies):
            statistics, simulated = _statistics(design, seed, study)
            seen = simulated.genotypes[np.unique(simulated.animal)]
            for locus, fitted in enumerate(statistics.markers.frequencies):
                sizes = np.array(simulated.dataset.calls.alleles[locus], dtype=int)
                true = (SMALLEST_ALLELE + REPEAT * seen[:, locus].reshape(-1, 1) == sizes).mean(0)
                ratios.append((fitted**2).sum() / (true**2).sum())
                errors.append(np.abs(fitted - true).mean())
        label = f"{loci} loci, dropout {dropout}, misprint {misprint}"
        bounds = around(1, np.array(ratios), 0.02) if quick else (0.98, 1.02)
        yield Figure(f"{label}: homozygosity, fitted / true", np.mean(ratios), *bounds)
        yield Figure(f"{label}: mean error of a frequency", np.mean(errors), high=0.02)


SCENARIOS = {
    "error_rates": error_rates,
    "frequencies_before_matching": frequencies_before_matching,
    "quality_false_alarms": false_alarms,
    "quality_power": power,
}
