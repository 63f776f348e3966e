"""Keys that say which files to read, and how."""

import datetime
import itertools
import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from genotally.model import limits
from genotally.model.settings.base import Settings, StudyPath, StudyPaths, paths_of

CallsFormat = Literal[
    "tidy", "genemapper", "geneious", "strand", "wide", "genalex", "genepop", "structure", "colony",
    "long", "transposed", "counts", "vcf", "fluidigm", "plink", "fstat",
]  # fmt: skip
_MOST_WILDCARDS = 4


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str | int | float) else given


def _iso_date(given: object) -> object:
    """A bare number would otherwise pass as seconds since 1970."""
    if isinstance(given, datetime.date):
        return given
    parts = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", str(given))
    if not parts:
        raise ValueError("write the date as year-month-day, such as 2024-06-30")
    return datetime.date(*map(int, parts.groups()))


def _name_pattern(pattern: str) -> str:
    fields = re.findall(r"\{[^{}]*\}", pattern)
    if sorted(fields) not in (["{sample}"], ["{replicate}", "{sample}"]):
        raise ValueError('write {sample} once and {replicate} at most once: "{sample}_{replicate}"')
    if len(fields) + pattern.count("*") > _MOST_WILDCARDS:
        raise ValueError(f"use at most {_MOST_WILDCARDS} of {{sample}}, {{replicate}} and * in all")
    return pattern


Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Bases = Annotated[int, Field(ge=-999, le=999)]
Date = Annotated[datetime.date, BeforeValidator(_iso_date)]


class Columns(Settings):
    """The heading of each column, or a list where files differ. [] says that there is none."""

    sample: Names | None = None
    replicate: Names | None = None
    locus: Names | None = None
    plate: Names | None = None
    occasion: Names | None = None
    date: Names | None = None
    period: Names | None = None
    site: Names | None = None
    x: Names | None = None
    y: Names | None = None
    sex: Names | None = None
    group: Names | None = None
    species: Names | None = None


class Window(Settings):
    """An occasion that runs from `start` to `end`, both included."""

    start: Date
    end: Date
    name: str | None = None
    period: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _pair(cls, given: object) -> object:
        if isinstance(given, list | tuple) and len(given) == 2:
            return {"start": given[0], "end": given[1]}
        return given

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end < self.start:
            raise ValueError("the end must not be before the start")
        return self


class Occasions(Settings):
    """Windows of `days` each, from `start` or the first date; or the windows themselves."""

    days: Annotated[int, Field(ge=1, le=100_000)] | None = None
    start: Date | None = None
    windows: Annotated[tuple[Window, ...], Field(max_length=limits.OCCASIONS)] = ()

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: object) -> object:
        if isinstance(given, list | tuple):
            return {"windows": given}
        if isinstance(given, int | float | str):
            return {"days": re.sub(r"\s*days?$", "", str(given))}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.windows) == bool(self.days) or (self.windows and self.start):
            raise ValueError("give either a length in days or a list of windows")
        ordered = sorted(self.windows, key=lambda window: window.start)
        for earlier, later in itertools.pairwise(ordered):
            if later.start <= earlier.end:
                raise ValueError(
                    f"the windows that start on {earlier.start} and {later.start} overlap; "
                    "a window includes its last day"
                )
        if len({window.period is None for window in self.windows}) > 1:
            raise ValueError("give a period for every window or for none")
        return self


class ReadingSettings(Settings):
    calls: tuple[StudyPath, ...] = ()
    samples: StudyPath | None = None
    references: StudyPaths = None
    known_identity: str | None = None
    corrections: StudyPath | None = None
    known_names: str | None = None
    # A column of yes and no, or a column with the labels in it that mean a dead animal.
    dead_recoveries: str | Annotated[dict[str, Names], Field(min_length=1, max_length=1)] | None = (
        None
    )
    detectors: StudyPath | None = None
    # The coordinate system of x and y in tables, such as EPSG:3006.
    crs: str | None = None

    calls_format: CallsFormat | None = None
    encoding: str | None = None
    delimiter: Literal["tab", "comma", "semicolon", "space"] | None = None
    worksheets: Names = ()
    columns: Columns = Columns()
    loci: Names = ()
    exclude_loci: Names = ()
    missing_codes: Names = ()
    single_allele: Literal["homozygote", "half_known"] | None = None
    # True, or the repeat length of all loci or of each.
    bin_alleles: (
        bool | Annotated[int, Field(ge=1, le=12)] | dict[str, Annotated[int, Field(ge=1, le=12)]]
    ) = False
    # Bases to add to a locus's sizes in the calls; or those by locus, for one file or folder.
    size_shifts: dict[str, Bases | dict[str, Bases]] = Field(default_factory=dict)

    name_pattern: Annotated[str, AfterValidator(_name_pattern)] | None = None
    repeated_names: Literal["replicates", "distinct"] | None = None
    consensus_rows: Names | None = None
    negative_controls: Names | None = None
    positive_controls: Names | None = None

    sex_codes: dict[str, Literal["F", "M", "unknown"]] = Field(default_factory=dict)
    # The allele that only males show at each marker: a label, "any", "none" or "female LABEL".
    sex_markers: dict[str, str] | None = None

    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    occasions: Occasions | None = None
    group_by: str | None = None
    species: Names = ()  # those studied, as the species column names them

    @property
    def reference_files(self) -> tuple[Path, ...]:
        return paths_of(self.references)

    @property
    def dead_column(self) -> str:
        given = self.dead_recoveries or "dead"
        return given if isinstance(given, str) else next(iter(given))

    @property
    def animal_columns(self) -> tuple[str | None, ...]:
        """The headings of columns that tell of a sample's animal, and are no loci."""
        return self.known_identity, self.known_names, self.dead_column

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("name a code page such as cp1252, cp1250 or mac_roman") from None
        return name
