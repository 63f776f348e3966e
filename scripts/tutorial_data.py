"""Makes resources/otters, the tutorial's simulated survey, as a lab would export it."""

import string
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.model.seeds import generator
from genotally.model.study import Study
from genotally.pipeline.analysis import find
from genotally.simulate import pcr
from genotally.simulate.design import Design, Quality
from genotally.simulate.study import REPEAT, SimulatedStudy, numbered, simulate_study

FOLDER = Path(__file__).resolve().parent.parent / "resources/otters"
SEED = 1
POOR = Quality(failure=0.62, dropout=0.42, misprint=0.03)
DESIGN = Design(
    animals=50, visits=94, occasions=4, loci=8, replicates=2, poor=POOR, start="2024-09-02"
)
MIXES = {"A": ("L1", "L2", "L3", "L4"), "B": ("L5", "L6", "L7", "L8")}
SEX_MARKER, SEX_MIX = "ZFXY", "A"
SMALLEST_ALLELES = (112, 146, 184, 228, 104, 139, 177, 215)
# The keys that the tutorial adds, which decide the wells of the re-run plate.
KEYS = {"occasions": DESIGN.occasion_days, "multiplexes": MIXES}
# A year later, so many otters have died and left their ranges to young, and L3 is sized otherwise.
NEXT_YEAR = DESIGN.model_copy(update={"visits": 88, "start": date(2025, 9, 1)})
YOUNG, SHIFTED_ALLELES = 10, (112, 146, 185, 228, 104, 139, 177, 215)
POSITIVE, NEGATIVE = "Positive", "Blank"
HEADER = (
    *("Sample File", "Sample Name", "Panel", "Marker"),
    *("Allele 1", "Allele 2", "Size 1", "Size 2", "Height 1", "Height 2"),
)


class Lab:
    """Amplifies the survey's samples, and writes each plate as GeneMapper's genotypes table."""

    def __init__(
        self, survey: SimulatedStudy, prefix: str = "OT", sizes: tuple[int, ...] = SMALLEST_ALLELES
    ):
        self.survey, self.sizes = survey, sizes
        self.names = numbered(prefix, len(survey.animal))
        self.rng = generator(SEED, "lab")

    def write_plate(self, path: Path, wells: list[tuple[str, str, int]]) -> None:
        """Each well is a sample, its mix and its replicate. Each mix gets two controls."""
        mixes = dict.fromkeys(mix for _, mix, _ in wells)
        labelled = [(sample, f"{sample}_rep{replicate}", mix) for sample, mix, replicate in wells]
        labelled += [(control, control, mix) for mix in mixes for control in (POSITIVE, NEGATIVE)]
        rows = [HEADER]
        for index, (sample, name, mix) in enumerate(labelled):
            file = f"{path.stem}_{string.ascii_uppercase[index % 8]}{index // 8 + 1:02d}.fsa"
            rows += [(file, name, mix, *peaks) for peaks in self._well(sample, mix)]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join("\t".join(row) + "\n" for row in rows), encoding="utf-8")

    def _well(self, sample: str, mix: str) -> Iterator[tuple[str, ...]]:
        read, sex = self._amplify(sample)
        for marker in MIXES[mix]:
            locus = int(marker[1:]) - 1
            repeats = set(read[locus]) - {pcr.FAILED}
            sizes = sorted(self.sizes[locus] + REPEAT * count for count in repeats)
            yield marker, *self._peaks({str(size): size for size in sizes})
        if mix == SEX_MIX:
            sizes = {"X": 262, "Y": 268}
            shown = sorted({"XY"[allele] for allele in sex if allele != pcr.FAILED})
            yield SEX_MARKER, *self._peaks({label: sizes[label] for label in shown})

    def _amplify(self, sample: str) -> tuple[np.ndarray, np.ndarray]:
        """One run of the loci, and of the sex marker, whose X and Y are 0 and 1."""
        survey = self.survey
        if sample == NEGATIVE:
            return np.full((DESIGN.loci, 2), pcr.FAILED), np.full(2, pcr.FAILED)
        if sample == POSITIVE:
            return np.tile([1, 3], (DESIGN.loci, 1)), np.array([0, 1])
        index = self.names.index(sample)
        animal, quality = survey.animal[index], survey.quality[[index]]
        read = pcr.amplify(DESIGN, survey.genotypes[[animal]], quality, self.rng)
        kind = DESIGN.poor if quality[0] < DESIGN.poor_share else DESIGN.good
        rates = np.array([kind.failure, kind.dropout, 0.0]).reshape(3, 1, 1)
        sex = pcr.amplify_at(rates, np.array([[[0, int(survey.male[animal])]]]), self.rng)
        return read[0], sex[0, 0]

    def _peaks(self, sizes: dict[str, int]) -> list[str]:
        """Labels, sizes and heights. GeneMapper leaves a homozygote's second peak empty."""
        empty = [""] * (2 - len(sizes))
        measured = [f"{size + self.rng.normal(0, 0.15):.2f}" for size in sizes.values()]
        heights = [str(int(self.rng.lognormal(7.3, 0.5))) for _ in sizes]
        return [*sizes, *empty, *measured, *empty, *heights, *empty]


def write_survey(lab: Lab, folder: Path) -> tuple[list[Path], Path]:
    """Gives the plates and the field sheet."""
    runs = [(mix, run + 1) for run in range(DESIGN.replicates) for mix in MIXES]
    plates = [folder / f"plates/plate{number + 1}.txt" for number in range(len(runs))]
    for path, (mix, replicate) in zip(plates, runs, strict=True):
        lab.write_plate(path, [(sample, mix, replicate) for sample in lab.names])
    table = lab.survey.dataset.samples.table
    columns = {
        "Sample ID": lab.names,
        "Collection date": pd.to_datetime(table["date"]).dt.strftime("%d/%m/%Y"),
        "Site": "R" + table["site"],
        "East (m)": table["x"].astype(int),
        "North (m)": table["y"].astype(int),
    }
    pd.DataFrame(columns).to_csv(folder / "field_sheet.csv", index=False)
    return plates, folder / "field_sheet.csv"


def a_year_later(survey: SimulatedStudy) -> SimulatedStudy:
    """The same seed gives the same ranges. The young come last, in those of the first animals."""
    later, rng = simulate_study(NEXT_YEAR, SEED), generator(SEED, "young")
    parents = (rng.choice(np.flatnonzero(survey.male == male), YOUNG) for male in (False, True))
    young = np.stack([rng.permuted(survey.genotypes[one], axis=2)[..., 0] for one in parents], 2)
    return replace(
        later,
        animal=np.where(later.animal < YOUNG, later.animal + DESIGN.animals, later.animal),
        genotypes=np.concatenate([survey.genotypes, young]),
        male=np.append(survey.male, rng.random(YOUNG) < 0.5),
    )


def write_truth(*labs: Lab) -> None:
    names = np.array(numbered("T", DESIGN.animals + YOUNG))
    rows = (pd.DataFrame({"sample": lab.names, "animal": names[lab.survey.animal]}) for lab in labs)
    pd.concat(rows).to_csv(FOLDER / "truth.csv", index=False)


def main() -> None:
    lab = Lab(simulate_study(DESIGN, SEED))
    plates, sheet = write_survey(lab, FOLDER / "survey")
    study = Study.model_validate({"calls": plates, "samples": sheet, **KEYS})
    bench = find(study, stages=("decisions",)).tables["bench_list"].dropna(subset="pcr")
    wells = bench[["sample", "multiplex", "replicate"]].itertuples(index=False, name=None)
    lab.write_plate(FOLDER / "rerun.txt", list(wells))
    later = Lab(a_year_later(lab.survey), "OU", SHIFTED_ALLELES)
    write_survey(later, FOLDER / "next_year")
    write_truth(lab, later)


if __name__ == "__main__":
    main()
