"""A simulated study as the files that `genotally run` takes, with its truth beside them."""

import numpy as np
import pandas as pd
import yaml

from genotally.formats.output import csv_text
from genotally.model.arrays import Integers
from genotally.model.draws import LEFT_OUT
from genotally.simulate.design import OF_GRID, WITHOUT_LAYOUT, DesignFile
from genotally.simulate.study import SimulatedStudy, allele_labels, numbered, simulate_study

DESIGN_FILE, _DETECTORS_FILE = "design.yaml", "detectors.csv"
_STUDY = """\
# Simulated from design.yaml: {animals} animals, of which {seen} left a sample. See truth.csv.
format: 1
calls: calls.csv
samples: samples.csv
known_identity: true_animal
"""


def study_files(design: DesignFile) -> dict[str, str]:
    """The text of each file, by name."""
    study = simulate_study(design, design.seed)
    names = np.array(numbered("T", study.design.animals))
    keys = _STUDY.format(animals=study.design.animals, seen=np.count_nonzero(_samples_left(study)))
    spatial = {}
    if (layout := design.layout) and (detectors := study.dataset.detectors):
        spatial = {_DETECTORS_FILE: csv_text(detectors.table())}
        keys += f"detectors: {_DETECTORS_FILE}  # the true density is {layout.density:g} per km2\n"
        if layout.detector == "count" and design.samples_per_visit == 1:
            keys += "density: {detector: count}\n"
    return {
        "study.yaml": keys,
        **spatial,
        "calls.csv": csv_text(study.dataset.calls.to_frame()),
        "samples.csv": csv_text(_sample_sheet(study, names)),
        "truth.csv": csv_text(_truth(study, names)),
        DESIGN_FILE: _design_text(design),
    }


def _sample_sheet(study: SimulatedStudy, names: np.ndarray) -> pd.DataFrame:
    table = study.dataset.samples.table
    sheet = table[["sample", "occasion", "date", "site", "x", "y", "group"]].assign(
        occasion=table["occasion"] + 1,
        # A spreadsheet would turn 3-4 into a date.
        site=("" if study.design.layout else "P") + table["site"],
        sex=np.select([table["female_calls"] > 0, table["male_calls"] > 0], ["F", "M"], ""),
        true_animal=np.where(study.animal == LEFT_OUT, "", names[study.animal]),
        true_fault=np.select([study.mixed, study.foreign], ["mixed", "foreign"], ""),
    )
    return sheet.loc[:, (sheet != "").any()]


def _samples_left(study: SimulatedStudy) -> Integers:
    return np.bincount(study.animal[study.animal != LEFT_OUT], minlength=study.design.animals)


def _truth(study: SimulatedStudy, names: np.ndarray) -> pd.DataFrame:
    """A row for every animal, sampled or not."""
    labels = allele_labels(np.sort(study.genotypes, axis=2), study.design.snps)
    genotypes = labels[..., 0] + "/" + labels[..., 1]
    return pd.DataFrame(
        {
            "animal": names,
            "sex": np.where(study.male, "M", "F"),
            "group": study.group,
            "samples": _samples_left(study),
            **dict(zip(study.dataset.calls.loci, genotypes.T, strict=True)),
            **(
                {}
                if study.centres is None
                else dict(zip("xy", study.centres.round().T, strict=True))
            ),
        }
    )


def _design_text(design: DesignFile) -> str:
    """Every key, so that the file gives this study whatever the defaults become."""
    replaced = {"occasions"} if design.effort else set()
    replaced |= {"loci", "alleles"} if design.frequencies else set()
    replaced |= {"alleles" if design.snps else "snps"}
    replaced |= set(WITHOUT_LAYOUT if design.layout else ())
    values = design.model_dump(mode="json", exclude_none=True, exclude=replaced)
    if design.layout and design.layout.detectors:
        kept = {key: value for key, value in values["layout"].items() if key not in OF_GRID}
        values["layout"] = kept | {"detectors": _DETECTORS_FILE}
    ordered = {"format": design.format, "seed": design.seed} | values
    return yaml.safe_dump(ordered, sort_keys=False, default_flow_style=None, allow_unicode=True)
