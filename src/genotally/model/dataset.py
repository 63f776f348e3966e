"""Everything read from a study's files."""

from dataclasses import dataclass, field

import pandas as pd

from genotally.model.calls import Calls
from genotally.model.notes import Note
from genotally.model.samples import Samples
from genotally.model.spatial import Detectors


@dataclass(frozen=True, eq=False)
class Dataset:
    """`calls` holds field samples at autosomal loci: controls and sex markers are taken out.

    A sample that is only in the sample sheet is in `calls.samples`, with no rows. References and
    controls have their own allele codes: compare them with the samples by label.
    """

    calls: Calls
    samples: Samples
    references: Calls | None = None
    reference_sex: dict[str, str] = field(default_factory=dict)
    negative_controls: Calls | None = None
    positive_controls: Calls | None = None
    # How each file was read, with every guess; files go by name, never by absolute path.
    notes: tuple[str, ...] = ()
    warnings: tuple[Note, ...] = ()
    detectors: Detectors | None = None
    # The plane on which samples and detectors lie, as pyproj names it; "" where that is unknown.
    crs: str = ""
    # What the study's corrections changed; `calls` are as corrected.
    corrections: pd.DataFrame | None = None
    dead_references: tuple[str, ...] = ()
