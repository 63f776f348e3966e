"""What a simulated study looks like."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from genotally.model import limits
from genotally.model.settings.base import Probability, Settings, StudyPath
from genotally.model.settings.reading import Date

MOST_CALLS = 20_000_000
MOST_ANIMALS = 1_000_000


def _has_alleles(frequencies: tuple[float, ...]) -> tuple[float, ...]:
    if not sum(frequencies) > 0:
        raise ValueError("give at least one allele a frequency above 0")
    return frequencies


Animals = Annotated[int, Field(ge=1, le=MOST_ANIMALS)]
Loci = Annotated[int, Field(ge=1, le=200)]
Alleles = Annotated[int, Field(ge=2, le=40)]
Replicates = Annotated[int, Field(ge=1, le=20)]
OccasionCount = Annotated[int, Field(ge=1, le=200)]
SamplesPerVisit = Annotated[float, Field(ge=1, le=20)]
Metres = Annotated[float, Field(gt=0, le=1e6)]
Divergence = Annotated[float, Field(ge=0.001, le=0.9)]  # FST
Frequencies = Annotated[
    tuple[Probability, ...],
    Field(max_length=limits.ALLELES_PER_LOCUS),
    AfterValidator(_has_alleles),
]
# gamma: shape 3. two_class: 30% of animals five times as often. lognormal: sigma 0.7.
Heterogeneity = Literal["even", "gamma", "two_class", "lognormal"]


class Quality(Settings):
    """Rates per PCR for one kind of sample; `misprint` is per allele."""

    failure: Probability
    dropout: Probability
    misprint: Probability

    @property
    def rates(self) -> tuple[float, float, float]:
        return self.failure, self.dropout, self.misprint


GOOD = Quality(failure=0.10, dropout=0.07, misprint=0.005)
POOR = Quality(failure=0.48, dropout=0.38, misprint=0.025)
POOR_SHARE = 0.35


OF_GRID = ("rows", "columns", "spacing", "effort_cv")


class Layout(Settings):
    """Detectors, and how the animals around them are detected. Distances are in metres."""

    # proximity: hair snags, found or not on an occasion. count: searched cells.
    detector: Literal["proximity", "count"] = "proximity"
    detectors: StudyPath | None = None  # a study's sheet of them, in place of a grid
    rows: Annotated[int, Field(ge=1, le=100)] = 8
    columns: Annotated[int, Field(ge=1, le=100)] = 8
    spacing: Metres = 2000.0
    effort_cv: Annotated[float, Field(ge=0, le=3)] = 0.0  # between detectors and occasions
    density: Annotated[float, Field(gt=0, le=1e6)] = 0.4  # animals per km²
    detection: Literal["HHN", "HEX"] = "HHN"
    sigma: Metres = 1200.0
    lambda0: Annotated[float, Field(gt=0, le=100)] = 0.2  # for each unit of effort

    @model_validator(mode="after")
    def _file_or_grid(self) -> Self:
        if self.detectors and (replaced := sorted(self.model_fields_set & set(OF_GRID))):
            raise ValueError(f"detectors takes the place of {', '.join(replaced)}; remove that")
        return self


# The keys that a layout takes the place of.
WITHOUT_LAYOUT = (
    "animals",
    "visits",
    "sites_across",
    "site_spacing",
    "movement",
    "disperser_share",
)


def even_with_layout(given: object) -> object:
    """Distance from the detectors makes capture uneven already, so more must be asked for."""
    if isinstance(given, dict) and given.get("layout") is not None:
        return {"heterogeneity": "even", **given}
    return given


class Design(Settings):
    """The defaults are a hair-snag survey in which a third of the samples are poor."""

    animals: Animals = 120
    visits: Annotated[int, Field(ge=1, le=limits.SAMPLES)] = 400
    occasions: OccasionCount = 5
    # Relative effort on each occasion; equal when not given.
    effort: tuple[Annotated[float, Field(ge=0, le=1e9)], ...] | None = None
    heterogeneity: Heterogeneity = "gamma"
    samples_per_visit: SamplesPerVisit = 1.0
    litter_size: Annotated[int, Field(ge=1)] = 1
    loci: Annotated[int, Field(ge=1, le=limits.LOCI)] = 10
    alleles: Alleles = 8
    # Two lettered alleles at each locus, each of which can be misread only as the other.
    snps: bool = False
    # Allele frequencies of each locus, in place of `loci` and `alleles`.
    frequencies: Annotated[tuple[Frequencies, ...], Field(max_length=limits.LOCI)] | None = None
    replicates: Replicates = 3
    # The share of samples that hold any DNA to amplify.
    success: Probability = 1.0
    poor_share: Probability = POOR_SHARE
    good: Quality = GOOD
    poor: Quality = POOR
    # classes: the two kinds above, with the errors of Knapp and Craig (2007). template: a process
    # that no matcher assumes, see `simulate.pcr`.
    errors: Literal["classes", "template"] = "classes"
    sexed: bool = False
    sex_error: Probability = 0.02
    # An animal's group is the band of the area, from south to north, that holds its centre.
    groups: tuple[str, ...] = ()
    # The first day of the first occasion; samples have no dates without it.
    start: Date | None = None
    occasion_days: Annotated[int, Field(ge=1, le=366)] = 14

    # A square grid, by default of about one site for each animal. Distances are in metres.
    sites_across: Annotated[int, Field(ge=2, le=1000)] | None = None
    site_spacing: Metres = 1000.0
    movement: Metres = 1500.0  # the standard deviation of visits about the centre, on each axis
    disperser_share: Probability = 0.0  # of animals, which move their centre during the survey
    # A pack is two parents and their offspring, with one centre. Inbred packs' parents are sibs.
    pack_size: Annotated[int, Field(ge=1)] = 1
    inbred_share: Probability = 0.0
    immigrant_share: Probability = 0.0
    immigrant_divergence: Divergence = 0.15

    layout: Layout | None = None

    # See `simulate.faults`.
    mixed_share: Probability = 0.0
    mixed_minor: Annotated[float, Field(gt=0, le=0.5)] = 0.5  # the second animal's share of the DNA
    third_alleles: bool = False
    foreign_share: Probability = 0.0
    foreign_divergence: Divergence = 0.25
    extract_dropout: Probability = 0.0
    artefact_rate: Probability = 0.0

    _even = model_validator(mode="before")(even_with_layout)

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if self.layout and (replaced := sorted(self.model_fields_set & set(WITHOUT_LAYOUT))):
            raise ValueError(f"a layout takes the place of {', '.join(replaced)}; remove that")
        if self.layout and self.layout.detectors and self.effort:
            raise ValueError("the layout's detectors have their own effort; remove effort")
        if self.effort and not sum(self.effort) > 0:
            raise ValueError("give at least one occasion an effort above 0")
        if self.start and self.start.year > 9000:
            raise ValueError("give a start before the year 9000")
        if self.pack_size > 1 and self.litter_size > 1:
            raise ValueError("give pack_size or litter_size, not both")
        if self.inbred_share and self.pack_size == 1:
            raise ValueError("inbred_share is a share of packs; give a pack_size too")
        if self.mixed_share + self.foreign_share > 1:
            raise ValueError("mixed_share and foreign_share add up to over 1; lower one of them")
        if self.snps and ("alleles" in self.model_fields_set or self.third_alleles):
            raise ValueError("SNPs have two alleles; remove alleles and third_alleles")
        if self.snps and any(len(locus) != 2 for locus in self.frequencies or ()):
            raise ValueError("SNPs have two alleles; give two frequencies for each")
        loci = len(self.frequencies or ()) or self.loci
        samples = self.visits * self.samples_per_visit
        if samples > limits.SAMPLES:
            raise ValueError(f"this makes over {limits.SAMPLES:,} samples; use fewer visits")
        if max(samples * self.replicates, self.animals) * loci > MOST_CALLS:
            raise ValueError(
                f"this makes over {MOST_CALLS:,} genotypes; "
                "use fewer animals, visits, loci or replicates"
            )
        return self


class DesignFile(Design):
    """What `genotally simulate` reads."""

    format: Literal[1] = 1
    seed: Annotated[int, Field(ge=0)] = 1

    @model_validator(mode="after")
    def _counts_agree(self) -> Self:
        for count, values in (("occasions", "effort"), ("loci", "frequencies")):
            given = len(getattr(self, values) or ())
            if given and count in self.model_fields_set and given != getattr(self, count):
                raise ValueError(f"{values} has {given} entries; set {count} to that, or remove it")
        return self
